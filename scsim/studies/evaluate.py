"""`scsim evaluate`: what designs cost by the formulas, and whether they meet the constraints."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.arrays import Ints
from optimizer.model.costs import PathCosts
from optimizer.model.design import Design
from optimizer.model.front import SAME_POINT, Front
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from scsim.files import NetworkLike, load
from scsim.formats import counted, design_label, listing, money, percent
from scsim.studies.designs import Chosen, DesignsLike, FrontLike, choose_designs
from scsim.studies.result import Exhibit, Result
from validation.audit import CONSTRAINTS, Violation, audit_design

#: The columns that add up to c(O), each with its field of `OperatingCost` and its label.
COST_PARTS = {
    "fixed_cost": ("fixed", "Fixed DC cost"),
    "variable_cost": ("variable", "Variable DC cost"),
    "production_cost": ("production", "Production"),
    "handling_cost": ("handling", "Handling"),
    "inbound_freight": ("inbound_freight", "Inbound freight"),
    "outbound_freight": ("outbound_freight", "Outbound freight"),
}
_ENDS = ("efficient", "robust")
_MOST_DESCRIBED = 4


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

    def findings(self) -> tuple[str, ...]:
        described = self.designs if len(self.designs) <= _MOST_DESCRIBED else ()
        sentences = [self._describe(place) for place in range(len(described))]
        if len(self.designs) > 1:
            sentences.append(self._least_total())
        off_scale = self.costs[self.costs[["efficiency", "robustness"]].min(axis=1) < 0]
        if len(off_scale):
            sentences.append(
                f"A score below 0 is worse than both ends of the front, which puts "
                f"{listing([*map(design_label, off_scale['design'])])} off it."
            )
        if self.costs["efficiency"].isna().all():
            sentences.append(
                "One design is both the most efficient and the most robust, so efficiency and "
                "robustness have no scale."
            )
        if not any(self.violations.values()):
            sentences.append("The audit found no broken constraint.")
        return tuple(sentences)

    def _least_total(self) -> str:
        totals = self.costs["total_cost"]
        best = self.costs["design"][totals <= totals.min() * (1 + SAME_POINT)]
        return (
            f"Of these, {listing([*map(design_label, best)])} "
            f"{'has' if len(best) == 1 else 'tie for'} the least total cost: "
            f"{money(totals.min(), self.network.about.currency)} a year."
        )

    def _describe(self, place: int) -> str:
        row, currency = self.costs.iloc[place], self.network.about.currency
        name = row["design"]
        sentence = (
            f"Design {name} opens {listing(self.designs[place].open_dcs)}, costs "
            f"{money(row['operating_cost'], currency)} a year to run, and expects to lose "
            f"{money(row['expected_disruption_cost'], currency)}"
        )
        dcs = self.dcs[self.dcs["design"] == name]
        if len(dcs) > 1 and row["expected_disruption_cost"] > 0:
            worst = dcs.loc[dcs["expected_disruption_cost"].idxmax()]
            share = percent(worst["expected_disruption_cost"] / row["expected_disruption_cost"])
            zones = "one zone" if worst["zones"] == 1 else counted(worst["zones"], "zone")
            sentence += f", {share} of it in the {zones} of {worst['dc']}"
        return sentence + "."

    def exhibits(self) -> tuple[Exhibit, ...]:
        columns = {
            "design": ("Design", "text"),
            "operating_cost": ("Operating cost c(O)", "money"),
            "expected_disruption_cost": ("Disruption cost c(E)", "money"),
            "total_cost": ("Total cost", "money"),
            "efficiency": ("Efficiency", "percent"),
            "robustness": ("Robustness", "percent"),
        }
        costs = Exhibit("Costs a year", self.costs, columns)
        if len(self.designs) > _MOST_DESCRIBED:
            return (costs,)
        parts = pd.DataFrame({"part": [label for _, label in COST_PARTS.values()]})
        headings = {"part": ("Part", "text")}
        for place, design in enumerate(self.designs):
            parts[f"design_{place}"] = self.costs[list(COST_PARTS)].iloc[place].to_numpy()
            headings[f"design_{place}"] = (design_label(design.name), "money")
        return costs, Exhibit("Parts of the operating cost", parts, headings)

    def _json(self) -> dict[str, Any]:
        results = self.costs.assign(
            open_dcs=[design.open_dcs for design in self.designs],
            violations=[list(map(str, found)) for found in self.violations.values()],
        )
        return {"results": results, "zone_costs": self.zones, "dc_loads": self.dcs}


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
    warnings = tuple(
        f"Design {name} fails its audit: {found[0]}." for name, found in violations.items() if found
    )
    return violations, warnings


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
    warning = "Efficiency and robustness are scaled between the best ends found, not proven ones."
    best = Front.from_candidates(network, *as_population(known), method="ends")
    return best, () if proven.issuperset(_ENDS) else (warning,)


def _cost_table(
    network: Network, designs: Sequence[Design], paths: PathCosts, ends: Front
) -> pd.DataFrame:
    operating, disruption = paths.evaluate(*as_population(designs))
    parts = [operating_cost(network, design) for design in designs]
    return pd.DataFrame(
        {
            "design": [design.name for design in designs],
            "operating_cost": operating,
            "expected_disruption_cost": disruption,
            "total_cost": operating + disruption,
            # Rounded, so that a tie with an end does not show as a hair below 0 or above 1.
            "efficiency": ends.efficiency_of(operating).round(12) + 0.0,
            "robustness": ends.robustness_of(disruption).round(12) + 0.0,
            **{
                column: [getattr(cost, field) for cost in parts]
                for column, (field, _) in COST_PARTS.items()
            },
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
