"""`scsim whatif uncertainty`: all probabilities uncertain at once."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.arrays import Ints
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.network import Network
from optimizer.sensitivity.best import solve_best
from optimizer.sensitivity.costing import cheapest
from optimizer.sensitivity.objective import Objective
from optimizer.sensitivity.parameters import Parameter, with_probabilities
from optimizer.sensitivity.ranges import Draws, Intervals
from optimizer.sensitivity.regret import RegretTable
from optimizer.sensitivity.sobol import design_indices
from scsim.commands.designs import paths_among
from scsim.commands.result import Result
from scsim.commands.whatif.parameters import find_parameter
from scsim.commands.whatif.ranges import probability_intervals, require_intervals
from scsim.commands.whatif.reoptimize import named_designs, reoptimize
from scsim.commands.whatif.request import Goal, WhatIfRequest
from scsim.commands.whatif.text import uncertainty as words
from scsim.commands.whatif.text.common import objective_warnings, proof_warnings
from scsim.parallel import run_tasks
from scsim.report.words.differences import change
from scsim.report.words.models import flow_formula_note
from scsim.report.words.table import ShortTable

_MOST_PATHS_FOR_512 = 25_000  # past this, solving 512 draws would outlast the default time limit
_MOST_WITH_INDICES = 12  # chosen designs that get Sobol' indices
_RIVALS = 4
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
    objective: Objective
    intervals: Intervals
    proven: bool  # the best design of every draw is proven optimal

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"uncertainty": self.results, "sobol": self.sobol, "draws": self.draws}
        return {name: table.copy() for name, table in tables.items()}

    def findings(self) -> tuple[str, ...]:
        tables, samples = (self.results, self.sobol), self.options["samples"]
        said = words.findings(
            self.network,
            self.objective,
            self.designs,
            *tables,
            self.intervals,
            samples,
            self.proven,
        )
        return (*said, *flow_formula_note(self.network, "`scsim whatif sweep`"))

    def exhibits(self) -> tuple[ShortTable, ...]:
        tables, samples = (self.results, self.sobol), self.options["samples"]
        return words.short_tables(self.network, self.designs, *tables, samples)

    def _json(self) -> dict[str, Any]:
        return {
            "samples": self.options["samples"],
            "proven": self.proven,
            "results": self.results,
            "sobol": self.sobol,
        }


def uncertainty(request: WhatIfRequest) -> UncertaintyResult:
    """Draw sets of probabilities, re-optimize for each, and compare the chosen designs."""
    network = request.network
    samples = request.samples or _default_samples(network, request.objective)
    named = [find_parameter(network, name) for name in request.varied_names()]
    among = _sources_of(network, named) if named else None
    intervals, range_warnings = probability_intervals(request, among)
    require_intervals(intervals, named)
    chosen = request.choose(share_of_time=0.2)
    count = len(chosen.designs)

    draws = Draws.of(network, intervals, samples, request.seed)
    known = [*chosen.designs, _best_on_average(request, intervals, chosen.designs[0])]
    table = reoptimize(request, Goal(request.objective), draws.network_at, samples, known)
    designs = named_designs(table, count, _rivals(table, count))

    shared, indexed = (
        (network, request.objective, intervals, request.seed),
        chosen.designs[:_MOST_WITH_INDICES],
    )
    indices = run_tasks(design_indices, shared, indexed, request.workers, "Sobol' indices")
    sobol = pd.DataFrame(
        [row for rows in request.interruption.finished(indices) for row in rows],
        columns=_SOBOL_COLUMNS,
    )

    warnings = [*request.unused("years"), *chosen.warnings, *range_warnings]
    warnings += objective_warnings(network, request.objective, chosen.designs) + proof_warnings(
        table.proven, "draw"
    )
    warnings += words.warnings(
        network, request.objective, intervals, count, len(indexed), request.goal.max_cvar
    )
    return UncertaintyResult(
        network=network,
        options={
            "vary": request.varied_names() or None,
            "factor": intervals.factor,
            "samples": samples,
            "seed": request.seed,
            **request.options(),
        },
        designs=tuple(designs.values()),
        warnings=tuple(warnings),
        inputs=chosen.inputs + paths_among(request.ranges),
        results=_summary(table, designs, count),
        sobol=sobol,
        draws=_draws_table(table, designs, request.objective),
        objective=request.objective,
        intervals=intervals,
        proven=bool(table.proven.all()),
    )


def _default_samples(network: Network, objective: Objective) -> int:
    paths = len(network.plants.ids) * max(len(network.dcs.ids), 1) * len(network.zones.ids)
    return 512 if paths <= _MOST_PATHS_FOR_512 and not objective.reroutes(network) else 128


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


def _best_on_average(request: WhatIfRequest, intervals: Intervals, start: Design) -> Design:
    """The best design at the mean probabilities, which may never be the best in any one draw.

    c(E) is linear in each independent share of time, so this design has the least expected cost.
    """
    network = with_probabilities(request.network, intervals.sources, intervals.mean)
    seconds = request.clock.seconds / 10
    return solve_best(request.objective, network, start, seconds)[0]


def _rivals(table: RegretTable, chosen: int) -> list[int]:
    """The design with the least expected regret, and the others that are most often best."""
    wins = np.bincount(table.winner, minlength=len(table.designs))
    regret = np.nan_to_num(table.regret.mean(axis=0), nan=np.inf)  # if not costed in every draw
    ranked = [
        place
        for place in np.lexsort((regret, -wins)).tolist()
        if place >= chosen and np.isfinite(regret[place])
    ]
    return [int(regret.argmin()), *(place for place in ranked[:_RIVALS] if wins[place])]


def _summary(table: RegretTable, designs: dict[int, Design], chosen: int) -> pd.DataFrame:
    places = list(designs)
    total, regret = table.total[:, places], table.regret[:, places]
    among_chosen = np.full(len(places), np.nan)
    among_chosen[:chosen] = cheapest(total[:, :chosen]).mean(axis=0)
    low, high = np.quantile(total, [0.05, 0.95], axis=0)
    return pd.DataFrame(
        {
            "design": [design.name for design in designs.values()],
            "chosen": np.array(places) < chosen,
            "operating_cost": table.operating[0, places],
            "mean_total_cost": total.mean(axis=0),
            "std_total_cost": table.loss[:, places].std(axis=0, ddof=1),
            "total_cost_p5": low,
            "total_cost_p95": high,
            "share_best": (regret == 0).mean(axis=0),
            "share_best_of_chosen": among_chosen,
            "expected_regret": regret.mean(axis=0),
            "worst_regret": regret.max(axis=0),
            "change": [
                None if place < chosen else change(None, designs[0], design)
                for place, design in designs.items()
            ],
        }
    )


def _draws_table(
    table: RegretTable, designs: dict[int, Design], objective: Objective
) -> pd.DataFrame:
    places, samples = list(designs), len(table.total)
    return pd.DataFrame(
        {
            "draw": np.repeat(np.arange(1, samples + 1), len(places)),
            "design": [design.name for design in designs.values()] * samples,
            "expected_disruption_cost": table.disruption[:, places].ravel(),
            **dict.fromkeys(objective.columns, table.loss[:, places].ravel()),
            "total_cost": table.total[:, places].ravel(),
            "regret": table.regret[:, places].ravel(),
        }
    )
