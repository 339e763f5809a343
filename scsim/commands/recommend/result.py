"""What the search for the `recommended` design returns, and its table."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from optimizer.model.design import Design
from scsim.comparison.figures import Figures


@dataclass(frozen=True, eq=False)
class Choice:
    """A design, and what the search knows of it."""

    design: Design
    gap: float | None  # the share of its total cost by which it may miss the optimum, if proven
    exact: bool  # whether the formula is, for it
    others: tuple[Design, ...]  # the finalists and rivals that it was preferred to
    stopped: bool  # by the time limit

    @property
    def proven(self) -> bool:
        return self.gap == 0


@dataclass(frozen=True, eq=False)
class Recommendation(Choice):
    """The choice beside its rivals, with figures from years that played no part in making it."""

    table: pd.DataFrame
    trials: tuple[Figures, ...]  # behind its rows
    years: int  # 0 if every figure is exact
    tied: tuple[str, ...]  # other designs in the table that cannot be told apart from it
    close_second: Design | None  # a finalist that cannot be either
    warnings: tuple[str, ...]
    caveats: tuple[str, ...]  # what is not proven, and the ties, in words


def design_table(compared: Sequence[Figures]) -> pd.DataFrame:
    """A row for each design of one comparison, with what it costs beyond the first."""
    rows = []
    for each in compared:
        extra = compared[0].saving_over(each)
        rows.append(
            {
                "design": each.name,
                "operating_cost": each.operating_cost,
                "expected_net_loss": each.formula.total if each.formula else each.net_loss.value,
                "net_exact": bool(each.formula and each.formula.exact),
                "net_loss": each.net_loss.value,
                "net_ci_low": each.net_loss.ci_low,
                "net_ci_high": each.net_loss.ci_high,
                "net_cvar": each.net_cvar.value,
                "net_cvar_ci_low": each.net_cvar.ci_low,
                "net_cvar_ci_high": each.net_cvar.ci_high,
                "total_cost": each.total_cost,
                "extra_cost": extra.value,
                "extra_ci_low": extra.ci_low,
                "extra_ci_high": extra.ci_high,
            }
        )
    return pd.DataFrame(rows)
