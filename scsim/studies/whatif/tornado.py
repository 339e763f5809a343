"""`scsim whatif tornado`: each probability moved down and up, and what halving it is worth."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.arrays import Floats, Ints
from optimizer.model.costs import zone_disruption_cost
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.model.sources import share_of_time
from scsim.formats import counted, design_label, listing, money
from scsim.parallel import Workers, run_tasks
from scsim.simulation import exposed_sources
from scsim.studies.designs import paths_among
from scsim.studies.result import Exhibit, Result
from scsim.studies.whatif.costing import demand_limit
from scsim.studies.whatif.intervals import (
    DEFAULT_FACTOR,
    Intervals,
    probability_intervals,
    require_intervals,
)
from scsim.studies.whatif.parameters import (
    Parameter,
    find_parameter,
    idle_warnings,
    with_probabilities,
)
from scsim.studies.whatif.request import SHOWN_DESIGNS, Request, formula_warnings

MOST_LISTED = 2000  # with more sources than this, those off a design's paths get no row
_SHOWN_SOURCES = 10
_COLUMNS = ("parameter", "today", "low", "high", "change_low", "change_high", "halving_worth")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class TornadoResult(Result):
    """How much each parameter alone moves the yearly total cost of each design."""

    command: ClassVar[str] = "whatif tornado"

    #: One row a design and parameter, by design and then by falling `swing`.
    effects: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"tornado": self.effects.copy()}

    def ranked(self, design: str) -> pd.DataFrame:
        """The rows of the parameters that have an effect on a design, the greatest first."""
        rows = self.effects[self.effects["design"] == design]
        return rows[(rows["swing"] != 0) | (rows["halving_worth"] != 0)]

    def findings(self) -> tuple[str, ...]:
        return tuple(
            sentence
            for design in self.designs[:SHOWN_DESIGNS]
            for sentence in self._findings_for(design.name)
        )

    def _findings_for(self, design: str) -> list[str]:
        rows, currency, name = (
            self.ranked(design),
            self.network.about.currency,
            design_label(design),
        )
        if rows.empty:
            return [f"Nothing that was varied changes the total cost of {name}."]
        top = rows.iloc[0]
        sentences = [
            f"The total cost of {name} depends most on {top['parameter']}: from "
            f"{top['low']:.6g} to {top['high']:.6g} it moves by "
            f"{money(top['swing'], currency)} a year."
        ]
        # Only a source's name holds a colon.
        sources = rows[rows["parameter"].str.contains(":") & (rows["halving_worth"] > 0)]
        if not sources.empty:
            best = sources.loc[sources["halving_worth"].idxmax()]
            sentences.append(
                f"Halving the probability of {best['parameter']} is worth "
                f"{money(best['halving_worth'], currency)} a year to {name}, which is the most "
                "to pay for hardening it that far."
            )
        return sentences

    def exhibits(self) -> tuple[Exhibit, ...]:
        columns = {
            "parameter": ("Parameter", "text"),
            "today": ("Today", "number"),
            "low": ("Low", "number"),
            "high": ("High", "number"),
            "change_low": ("Change at low", "money"),
            "change_high": ("Change at high", "money"),
            "halving_worth": ("Halving is worth", "money"),
        }
        exhibits = []
        for design in self.designs[:SHOWN_DESIGNS]:
            rows = self.ranked(design.name)
            title = f"What moves the yearly total cost of {design_label(design.name)}"
            if len(rows) > _SHOWN_SOURCES:
                title += f" (the top {_SHOWN_SOURCES} of {len(rows):,})"
            if not rows.empty:
                exhibits.append(Exhibit(title, rows.head(_SHOWN_SOURCES), columns))
        return tuple(exhibits)

    def _json(self) -> dict[str, Any]:
        return {"results": self.effects}


def tornado(request: Request) -> TornadoResult:
    """Move every probability, or else the parameters that the request names."""
    network = request.network
    named = dict.fromkeys(find_parameter(network, name) for name in request.varied_names())
    factors = [parameter for parameter in named if parameter.source is None]
    sources = np.array([p.source for p in named if p.source is not None], dtype=np.intp)
    intervals = probability_intervals(request, sources if named else None)
    require_intervals(intervals, named)
    chosen = request.choose(share_of_time=1.0)
    factor = request.factor or DEFAULT_FACTOR
    warnings = [*request.unused("samples", "years"), *intervals.warnings]
    warnings += idle_warnings(network, factors)
    if request.ranges is not None and factors:
        scaled_names = listing([parameter.name for parameter in factors])
        warnings.append(
            f"Ranges are for single sources; a factor of {factor:g} moves {scaled_names}."
        )
    tables = []
    every_source = _source_effects(network, chosen.designs, intervals, request.workers)
    for design, effects in zip(chosen.designs, every_source, strict=True):
        scaled = [_factor_effect(network, design, p, factor, warnings) for p in factors]
        table = pd.DataFrame([*effects, *scaled], columns=_COLUMNS)
        table = table.astype(dict.fromkeys(_COLUMNS[1:], float) | {"parameter": str})
        table.insert(0, "design", design.name)
        table.insert(7, "swing", (table["change_high"] - table["change_low"]).abs())
        tables.append(table.sort_values("swing", ascending=False, kind="stable"))
    if len(intervals.sources) > MOST_LISTED and network.assumptions.max_failures is not None:
        warnings.append(
            f"Of {counted(len(intervals.sources), 'source')}, only those on a design's paths are "
            "moved. The others act on c(E) through the cut-off alone."
        )
    return TornadoResult(
        network=network,
        options={
            "vary": [parameter.name for parameter in named] or None,
            "factor": factor if factors else intervals.factor,
            "time_limit": request.time_limit,
        },
        designs=chosen.designs,
        warnings=tuple(dict.fromkeys([*chosen.warnings, *warnings, *formula_warnings(network)])),
        inputs=chosen.inputs + paths_among(request.ranges),
        effects=pd.concat(tables, ignore_index=True),
    )


def _source_effects(
    network: Network, designs: tuple[Design, ...], intervals: Intervals, workers: Workers
) -> list[list[tuple[Any, ...]]]:
    """For each design, a row a source. c(E) is linear in a source's share of time down."""
    sources, few = intervals.sources, len(intervals.sources) <= MOST_LISTED
    today = network.sources.probability[sources]
    days, reading = network.sources.outage_days[sources], network.assumptions.probability_means
    values = np.array([intervals.low, intervals.high, today / 2])
    moves = (share_of_time(values, days, reading) - network.sources.share[sources]).T
    # Under a cut-off a source matters even off a design's paths, as it uses up a failure.
    all_matter = few and network.assumptions.max_failures is not None
    matters = [
        np.isin(sources, exposed_sources(network, design)) | all_matter for design in designs
    ]
    slopes = _cost_slopes(network, designs, [sources[mask] for mask in matters], workers)
    tables = []
    for mask, slope in zip(matters, slopes, strict=True):
        changes = np.zeros_like(moves)
        changes[mask] = slope[:, None] * moves[mask] * [1, 1, -1] + 0.0  # adding 0 clears −0
        tables.append(
            [
                (intervals.names[row], today[row], *values[:2, row], *changes[row])
                for row in np.flatnonzero(mask | few)
            ]
        )
    return tables


def _cost_slopes(
    network: Network, designs: tuple[Design, ...], sources: list[Ints], workers: Workers
) -> list[Floats]:
    """For each design and each of its `sources`, the rise of c(E) from never to always down."""
    today = [zone_disruption_cost(network, design) for design in designs]
    pairs = [(place, source) for place, own in enumerate(sources) for source in own.tolist()]
    found = run_tasks(_slope, (network, designs, today), pairs, workers, "Moving probabilities")
    return np.split(np.array(list(found)), np.cumsum([len(own) for own in sources])[:-1])


def _slope(
    shared: tuple[Network, tuple[Design, ...], list[Floats]], pair: tuple[int, int]
) -> float:
    (network, designs, today), (place, source) = shared, pair
    share = network.sources.share[source]
    far_end = float(share < 0.5)  # the longer step loses fewer digits
    moved = with_probabilities(network, np.array([source]), np.array([far_end]))
    return (zone_disruption_cost(moved, designs[place]) - today[place]).sum() / (far_end - share)


def _factor_effect(
    network: Network, design: Design, parameter: Parameter, factor: float, warnings: list[str]
) -> tuple[Any, ...]:
    """The row of a parameter that is scaled. Adds to `warnings` if its high end is out of range."""

    def total(value: float) -> float:
        varied = parameter.apply(network, value)
        return operating_cost(varied, design).total + zone_disruption_cost(varied, design).sum()

    if (network.sources.probability[parameter.moved_sources(network)] * factor > 1).any():
        warnings.append(f"At {parameter.describe(factor)} a probability passes 1; capped at 1.")
    if parameter.name == "demand" and factor > demand_limit(network, design):
        warnings.append(
            f"At {parameter.describe(factor)}, {design_label(design.name)} is over capacity."
        )
    today = total(1.0)
    changes = (total(1 / factor) - today, total(factor) - today, today - total(0.5))
    return (parameter.name, 1.0, 1 / factor, factor, *changes)
