"""`scsim whatif tornado`: each probability moved down and up, and what halving it is worth."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.arrays import Floats, Ints
from optimizer.sensitivity.effects import Effects
from optimizer.sensitivity.ranges import Intervals
from scsim.commands.designs import paths_among
from scsim.commands.result import Result
from scsim.commands.whatif.parameters import find_parameter
from scsim.commands.whatif.ranges import DEFAULT_FACTOR, probability_intervals, require_intervals
from scsim.commands.whatif.request import WhatIfRequest
from scsim.commands.whatif.text import tornado as words
from scsim.commands.whatif.text.common import SHOWN_DESIGNS, idle_warnings, objective_warnings
from scsim.parallel import run_tasks
from scsim.report.words.models import flow_formula_note
from scsim.report.words.table import ShortTable

MOST_LISTED = 2000  # with more sources than this, those off a design's paths get no row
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

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {design.name: self.ranked(design.name) for design in self.designs[:SHOWN_DESIGNS]}

    def findings(self) -> tuple[str, ...]:
        said = words.findings(self.network, self._shown())
        return (*said, *flow_formula_note(self.network, "`scsim whatif sweep`"))

    def exhibits(self) -> tuple[ShortTable, ...]:
        return words.short_tables(self.network, self._shown())

    def _json(self) -> dict[str, Any]:
        return {"results": self.effects}


def tornado(request: WhatIfRequest) -> TornadoResult:
    """Move every probability, or else the parameters that the request names."""
    network, factor = request.network, request.factor or DEFAULT_FACTOR
    named = dict.fromkeys(
        find_parameter(network, name, as_factor=True) for name in request.varied_names()
    )
    scaled = [parameter for parameter in named if parameter.source is None]
    sources = np.array([p.source for p in named if p.source is not None], dtype=np.intp)
    intervals, range_warnings = probability_intervals(request, sources if named else None)
    require_intervals(intervals, named)
    chosen = request.choose(share_of_time=1.0)

    effects = [Effects(network, design, request.objective) for design in chosen.designs]
    tables = []
    for own, rows in zip(effects, _source_rows(effects, intervals, request), strict=True):
        for parameter in scaled:
            changes = own.of_factor(parameter, (1 / factor, factor, 0.5))
            rows.append((parameter.name, 1.0, 1 / factor, factor, *changes))
        tables.append(_ranked(own.design.name, rows))

    warnings = [*chosen.warnings, *request.unused("samples", "years"), *range_warnings]
    warnings += idle_warnings(network, scaled)
    has_ranges = request.ranges is not None
    warnings += words.factor_warnings(network, chosen.designs, scaled, factor, has_ranges)
    if len(intervals.sources) > MOST_LISTED and network.assumptions.max_failures is not None:
        warnings.append(words.unlisted_warning(len(intervals.sources)))
    return TornadoResult(
        network=network,
        options={
            "vary": [parameter.name for parameter in named] or None,
            "factor": factor if scaled else intervals.factor,
            **request.options(),
        },
        designs=chosen.designs,
        warnings=(*warnings, *objective_warnings(network, request.objective, chosen.designs)),
        inputs=chosen.inputs + paths_among(request.ranges),
        effects=pd.concat(tables, ignore_index=True),
    )


def _source_rows(
    effects: list[Effects], intervals: Intervals, request: WhatIfRequest
) -> list[list[tuple[Any, ...]]]:
    """For each design, a row a source: its values, and the changes at low, high and half."""
    network, sources = effects[0].network, intervals.sources
    today, few = network.sources.probability[sources], len(sources) <= MOST_LISTED
    values = np.column_stack([intervals.low, intervals.high, today / 2])
    # Under a cut-off a source matters even off a design's paths, as it uses up a failure.
    all_matter = few and network.assumptions.max_failures is not None
    matters = np.array([np.isin(sources, own.exposed()) | all_matter for own in effects])
    batches = [
        (place, rows[batch])
        for place, rows in enumerate(map(np.flatnonzero, matters))
        for batch in effects[place].batches(sources[rows])
    ]
    found = run_tasks(
        _move, (effects, sources, values), batches, request.workers, "Moving probabilities"
    )
    finished = request.interruption.finished(found)
    if batches and not finished:
        raise KeyboardInterrupt
    changes, shown = np.zeros((*matters.shape, 3)), matters | few
    for batch, moved in zip(batches, finished, strict=False):
        changes[batch] = moved
    for batch in batches[len(finished) :]:  # Ctrl-C came first
        shown[batch] = False
    return [
        [
            (intervals.names[row], today[row], *values[row, :2], *own[row])
            for row in np.flatnonzero(mask)
        ]
        for own, mask in zip(changes, shown, strict=True)
    ]


def _move(shared: tuple[list[Effects], Ints, Floats], batch: tuple[int, Ints]) -> Floats:
    (effects, sources, values), (place, rows) = shared, batch
    return effects[place].of_batch(sources[rows], values[rows])


def _ranked(design: str, rows: list[tuple[Any, ...]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=_COLUMNS)
    table = table.astype(dict.fromkeys(_COLUMNS[1:], float) | {"parameter": str})
    table[[*_COLUMNS[4:]]] = table[[*_COLUMNS[4:]]] * [1, 1, -1] + 0.0  # adding 0 clears −0
    table.insert(0, "design", design)
    table.insert(7, "swing", (table["change_high"] - table["change_low"]).abs())
    return table.sort_values("swing", ascending=False, kind="stable")
