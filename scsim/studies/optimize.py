"""`scsim optimize`: the Pareto front between c(O) and c(E)."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.solve import solve_front
from scsim.files import NetworkLike, load
from scsim.formats import counted, listing, money, percent
from scsim.studies.result import Exhibit, Result


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class OptimizeResult(Result):
    """The front, and its named designs. `design` gives any design on it."""

    command: ClassVar[str] = "optimize"

    front: Front

    @classmethod
    def of(cls, front: Front, options: dict[str, Any]) -> "OptimizeResult":
        warnings = front_warnings(front)
        if options.get("method") == "exact" and not (front.complete or front.stopped):
            warnings = ("The complete front is too large to list.", *warnings)
        return cls(
            network=front.network,
            options=options,
            designs=tuple(front.design(name) for name in DESIGN_NAMES),
            warnings=warnings,
            front=front,
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        points = self._points()
        named = points.iloc[[self.front.id_of(name) - 1 for name in DESIGN_NAMES]]
        named = named.reset_index(drop=True).assign(
            proven=[name in self.front.proven for name in DESIGN_NAMES]
        )
        named.insert(0, "design", DESIGN_NAMES)
        return {"front": points, "named_designs": named}

    def _points(self) -> pd.DataFrame:
        front, dcs = self.front, np.array(self.network.dcs.ids, dtype=object)
        return pd.DataFrame(
            {
                "id": np.arange(1, len(front) + 1),
                "operating_cost": front.operating_cost,
                "expected_disruption_cost": front.expected_disruption_cost,
                "total_cost": front.operating_cost + front.expected_disruption_cost,
                "efficiency": front.efficiency,
                "robustness": front.robustness,
                "open_dcs": [", ".join(dcs[np.unique(row)]) for row in front.dc_of_zone],
            }
        )

    def findings(self) -> tuple[str, ...]:
        front, currency = self.front, self.network.about.currency
        operating, disruption = front.operating_cost, front.expected_disruption_cost
        best = front.id_of("min-total") - 1
        sentences = [
            proof_sentence(front),
            f"The least total cost{'' if 'min-total' in front.proven else ' found'} is "
            f"{money(operating[best] + disruption[best], currency)} a year, with "
            f"{listing(front.design('min-total').open_dcs)} open.",
        ]
        if best < len(front) - 1:
            sentences.append(
                "Going from there to the robust design adds "
                f"{money(operating[-1] - operating[best], currency)} a year of operating cost, "
                f"and saves {money(disruption[best] - disruption[-1], currency)} of expected "
                "disruption cost."
            )
        return tuple(sentences)

    def exhibits(self) -> tuple[Exhibit, ...]:
        named = self.tables()["named_designs"]
        named["design"] += np.where(named["proven"], "", " (unproven)")
        named["open_dcs"] = [len(design.open_dcs) for design in self.designs]
        columns = {
            "design": ("Design", "text"),
            "id": ("Id", "text"),
            "operating_cost": ("Operating cost c(O)", "money"),
            "expected_disruption_cost": ("Disruption cost c(E)", "money"),
            "total_cost": ("Total cost", "money"),
            "open_dcs": ("DCs", "count"),
        }
        return (Exhibit("Named designs on the front", named, columns),)

    def _json(self) -> dict[str, Any]:
        front, tables = self.front, self.tables()
        return {
            "method": front.method,
            "complete": front.complete,
            "gap": front.gap,
            "stopped": front.stopped,
            "named_designs": tables["named_designs"]
            .drop(columns="open_dcs")
            .assign(open_dcs=[design.open_dcs for design in self.designs]),
            "designs": tables["front"].drop(columns="open_dcs"),
        }


def optimize(
    network: NetworkLike, *, method: str = "auto", time_limit: float | None = None, seed: int = 0
) -> OptimizeResult:
    """Find the Pareto-optimal designs between operating cost and expected disruption cost.

    Args:
        network: A `Network`, or anything that `load` reads.
        method: "auto" gives the complete front where that is affordable, and otherwise one with
            a proven gap. "exact" insists on the complete front. "firefly" proves nothing.
        time_limit: Seconds to search. Ctrl-C also ends the search, and keeps what was found.
        seed: For the firefly algorithm.
    """
    front = solve_front(load(network), method=method, time_limit=time_limit, seed=seed)
    return OptimizeResult.of(front, {"method": method, "time_limit": time_limit, "seed": seed})


def proof_sentence(front: Front) -> str:
    """How many designs a front has, and what is proven about it."""
    designs = counted(len(front), "design")
    if front.complete and len(front) == 1:
        return "The front is complete: one design is best on both costs, so there is no trade-off."
    if front.complete:
        return f"The front is complete: {designs}, and no non-dominated point is missing."
    if front.gap is None:
        return f"The front has {designs}; nothing is proven about how good they are."
    return (
        f"The front has {designs}, with a proven gap of {percent(_rounded_up(front.gap))}: no "
        "feasible design beats them in either cost by more than that share of its range."
    )


def _rounded_up(gap: float) -> float:
    """To two significant digits. A bound that was rounded down would no longer be proven."""
    return float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(repr(float(gap))))


def front_warnings(front: Front) -> tuple[str, ...]:
    """What a user must know before relying on a front."""
    warnings = []
    if front.stopped:
        cause = "was interrupted" if front.stopped == "interrupt" else "reached its time limit"
        remedy = "" if front.stopped == "interrupt" else " A longer time limit can improve them."
        warnings.append(f"The search {cause}, so its designs and ids need not repeat.{remedy}")
    if unproven := [name for name in DESIGN_NAMES if name not in front.proven]:
        warnings.append(f"The best found, but not proven optimal: {listing(unproven)}.")
    return tuple(warnings)
