"""`scsim optimize`: the Pareto front between c(O) and c(E)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.costs import disruption_error
from optimizer.model.errors import InputError, require_choice
from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.solvers.solve import METHODS, solve_front
from scsim.commands.evaluate.text import error_warnings
from scsim.commands.optimize import text as words
from scsim.commands.optimize.tail import TailResult, tail_front
from scsim.commands.recommend.study import checked_level
from scsim.commands.result import Result
from scsim.files import NetworkLike, load
from scsim.parallel import Workers
from scsim.report.words.models import flow_formula_note
from scsim.report.words.table import ShortTable

OBJECTIVES = ("formula", "tail")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class OptimizeResult(Result):
    """The front, and its named designs. `design` gives any design on it."""

    command: ClassVar[str] = "optimize"

    front: Front

    @classmethod
    def of(cls, front: Front, options: dict[str, Any]) -> "OptimizeResult":
        named = tuple(front.design(name) for name in DESIGN_NAMES)
        errors = {design.name: disruption_error(front.network, design) for design in named}
        return cls(
            network=front.network,
            options=options,
            designs=named,
            warnings=(
                *words.front_warnings(front, options.get("method")),
                *error_warnings(front.network, errors),
            ),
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
        front = self.front
        return pd.DataFrame(
            {
                "id": np.arange(1, len(front) + 1),
                "operating_cost": front.operating_cost,
                "expected_disruption_cost": front.expected_disruption_cost,
                "total_cost": front.operating_cost + front.expected_disruption_cost,
                "efficiency": front.efficiency,
                "robustness": front.robustness,
                "open_dcs": [", ".join(design.open_dcs) for design in front.members],
            }
        )

    def _named(self) -> pd.DataFrame:
        named = self.tables()["named_designs"].drop(columns="open_dcs")
        return named.assign(open_dcs=[design.open_dcs for design in self.designs])

    def findings(self) -> tuple[str, ...]:
        return (*words.findings(self.front), *flow_formula_note(self.network))

    def exhibits(self) -> tuple[ShortTable, ...]:
        return (words.named_table(self.network, self._named()),)

    def _json(self) -> dict[str, Any]:
        front = self.front
        return {
            "method": front.method,
            "complete": front.complete,
            "gap": front.gap,
            "stopped": front.stopped,
            "named_designs": self._named(),
            "designs": self._points().drop(columns="open_dcs"),
        }


def optimize(
    network: NetworkLike,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    objective: str = "formula",
    level: float = 0.99,
    workers: Workers = 1,
) -> "OptimizeResult | TailResult":
    """Find the Pareto-optimal designs between cost and risk.

    Args:
        network: A `Network`, or anything that `load` reads.
        method: "auto" gives the complete front where that is affordable, and otherwise one with
            a proven gap. "exact" insists on the complete front. "firefly" proves nothing.
        time_limit: Seconds to search. Ctrl-C also ends the search, and keeps what was found.
        seed: For the firefly algorithm, and for simulated years.
        objective: "formula" trades c(O) against c(E), as the paper does. "tail" trades c(O) plus
            the expected net loss against the CVaR of the yearly net loss.
        level: The level of that CVaR: 0.99 looks at the worst year in a hundred.
        workers: For simulated years: processes, or a Dask scheduler's address or client.
    """
    network, level = load(network), checked_level(level)
    if require_choice("objective", objective, OBJECTIVES) == "formula":
        front = solve_front(network, method=method, time_limit=time_limit, seed=seed)
        return OptimizeResult.of(front, {"method": method, "time_limit": time_limit, "seed": seed})
    if require_choice("method", method, METHODS) != "auto":
        raise InputError(f"the {method} method is only for the formula objective")
    return tail_front(network, level=level, seed=seed, time_limit=time_limit, workers=workers)
