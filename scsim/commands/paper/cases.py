"""The paper's two studies of the China case: solved exactly, and checked by simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.solvers.solve import solve_front
from scsim.commands.validate.study import validate
from scsim.parallel import Workers
from validation.published import (
    EXPLAINED,
    NOT_REPRODUCED,
    REPRODUCED,
    PrintedStudy,
    same_to_the_yuan,
)
from validation.risk import Estimate
from validation.verdict import judge

_MAPPED = ("efficient", "robust", "min-total")


@dataclass(frozen=True, eq=False)
class Case:
    """One study's complete front, with the paper's scenario cut-off and without it."""

    printed: PrintedStudy
    front: Front
    uncut_front: Front

    @classmethod
    def solve(cls, china: Network, printed: PrintedStudy) -> "Case":
        uncut = china.adjust(risk=printed.risk)
        cut = uncut.adjust(max_failures=printed.max_failures)
        return cls(printed, solve_front(cut, method="exact"), solve_front(uncut, method="exact"))

    @property
    def risk(self) -> str:
        return self.printed.risk

    @property
    def network(self) -> Network:
        """With the cut-off, as in the paper."""
        return self.front.network

    @property
    def uncut(self) -> Network:
        return self.uncut_front.network

    @property
    def designs(self) -> tuple[Design, ...]:
        """Those that the paper draws."""
        return tuple(self.front.design(name) for name in _MAPPED)

    def costs(self, name: str) -> dict[str, float]:
        """A named design's costs under the cut-off, by the names that `Printed.cost` takes."""
        return design_costs(self.network, self.front.design(name))

    def scenarios(self, max_failures: int) -> int:
        """How many scenarios have from 1 to `max_failures` sources down."""
        sources = len(self.network.sources.live)
        return sum(math.comb(sources, down) for down in range(1, max_failures + 1))

    def total_losses(self) -> dict[int, float]:
        """For each cut-off, the c(E) if every scenario within it lost the whole margin."""
        shares = self.network.sources.share[self.network.sources.live]
        down = reduce(np.convolve, ([1 - share, share] for share in shares), np.ones(1))
        losses = np.cumsum(down[1:]) * self.network.zone_margin.sum()
        return dict(enumerate(losses.tolist(), start=1))

    def cut_off_behind(self, printed: float) -> int | None:
        """The cut-off at which `total_losses` gives a printed c(E), if there is one."""
        losses = self.total_losses()
        return next((most for most in losses if same_to_the_yuan(printed, losses[most])), None)


@dataclass(frozen=True, eq=False)
class Simulation:
    """The verdicts on one study's formulas: a row for each end of the front and each formula."""

    verdicts: pd.DataFrame
    tolerance: float
    warnings: tuple[str, ...]


def design_costs(network: Network, design: Design) -> dict[str, float]:
    operating = operating_cost(network, design).total
    disruption = expected_disruption_cost(network, design)
    return {
        "operating_cost": operating,
        "expected_disruption_cost": disruption,
        "total_cost": operating + disruption,
    }


def simulate_case(case: Case, seed: int, workers: Workers) -> Simulation:
    """Judge the exact formula and the cut-off one against the same simulated years."""
    ends = [case.front.design("efficient"), case.front.design("robust")]
    tested = validate(case.uncut, ends, seed=seed, workers=workers)
    rows = []
    for design, run in zip(ends, tested.verdicts.itertuples(), strict=True):
        simulated = Estimate(run.mean_loss, run.std_error, run.ci_low, run.ci_high)
        cut = expected_disruption_cost(case.network, design)
        formulas = {
            "exact": (run.analytic, run.verdict),
            "cut-off": (cut, judge(cut, simulated, tested.tolerance).verdict),
        }
        rows += [
            {
                "risk": case.risk,
                "design": design.name,
                "formula": formula,
                "years": run.years,
                "analytic": analytic,
                "mean_loss": run.mean_loss,
                "ci_low": run.ci_low,
                "ci_high": run.ci_high,
                "verdict": verdict,
            }
            for formula, (analytic, verdict) in formulas.items()
        ]
    return Simulation(pd.DataFrame(rows), tested.tolerance, tested.warnings)


def printed_table(cases: Sequence[Case]) -> pd.DataFrame:
    """Every figure of Tables 6, 7 and 9, beside what the paper's model and data give."""
    rows = []
    for case in cases:
        for figure in case.printed.figures:
            computed = case.costs(figure.design)[figure.cost]
            status = NOT_REPRODUCED
            if same_to_the_yuan(figure.value, computed):
                status = REPRODUCED
            elif case.cut_off_behind(figure.value) is not None:
                status = EXPLAINED
            rows.append(
                {
                    "table": figure.table,
                    "risk": case.risk,
                    "figure": figure.label,
                    "design": figure.design,
                    "printed": figure.value,
                    "computed": computed,
                    "ratio": figure.value / computed,
                    "status": status,
                }
            )
    return pd.DataFrame(rows)
