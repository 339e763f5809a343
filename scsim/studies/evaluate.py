"""`scsim evaluate`: what designs cost by the formulas, and whether they meet the constraints."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.arrays import Ints
from optimizer.model.costs import PathCosts
from optimizer.model.design import Design
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from scsim.files import NetworkLike, load
from scsim.studies.designs import Chosen, DesignsLike, FrontLike, choose_designs
from scsim.studies.result import Result
from scsim.words import evaluate as words
from scsim.words.table import ShortTable
from validation.audit import CONSTRAINTS, Violation, audit_design

_ENDS = ("efficient", "robust")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class EvaluateResult(Result):
    """Each design's costs, where its risk lies, and its audit."""

    command: ClassVar[str] = "evaluate"

    costs: pd.DataFrame
    zones: pd.DataFrame
    dcs: pd.DataFrame
    violations: dict[str, tuple[Violation, ...]]  # by design; all empty unless a solver erred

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
        )

    def findings(self) -> tuple[str, ...]:
        return words.findings(self.network, self._results(), self.dcs)

    def exhibits(self) -> tuple[ShortTable, ...]:
        return words.short_tables(self.costs)

    def _json(self) -> dict[str, Any]:
        return {"results": self._results(), "zone_costs": self.zones, "dc_loads": self.dcs}


def evaluate(
    network: NetworkLike,
    designs: DesignsLike = "efficient",
    *,
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
) -> EvaluateResult:
    """Work out the costs of designs by formula, and audit them against every constraint.

    Args:
        network: A `Network`, or anything that `load` reads.
        designs: One or several: a name, an id on the front, a design file, a frame or a `Design`.
            One that breaks a constraint raises `InputError`, naming the constraint and where.
        front: A front already found, to take designs and the scale of the scores from.
        time_limit: Seconds for each solve. Without a front, its two ends are solved for.
    """
    network = load(network)
    chosen = choose_designs(network, designs, front=front, time_limit=time_limit)
    ends, end_warnings = _front_ends(network, chosen, time_limit)
    violations, audit_warnings = audit_all(network, chosen.designs)
    paths = PathCosts.of(network)
    zones = _zone_table(network, chosen.designs, paths)
    return EvaluateResult(
        network=network,
        options={"time_limit": time_limit},
        designs=chosen.designs,
        inputs=chosen.inputs,
        warnings=(*chosen.warnings, *end_warnings, *audit_warnings),
        costs=_cost_table(network, chosen.designs, paths, ends),
        zones=zones,
        dcs=_dc_table(network, zones),
        violations=violations,
    )


def audit_all(
    network: Network, designs: Sequence[Design]
) -> tuple[dict[str, tuple[Violation, ...]], tuple[str, ...]]:
    """Each design's violations, and a warning for each design that has any."""
    violations = {design.name: tuple(audit_design(network, design)) for design in designs}
    return violations, words.audit_warnings(violations)


def as_population(designs: Sequence[Design]) -> tuple[Ints, Ints]:
    """Designs as the [design, zone] and [design, dc] arrays that `PathCosts` evaluates."""
    return np.array([d.dc_of_zone for d in designs]), np.array([d.plant_of_dc for d in designs])


def _front_ends(
    network: Network, chosen: Chosen, time_limit: float | None
) -> tuple[Front, tuple[str, ...]]:
    """A front with the best known ends, which set the scale of efficiency and robustness."""
    known, front = list(chosen.designs), chosen.front
    proven = {name for name, is_proven in chosen.proven.items() if is_proven}
    if front is not None:
        proven = set(front.proven)
        known += [front.design(name) for name in _ENDS]
    elif missing := [name for name in _ENDS if name not in chosen.proven]:
        ends = choose_designs(network, missing, time_limit=time_limit)
        proven |= {name for name in missing if ends.proven[name]}
        known += ends.designs
    best = Front.from_candidates(network, *as_population(known), method="ends")
    return best, () if proven.issuperset(_ENDS) else (words.UNPROVEN_ENDS,)


def _cost_table(
    network: Network, designs: Sequence[Design], paths: PathCosts, ends: Front
) -> pd.DataFrame:
    operating, disruption = paths.evaluate(*as_population(designs))
    parts = [astuple(operating_cost(network, design)) for design in designs]
    return pd.DataFrame(
        {
            "design": [design.name for design in designs],
            "operating_cost": operating,
            "expected_disruption_cost": disruption,
            "total_cost": operating + disruption,
            # Rounded, so that a tie with an end does not show as a hair below 0 or above 1.
            "efficiency": ends.efficiency_of(operating).round(12) + 0.0,
            "robustness": ends.robustness_of(disruption).round(12) + 0.0,
            **dict(zip(words.COST_PARTS, np.transpose(parts), strict=True)),
        }
    )


def _zone_table(network: Network, designs: Sequence[Design], paths: PathCosts) -> pd.DataFrame:
    zone = np.tile(np.arange(len(network.zones.ids)), len(designs))
    dc = np.concatenate([design.dc_of_zone for design in designs])
    plant = np.concatenate([design.plant_of_zone for design in designs])
    names = np.array([design.name for design in designs], dtype=object)
    return pd.DataFrame(
        {
            "design": np.repeat(names, len(network.zones.ids)),
            "zone": np.array(network.zones.ids, dtype=object)[zone],
            "dc": np.array(network.dcs.ids, dtype=object)[dc],
            "plant": np.array(network.plants.ids, dtype=object)[plant],
            "units": network.zone_units[zone],
            "yearly_margin": network.zone_margin[zone],
            "expected_disruption_cost": paths.disruption[plant, dc, zone],
        }
    )


def _dc_table(network: Network, zones: pd.DataFrame) -> pd.DataFrame:
    by_dc = zones.groupby(["design", "dc", "plant"], sort=False)
    table = by_dc[["units", "yearly_margin", "expected_disruption_cost"]].sum()
    table.insert(0, "zones", by_dc.size())
    table = table.reset_index()
    limits = np.where(np.isinf(network.dcs.capacity), np.nan, network.dcs.capacity)
    return table.assign(capacity=table["dc"].map(dict(zip(network.dcs.ids, limits, strict=True))))
