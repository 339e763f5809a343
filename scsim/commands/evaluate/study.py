"""`scsim evaluate`: what designs cost by the formulas, and whether they meet the constraints."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.loss import net_loss
from optimizer.model.arrays import Ints
from optimizer.model.costs import disruption_error, expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.disruption import route_disruption_cost
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.model.routes import Routes
from optimizer.model.sites import open_sites
from optimizer.sensitivity.effects import largest_cause
from optimizer.solvers.shared.clock import time_limit_clock
from scsim.commands.designs import Chosen, DesignsLike, FrontLike, choose_designs
from scsim.commands.evaluate import text as words
from scsim.commands.result import Result
from scsim.files import NetworkLike, load
from scsim.parallel import Workers
from scsim.report.words.models import flow_formula_note
from scsim.report.words.table import ShortTable
from validation.audit import CONSTRAINTS, Violation, audit_design, sourcing_violations

_SHARE_FOR_ENDS = 0.25  # of a time limit, at least
_ENDS = ("efficient", "robust")
_MOST_IN_FULL = 8  # with more designs, a front is being surveyed and net losses are found quickly


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class EvaluateResult(Result):
    """Each design's costs, where its risk lies, and its audit."""

    command: ClassVar[str] = "evaluate"

    costs: pd.DataFrame
    zones: pd.DataFrame
    dcs: pd.DataFrame
    violations: dict[str, tuple[Violation, ...]]  # by design; all empty unless a solver erred
    proven: dict[str, bool]  # for each named design

    def tables(self) -> dict[str, pd.DataFrame]:
        open_dcs = [", ".join(design.open_dcs) for design in self.designs]
        return {
            "costs": self.costs.assign(open_dcs=open_dcs),
            "zone_costs": self.zones.copy(),
            "dc_loads": self.dcs.copy(),
            "audit": self._audit(),
        }

    def _audit(self) -> pd.DataFrame:
        broken = Counter(v.constraint for found in self.violations.values() for v in found)
        rows = [(name, rule, broken[name]) for name, rule in CONSTRAINTS.items()]
        return pd.DataFrame(rows, columns=["constraint", "rule", "violations"])

    def _results(self) -> pd.DataFrame:
        return self.costs.assign(
            open_dcs=[design.open_dcs for design in self.designs],
            violations=[list(map(str, found)) for found in self.violations.values()],
            proven=[self.proven.get(design.name) for design in self.designs],
        )

    @cached_property
    def _causes(self) -> dict[str, tuple[str, float]]:
        """For the few designs that are described: `largest_cause`, where there is one."""
        few = self.designs if len(self.designs) <= words.MOST_DESCRIBED else ()
        found = {design.name: largest_cause(self.network, design) for design in few}
        return {name: cause for name, cause in found.items() if cause}

    def findings(self) -> tuple[str, ...]:
        limit = self.options.get("max_cvar")
        said = words.findings(self.network, self._results(), self.designs, self._causes, limit)
        return (*said, *flow_formula_note(self.network))

    def exhibits(self) -> tuple[ShortTable, ...]:
        return words.short_tables(self.network, self.costs)

    def _json(self) -> dict[str, Any]:
        return {"results": self._results(), "zone_costs": self.zones, "dc_loads": self.dcs}


def evaluate(
    network: NetworkLike,
    designs: DesignsLike = "efficient",
    *,
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
    max_cvar: float | None = None,
    min_fill_rate: float | None = None,
    level: float = 0.99,
    seed: int = 0,
    workers: Workers = 1,
) -> EvaluateResult:
    """Work out the costs of designs by formula, and audit them against every constraint.

    Args:
        network: A `Network`, or anything that `load` reads.
        designs: One or several: a name, an id on the front, a design file, a frame or a `Design`.
            One that breaks a constraint raises `InputError`, naming the constraint and where.
        front: A front already found, to take designs and the scale of the scores from.
        time_limit: Seconds for all the searches. Without a front, its two ends are solved for.
        max_cvar: The most that the CVaR of the yearly net loss may be, for "recommended".
        min_fill_rate: Under the order model, the least share of each product that "recommended"
            serves on the day, with stock that suits it.
        level: The level of that CVaR: 0.99 looks at the worst year in a hundred.
        seed: For the years on which "recommended" is judged, where no formula is exact.
        workers: For those years: a number of processes, or a Dask scheduler's address or client.
    """
    network = load(network)
    options: dict[str, Any] = {
        "time_limit": time_limit,
        "max_cvar": max_cvar,
        "min_fill_rate": min_fill_rate,
        "level": level,
        "seed": seed,
    }
    clock = time_limit_clock(time_limit, math.inf)
    # The designs come first. The ends only set the scale of the scores, and get what is left.
    for_designs: dict[str, Any] = options | {
        "time_limit": time_limit and time_limit * (1 - _SHARE_FOR_ENDS)
    }
    chosen = choose_designs(network, designs, front=front, workers=workers, **for_designs)
    for_ends = time_limit and max(clock.left, time_limit * _SHARE_FOR_ENDS)
    ends, end_warnings = _front_ends(network, chosen, for_ends)
    violations, audit_warnings = audit_all(network, chosen.designs)
    errors = {design.name: disruption_error(network, design) for design in chosen.designs}
    error_warnings = words.error_warnings(network, errors)
    return EvaluateResult(
        network=network,
        options=options,
        designs=chosen.designs,
        inputs=chosen.inputs,
        warnings=(*chosen.warnings, *end_warnings, *audit_warnings, *error_warnings),
        costs=_cost_table(network, chosen.designs, ends),
        zones=_zone_table(network, chosen.designs),
        dcs=_dc_table(network, chosen.designs),
        violations=violations,
        proven=chosen.proven,
    )


def audit_all(
    network: Network, designs: Sequence[Design]
) -> tuple[dict[str, tuple[Violation, ...]], tuple[str, ...]]:
    """Each design's violations, and a warning for each design that has any."""
    violations = {design.name: tuple(audit_design(network, design)) for design in designs}
    return violations, words.audit_warnings(violations)


def _front_ends(
    network: Network, chosen: Chosen, time_limit: float | None
) -> tuple[Front, tuple[str, ...]]:
    """A front with the best known ends, which set the scale of efficiency and robustness."""
    # A design that breaks the sourcing rule can lie beyond the ends, and does not move them.
    found = [design for design in chosen.designs if not design.name.isdecimal()]
    known = [design for design in found if not sourcing_violations(network, design)]
    front = chosen.front
    proven = {name for name, is_proven in chosen.proven.items() if is_proven}
    if front is not None:
        proven = set(front.proven)
        known += [front.design(name) for name in _ENDS]
    elif missing := [name for name in _ENDS if name not in chosen.proven]:
        ends = choose_designs(network, missing, time_limit=time_limit)
        proven |= {name for name in missing if ends.proven[name]}
        known += ends.designs
    best = Front.from_designs(network, known, method="ends")
    return best, () if proven.issuperset(_ENDS) else (words.UNPROVEN_ENDS,)


def _cost_table(network: Network, designs: Sequence[Design], ends: Front) -> pd.DataFrame:
    parts = np.array([astuple(operating_cost(network, design)) for design in designs])
    operating = parts.sum(axis=1)
    disruption = np.array([expected_disruption_cost(network, design) for design in designs])
    net = [net_loss(network, design, quick=len(designs) > _MOST_IN_FULL) for design in designs]
    return pd.DataFrame(
        {
            "design": [design.name for design in designs],
            "operating_cost": operating,
            "expected_disruption_cost": disruption,
            "total_cost": operating + disruption,
            # Rounded, so that a tie with an end does not show as a hair below 0 or above 1.
            "efficiency": ends.efficiency_of(operating).round(12) + 0.0,
            "robustness": ends.robustness_of(disruption).round(12) + 0.0,
            **dict(zip(words.COST_PARTS, parts.T, strict=True)),
            "expected_net_loss": [loss.total for loss in net],
            "net_exact": [loss.exact for loss in net],
            "expected_reroute_cost": [loss.reroute_cost for loss in net],
            "net_total_cost": operating + [loss.total for loss in net],
        }
    )


def _zone_table(network: Network, designs: Sequence[Design]) -> pd.DataFrame:
    """A row a route."""
    routes = Routes.join([design.routes for design in designs])
    names = np.array([design.name for design in designs], dtype=object)
    table = pd.DataFrame(
        {
            "design": np.repeat(names, [len(design.routes) for design in designs]),
            "zone": _ids(network.zones.ids, routes.zone),
            "dc": _ids(network.dcs.ids, routes.dc),
            "plant": _ids(network.plants.ids, routes.plant),
            "units": routes.units(network).sum(axis=1),
            "yearly_margin": routes.margin(network),
            "expected_disruption_cost": route_disruption_cost(network, routes),
        }
    )
    if all(design.is_plain for design in designs):
        return table
    via = ["|".join(filter(None, stops)) for stops in _ids(network.dcs.ids, routes.dcs[:, :-1])]
    product = _ids(network.products.ids, routes.product)
    return table.assign(product=product, share=routes.share, via=via)


def _dc_table(network: Network, designs: Sequence[Design]) -> pd.DataFrame:
    """A row for each open DC, with all that passes through it. Standby DCs come last."""
    rows = []
    for design in designs:
        routes, dcs = design.routes, open_sites(network, design).dcs
        visiting, visited = routes.visits()
        fed = Routes.join([routes, design.standby]) if design.standby else routes
        margin, loss = routes.margin(network), route_disruption_cost(network, routes)
        for dc in dict.fromkeys([*visited.tolist(), *np.flatnonzero(dcs.open).tolist()]):
            own = visiting[visited == dc]
            plants = np.unique(fed.plant[(fed.dcs == dc).any(axis=1)])
            rows.append(
                (
                    design.name,
                    network.dcs.ids[dc],
                    ", ".join(filter(None, _ids(network.plants.ids, plants))),
                    len(np.unique(routes.zone[own])),
                    dcs.load[dc],
                    margin[own].sum(),
                    loss[own].sum(),
                    dcs.capacity[dc] if np.isfinite(dcs.capacity[dc]) else np.nan,
                )
            )
    figures = ["zones", "units", "yearly_margin", "expected_disruption_cost", "capacity"]
    return pd.DataFrame(rows, columns=["design", "dc", "plant", *figures])


def _ids(ids: tuple[str, ...], places: Ints) -> np.ndarray:
    """A blank stands for no site, or for all products."""
    return np.array([*ids, ""], dtype=object)[places]
