"""`scsim whatif sweep`: re-optimize and simulate at each value of one or two parameters."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.design import Design
from optimizer.sensitivity.objective import Objective
from optimizer.sensitivity.parameters import ParameterGrid
from optimizer.sensitivity.regret import RegretTable
from scsim.commands.result import Result
from scsim.commands.simulate.text.warnings import unused_estimator
from scsim.commands.whatif.grid import read_grid
from scsim.commands.whatif.reoptimize import named_designs, reoptimize
from scsim.commands.whatif.request import WhatIfRequest
from scsim.commands.whatif.text import order_sweep
from scsim.commands.whatif.text import sweep as words
from scsim.commands.whatif.text.common import idle_warnings, objective_warnings, proof_warnings
from scsim.commands.whatif.text.sweep import VALUE_COLUMNS
from scsim.comparison.comparer import Comparer
from scsim.comparison.estimation import choose_estimator
from scsim.comparison.figures import Figures, exactly
from scsim.parallel import run_tasks
from scsim.report.words.differences import change
from scsim.report.words.table import ShortTable
from scsim.simulation.models import model_of
from scsim.simulation.outages.history import OutageHistory
from validation.risk import Estimate

# When no years are given, a sweep simulates for about the first of these nominal times, or up to
# the second if it needs that to see the tail.
_USUAL_SECONDS, _MOST_SECONDS = 8.0, 30.0
_FEWEST_YEARS, _MOST_YEARS = 30, 200_000
_FEWEST_TAIL_YEARS = 10
_AS_IN_SIMULATE = (
    *("mean_loss", "std_error", "ci_low", "ci_high", "var", "cvar", "cvar_ci_low", "cvar_ci_high"),
    *("reroute_cost", "net_loss", "net_cvar", "net_cvar_ci_low", "net_cvar_ci_high"),
    *("net_ci_low", "net_ci_high", "plain_mean_loss"),
    *("fill_rate", "holding_cost", "order_cost", "backorder_cost", "net_total_cost"),
)
_REGRETS = ("simulated_regret", "simulated_regret_ci_low", "simulated_regret_ci_high")
_SIMULATED = (*_AS_IN_SIMULATE, *_REGRETS)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SweepResult(Result):
    """Costs, simulated losses and regrets on a grid. `designs` also holds each point's best."""

    command: ClassVar[str] = "whatif sweep"

    objective: Objective
    grid: ParameterGrid
    chosen: tuple[str, ...]
    #: One row a point and chosen design.
    results: pd.DataFrame
    #: One row a point, for the design with the least total cost there.
    best: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"sweep": self.results.copy(), "best_designs": self.best.copy()}
        for table in tables.values():
            for column, parameter in zip(VALUE_COLUMNS, self.grid.parameters, strict=False):
                name = column.replace("value", "parameter")
                table.insert(table.columns.get_loc(column), name, parameter.name)
        return tables

    def of_design(self, name: str) -> pd.DataFrame:
        """A chosen design's rows, indexed by point."""
        return self.results[self.results["design"] == name].reset_index(drop=True)

    def findings(self) -> tuple[str, ...]:
        if self.network.model == "orders":
            return order_sweep.findings(self.grid, self.results, self.designs)
        return words.findings(
            self.grid,
            self.objective,
            self.results,
            self.best,
            self.designs,
            self.options.get("max_cvar"),
        )

    def exhibits(self) -> tuple[ShortTable, ...]:
        years, level = self.options["years"], self.options["level"]
        if self.network.model == "orders":
            return order_sweep.short_tables(self.grid, self.results, years, level)
        return words.short_tables(
            self.grid, self.objective, self.results, self.designs, years, level
        )

    def _json(self) -> dict[str, Any]:
        tables = self.tables()
        open_dcs = {design.name: design.open_dcs for design in self.designs}
        best = tables["best_designs"]
        return {
            "parameters": [parameter.name for parameter in self.grid.parameters],
            "years": self.options["years"],
            "estimator": self.options["estimator"],
            "results": tables["sweep"],
            "best_designs": best.assign(open_dcs=[*map(open_dcs.get, best["design"])]),
        }


@dataclass(frozen=True, eq=False)
class _SweepRun:
    """What every point shares. One seed and one length give them all the same history."""

    grid: ParameterGrid
    designs: dict[int, Design]  # by their place in the regret table
    years: int
    level: float
    seed: int
    estimator: str


@dataclass(frozen=True)
class _GridPoint:
    index: int
    winner: int
    places: tuple[int, ...]  # of the designs to simulate here


def sweep(request: WhatIfRequest) -> SweepResult:
    """Cost, re-optimize and simulate at every point of the grid."""
    network, grid = request.network, read_grid(request.network, request.vary)
    # The last point has the highest values, so it shows any that are impossible or capped.
    capped = grid.network_at(len(grid.points) - 1).warnings[len(network.warnings) :]
    chosen = request.choose(share_of_time=0.3)
    count = len(chosen.designs)

    cost_grid, variant_of = grid.for_costs(net=request.objective.net)
    found = reoptimize(
        request, request.goal, cost_grid.network_at, len(cost_grid.points), chosen.designs
    )
    table = found.of_variants(variant_of)
    designs = named_designs(table, count, table.winner.tolist())

    points = [_point(table, index, count) for index in range(len(grid.points))]
    years = request.years or _default_years(grid, designs, points, request.level)
    estimator = "plain"
    if network.model == "flow":
        estimator = choose_estimator(request.estimator, network, chosen.designs, request.years)
    run = _SweepRun(grid, designs, years, request.level, request.seed, estimator)
    outcomes = run_tasks(_simulate, run, points, request.workers, "Simulating")
    if not (simulated := request.interruption.finished(outcomes)):
        # Ctrl-C came before any point was simulated. The costs are kept, with a few years each.
        run = replace(run, years=(years := min(years, _FEWEST_YEARS)))
        simulated = list(run_tasks(_simulate, run, points, request.workers, "Simulating"))
    left = points[len(simulated) :]
    simulated += [dict.fromkeys(point.places, (np.nan,) * len(_SIMULATED)) for point in left]

    results, best = _tables(run, table, simulated, count)
    if not request.objective.net:
        results, best = (rows.drop(columns="expected_net_loss") for rows in (results, best))
    return SweepResult(
        network=network,
        options={
            "vary": {
                p.name: values for p, values in zip(grid.parameters, grid.values, strict=True)
            },
            "years": years,
            "level": request.level,
            "seed": request.seed,
            "estimator": estimator,
            **request.options(),
        },
        designs=tuple(designs.values()),
        warnings=(
            *request.unused("factor", "ranges", "samples"),
            *chosen.warnings,
            *capped,
            *unused_estimator(request.estimator, estimator, "the order model"),
            *idle_warnings(network, grid.parameters),
            *objective_warnings(network, request.objective, chosen.designs, simulated=True),
            *proof_warnings(table.proven, "point"),
            *words.unsimulated_warnings(len(left), len(points)),
            *words.tail_warnings(years, request.level, _FEWEST_TAIL_YEARS),
        ),
        inputs=chosen.inputs,
        objective=request.objective,
        grid=grid,
        chosen=tuple(design.name for design in chosen.designs),
        results=results,
        best=best,
    )


def _point(table: RegretTable, index: int, chosen: int) -> _GridPoint:
    winner, operating = int(table.winner[index]), table.operating[index]
    places = [
        place for place in (*range(chosen), winner) if place >= 0 and np.isfinite(operating[place])
    ]
    return _GridPoint(index, winner, tuple(dict.fromkeys(places)))


def _default_years(
    grid: ParameterGrid, designs: dict[int, Design], points: list[_GridPoint], level: float
) -> int:
    """As many years as the busiest corner of the grid allows, to one significant digit."""
    shape, corners = [len(values) for values in grid.values], []
    for corner in product(*((0, size - 1) for size in shape)):
        point = points[np.ravel_multi_index(corner, shape)]
        network = grid.network_at(point.index)
        simulated = [designs[place] for place in point.places or [0]]
        corners.append(partial(model_of(network).years_within, network, simulated))
    usual, most = (
        min(years_within(OutageHistory(1), seconds / len(points)) for years_within in corners)
        for seconds in (_USUAL_SECONDS, _MOST_SECONDS)
    )
    years = max(usual, min(most, _FEWEST_TAIL_YEARS / (1 - level)), _FEWEST_YEARS)
    return min(int(float(f"{years:.0e}")), _MOST_YEARS)


def _simulate(run: _SweepRun, point: _GridPoint) -> dict[int, tuple[float, ...]]:
    """The figures of `_SIMULATED` for each design at a point."""
    if not point.places:
        return {}
    network, places = run.grid.network_at(point.index), point.places
    alternatives = [Alternative(str(place), network, run.designs[place]) for place in places]
    comparer = Comparer(run.level, run.seed, run.years, run.estimator)
    found = dict(zip(places, comparer.compare(alternatives, simulate="only").figures, strict=True))
    return {place: _simulated(own, found.get(point.winner)) for place, own in found.items()}


def _simulated(own: Figures, best: Figures | None) -> tuple[float, ...]:
    """The figures of `_SIMULATED`, in its order."""
    assert own.played
    mean, (var, cvar) = own.lost_margin, own.lost_margin_tail
    net, net_cvar = own.net_loss, own.net_cvar
    regret = best.saving_over(own) if best else exactly(np.nan)
    return (
        *(mean.value, mean.std_error, mean.ci_low, mean.ci_high, var.value, *_ends(cvar)),
        *(own.parts["reroute_cost"], net.value, *_ends(net_cvar), net.ci_low, net.ci_high),
        *(own.played.lost_margin.mean, own.fill_rate),
        *(own.parts.get(part, 0.0) for part in ("holding", "orders", "backorder_cost")),
        *(own.total_cost, *_ends(regret)),
    )


def _ends(estimate: Estimate) -> tuple[float, float, float]:
    return estimate.value, estimate.ci_low, estimate.ci_high


def _tables(
    run: _SweepRun, table: RegretTable, simulated: list[dict[int, tuple[float, ...]]], chosen: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each point and chosen design, and a row for each point's best design."""

    def row(index: int, place: int) -> dict[str, Any]:
        feasible = place in simulated[index]
        costs = {
            "operating_cost": table.operating[index, place],
            "expected_disruption_cost": table.disruption[index, place],
            "expected_net_loss": table.loss[index, place],
            "total_cost": table.total[index, place],
        }
        figures = simulated[index].get(place, [np.nan] * len(_SIMULATED))
        return {
            **dict(zip(VALUE_COLUMNS, run.grid.points[index], strict=False)),
            "design": run.designs[place].name if place >= 0 else None,
            "feasible": feasible,
            **(costs if feasible else dict.fromkeys(costs, np.nan)),
            **dict(zip(_SIMULATED, figures, strict=True)),
        }

    results, best = [], []
    for index, winner in enumerate(table.winner.tolist()):
        won, proven = row(index, winner), bool(table.proven[index])
        open_dcs = ", ".join(run.designs[winner].open_dcs) if winner >= 0 else None
        best.append(won | {"open_dcs": open_dcs, "proven": proven})
        for place in range(chosen):
            differs = None
            if winner >= 0 and table.regret[index, place] != 0:
                differs = change(None, run.designs[place], run.designs[winner])
            results.append(
                row(index, place)
                | {
                    "regret": table.regret[index, place],
                    "best_design": won["design"],
                    "best_total_cost": won["total_cost"],
                    "change": differs,
                    "proven": proven,
                }
            )
    return pd.DataFrame(results), pd.DataFrame(best).drop(columns=list(_REGRETS))
