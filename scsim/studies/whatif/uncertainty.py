"""`scsim whatif uncertainty`: all probabilities uncertain at once."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.arrays import Ints
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.solve import solve_named
from scsim.formats import counted, design_label, money, percent
from scsim.parallel import run_tasks
from scsim.studies.designs import paths_among
from scsim.studies.result import Exhibit, Result
from scsim.studies.whatif.contest import Contest, hold_contest, proof_warnings
from scsim.studies.whatif.costing import cheapest
from scsim.studies.whatif.differences import Difference
from scsim.studies.whatif.draws import Draws
from scsim.studies.whatif.intervals import Intervals, probability_intervals, require_intervals
from scsim.studies.whatif.parameters import Parameter, find_parameter, with_probabilities
from scsim.studies.whatif.request import SHOWN_DESIGNS, Request, formula_warnings
from scsim.studies.whatif.sobol import design_indices

_MOST_PATHS_FOR_512 = 25_000  # past this, solving 512 draws would outlast the default time limit
_MOST_WITH_INDICES = 12  # chosen designs that get Sobol' indices
_RIVALS, _SHOWN_ROWS, _SHOWN_INDICES = 4, 12, 6
_SOBOL_COLUMNS = ("design", "source", "sources", "first_order", "total_order")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class UncertaintyResult(Result):
    """How the chosen designs, and their strongest rivals, fare over many sets of probabilities."""

    command: ClassVar[str] = "whatif uncertainty"

    #: One row a design: the chosen ones, then their rivals.
    results: pd.DataFrame
    #: One row a chosen design and source, or group of sources, by falling total index.
    sobol: pd.DataFrame
    #: One row a draw and design.
    draws: pd.DataFrame
    spread: str  # how far the probabilities were off, in words
    proven: bool  # the best design of every draw is proven optimal

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"uncertainty": self.results, "sobol": self.sobol, "draws": self.draws}
        return {name: table.copy() for name, table in tables.items()}

    def shown(self) -> pd.DataFrame:
        """The rows that a short table or figure has room for: the first chosen, and the rivals."""
        chosen = self.results["chosen"]
        return self.results[~chosen | (chosen.cumsum() <= _SHOWN_ROWS - (~chosen).sum())]

    def findings(self) -> tuple[str, ...]:
        sentences: list[str] = []
        opening, draws = f"With {self.spread}", counted(self.options["samples"], "draw")
        for _, row in self.results[self.results["chosen"]].head(SHOWN_DESIGNS).iterrows():
            sentences += [f"{opening}, {self._regret(row, draws)}", self._variance(row)]
            opening, draws = "In the same draws", "them"
        safest = self.results.loc[self.results["expected_regret"].idxmin()]
        if not safest["chosen"]:
            sentences.append(
                f"The least expected regret is {self._money(safest['expected_regret'])} a year, "
                f"for {safest['design']}, which {safest['change']}, compared with "
                f"{design_label(self.designs[0].name)}."
            )
        return tuple(sentences)

    def _money(self, amount: float) -> str:
        return money(amount, self.network.about.currency)

    def _regret(self, row: pd.Series, draws: str) -> str:
        wins = f"{design_label(row['design'])} has the least total cost"
        wins += "" if self.proven else " found"
        if row["share_best"] == 1:
            return f"{wins} in all {'of them' if draws == 'them' else draws}."
        share = percent(row["share_best"]) if row["share_best"] else "none"
        return (
            f"{wins} in {share} of {draws}; keeping it costs "
            f"{self._money(row['expected_regret'])} a year more than the best on average, and "
            f"{self._money(row['worst_regret'])} in the worst draw."
        )

    def _variance(self, row: pd.Series) -> str:
        indices = self.sobol[self.sobol["design"] == row["design"]]
        if indices.empty or not row["std_total_cost"]:
            return "No uncertain probability changes its cost."
        low, high = (
            row[end] - row["operating_cost"] for end in ("total_cost_p5", "total_cost_p95")
        )
        top = indices.iloc[0]
        part = f"The largest part of the variance, {percent(round(top['total_order'], 3))},"
        return (
            f"In 90% of draws its c(E) lies between {self._money(low)} and {self._money(high)}. "
            f"{part if len(indices) > 1 else 'All the variance'} comes from {top['source']}."
        )

    def exhibits(self) -> tuple[Exhibit, ...]:
        costs = {
            "design": ("Design", "text"),
            "mean_total_cost": ("Mean total cost", "money"),
            "std_total_cost": ("Standard deviation", "money"),
            "share_best": ("Best in", "percent"),
            "share_best_of_chosen": ("Best of the chosen in", "percent"),
            "expected_regret": ("Expected regret", "money"),
            "worst_regret": ("Worst regret", "money"),
        }
        chosen = self.results["chosen"]
        if chosen.sum() == 1:
            del costs["share_best_of_chosen"]
        rivals = {"design": ("Design", "text"), "change": ("Change", "text")}
        indices = {
            "design": ("Design", "text"),
            "source": ("Source", "text"),
            "first_order": ("Alone", "percent"),
            "total_order": ("With interactions", "percent"),
        }
        names = [design.name for design in self.designs[:SHOWN_DESIGNS]]
        top = self.sobol[self.sobol["design"].isin(names)].groupby("design").head(_SHOWN_INDICES)
        title = f"Yearly cost over {counted(self.options['samples'], 'draw')} of the probabilities"
        exhibits = (
            Exhibit(title, self.shown(), costs),
            Exhibit(
                f"The rivals, compared with {design_label(names[0])}", self.results[~chosen], rivals
            ),
            Exhibit("Share of the variance of cost (Sobol' indices)", top.round(3), indices),
        )
        return tuple(exhibit for exhibit in exhibits if not exhibit.frame.empty)

    def _json(self) -> dict[str, Any]:
        return {
            "samples": self.options["samples"],
            "proven": self.proven,
            "results": self.results,
            "sobol": self.sobol,
        }


def uncertainty(request: Request) -> UncertaintyResult:
    """Draw sets of probabilities, re-optimize for each, and compare the chosen designs."""
    network = request.network
    samples = request.samples or _default_samples(network)
    named = [find_parameter(network, name) for name in request.varied_names()]
    intervals = probability_intervals(request, _sources_of(network, named) if named else None)
    require_intervals(intervals, named)
    chosen = request.choose(share_of_time=0.2)
    count = len(chosen.designs)

    draws = Draws.of(network, intervals, samples, request.seed)
    known = [*chosen.designs, _best_on_average(request, intervals, chosen.designs[0])]
    contest = hold_contest(request, draws.network_at, samples, known)
    designs = contest.named(count, _rivals(contest, count))

    shared, indexed = (network, intervals, request.seed), chosen.designs[:_MOST_WITH_INDICES]
    indices = run_tasks(design_indices, shared, indexed, request.workers, "Sobol' indices")
    sobol = pd.DataFrame([row for rows in indices for row in rows], columns=_SOBOL_COLUMNS)

    warnings = [*request.unused("years"), *chosen.warnings, *intervals.warnings]
    warnings += formula_warnings(network) + proof_warnings(contest.proven, "draw")
    if not intervals.sources.size:
        warnings.append("No probability is uncertain, so every draw is the same.")
    if len(indexed) < count:
        warnings.append(f"Only the first {len(indexed)} designs get Sobol' indices.")
    if network.assumptions.max_failures is not None:
        warnings.append("The Sobol' indices are those of c(E) with no cut-off.")
    return UncertaintyResult(
        network=network,
        options={
            "vary": request.varied_names() or None,
            "factor": intervals.factor,
            "samples": samples,
            "seed": request.seed,
            "time_limit": request.time_limit,
        },
        designs=tuple(designs.values()),
        warnings=tuple(warnings),
        inputs=chosen.inputs + paths_among(request.ranges),
        results=_summary(contest, designs, count),
        sobol=sobol,
        draws=_draws_table(contest, designs),
        spread=intervals.describe(),
        proven=bool(contest.proven.all()),
    )


def _default_samples(network: Network) -> int:
    paths = len(network.plants.ids) * len(network.dcs.ids) * len(network.zones.ids)
    return 512 if paths <= _MOST_PATHS_FOR_512 else 128


def _sources_of(network: Network, parameters: list[Parameter]) -> Ints:
    """The sources that the parameters name, alone or by kind."""
    named = np.zeros(len(network.sources), dtype=bool)
    for parameter in parameters:
        if not parameter.moves_probabilities:
            raise InputError(
                f"an uncertainty study draws probabilities, so it cannot vary {parameter.name}; "
                "use a sweep, a tornado or a break-even study"
            )
        kind = network.sources.span.get(parameter.name, slice(None))
        named[kind if parameter.source is None else parameter.source] = True
    return np.flatnonzero(named)


def _best_on_average(request: Request, intervals: Intervals, start: Design) -> Design:
    """The best design at the mean probabilities, which may never be the best in any one draw.

    c(E) is linear in each independent share of time, so this design has the least expected cost.
    """
    network = with_probabilities(request.network, intervals.sources, intervals.mean)
    seconds = request.clock.seconds / 10
    return solve_named(network, "min-total", time_limit=seconds, start=start).design


def _rivals(contest: Contest, chosen: int) -> list[int]:
    """The design with the least expected regret, and the others that are most often best."""
    wins = np.bincount(contest.winner, minlength=len(contest.designs))
    regret = contest.regret.mean(axis=0)
    ranked = [place for place in np.lexsort((regret, -wins)).tolist() if place >= chosen]
    return [int(regret.argmin()), *(place for place in ranked[:_RIVALS] if wins[place])]


def _summary(contest: Contest, designs: dict[int, Design], chosen: int) -> pd.DataFrame:
    places = list(designs)
    total, regret = contest.total[:, places], contest.regret[:, places]
    among_chosen = np.full(len(places), np.nan)
    among_chosen[:chosen] = cheapest(total[:, :chosen]).mean(axis=0)
    low, high = np.quantile(total, [0.05, 0.95], axis=0)
    return pd.DataFrame(
        {
            "design": [design.name for design in designs.values()],
            "chosen": np.array(places) < chosen,
            "operating_cost": contest.operating[0, places],
            "mean_total_cost": total.mean(axis=0),
            "std_total_cost": contest.disruption[:, places].std(axis=0, ddof=1),
            "total_cost_p5": low,
            "total_cost_p95": high,
            "share_best": contest.is_best[:, places].mean(axis=0),
            "share_best_of_chosen": among_chosen,
            "expected_regret": regret.mean(axis=0),
            "worst_regret": regret.max(axis=0),
            "change": [
                None if place < chosen else str(Difference.between(designs[0], design))
                for place, design in designs.items()
            ],
        }
    )


def _draws_table(contest: Contest, designs: dict[int, Design]) -> pd.DataFrame:
    places, samples = list(designs), len(contest.total)
    return pd.DataFrame(
        {
            "draw": np.repeat(np.arange(1, samples + 1), len(places)),
            "design": [design.name for design in designs.values()] * samples,
            "expected_disruption_cost": contest.disruption[:, places].ravel(),
            "total_cost": contest.total[:, places].ravel(),
            "regret": contest.regret[:, places].ravel(),
        }
    )
