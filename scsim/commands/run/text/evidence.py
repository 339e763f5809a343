"""What one study of `run` found, as the tables that its words rest on."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from optimizer.model.design import Design
from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.model.network import Network
from optimizer.sensitivity.breakeven.envelope import Envelope
from scsim.formats import design_label, listing, money, percent
from scsim.report.words.headings import net_loss_is_disruption_cost
from scsim.report.words.ranges import with_range

RECOMMENDED = "recommended"
_CALLED = {
    RECOMMENDED: "the recommended design",
    "efficient": "the design that is cheapest to run",
    "min-total": "the min-total design",
    "balanced": "the balanced design",
    "robust": "the most robust design",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    name: str
    front: Front
    designs: tuple[Design, ...]  # the four named ones, the user's, and the recommended one
    summary: pd.DataFrame
    covers: tuple[str, ...]  # "stock" and "rerouting", where they soften outages
    level: float
    max_cvar: float | None
    # The recommendation. Whatever is called cheaper or safer is so by `net`, which is by design.
    net: pd.DataFrame
    net_years: int  # 0 if formulas gave it
    proven: bool
    gap: float | None
    tied: tuple[str, ...]
    caveats: tuple[str, ...]
    restocked: bool  # whether the recommended design comes with other stock, day by day
    moves: pd.DataFrame  # from the baseline to the recommended design
    tail: pd.DataFrame | None  # this and the break-even are None after an interrupt
    tail_sought: bool  # or else it holds only `designs`
    tail_designs: Sequence[Design]
    breakeven: Envelope | None
    actions: pd.DataFrame | None  # what `protect` would buy; None if nothing has a price
    # The test of c(E).
    verdict: str
    tolerance: float
    verdicts: pd.DataFrame
    front_verdicts: pd.DataFrame
    formula_error: float  # the most that suppliers may put c(E) off
    unsound: list[str]  # the designs that the audit faults

    @property
    def network(self) -> Network:
        return self.front.network

    @property
    def can_lose(self) -> bool:
        """Whether the risks counted can cost any of the designs anything."""
        return bool(self.verdicts[["analytic", "ci_high"]].to_numpy().any())

    @property
    def has_actions(self) -> bool:
        return self.actions is not None and not self.actions.empty

    @property
    def added(self) -> list[str]:
        """The names of the designs that the user asked for, their own before ids."""
        names = [design.name for design in self.designs[len(DESIGN_NAMES) : -1]]
        return sorted(names, key=str.isdecimal)

    @property
    def baseline(self) -> str:
        """The design to change from."""
        return baseline_of(self.designs).name

    @property
    def loss(self) -> str:
        """What the mean yearly loss is called."""
        return "expected loss" if net_loss_is_disruption_cost(self.network) else "net loss"

    @property
    def worst_share(self) -> str:
        """The share of the worst years whose mean loss is the CVaR: "1%" at level 0.99."""
        return percent(1 - self.level)

    @property
    def is_the_papers_model(self) -> bool:
        """Whether the loss is c(E) itself, and no design of the user's is to be improved on. The
        front and the check of the formula are then the main results."""
        return net_loss_is_disruption_cost(self.network) and self.baseline not in self.added

    def with_range(self, name: str, column: str, prefix: str, per: str = "") -> str:
        """A figure of `net`, with its range if it is simulated."""
        row, currency = self.net.loc[name], self.network.about.currency
        return with_range(row[column], row[f"{prefix}_low"], row[f"{prefix}_high"], currency, per)

    def cover(self, joined_by: str = "and") -> str:
        return listing(self.covers).replace(" and ", f" {joined_by} ")

    def design(self, name: str) -> Design:
        return next(design for design in self.designs if design.name == name)

    def is_recommended(self, name: str) -> bool:
        return self.design(name).same_as(self.designs[-1])

    def called(self, name: str) -> str:
        """A design within a sentence."""
        if name in self.added and not name.isdecimal():
            return f"your design “{name}”"
        return _CALLED.get(name, design_label(name))

    def money(self, amount: float) -> str:
        return money(amount, self.network.about.currency)


def baseline_of(designs: Sequence[Design]) -> Design:
    """The design that savings are measured against: the user's first, or else min-total."""
    own = (each for each in designs[len(DESIGN_NAMES) : -1] if not each.name.isdecimal())
    return next(own, None) or next(each for each in designs if each.name == "min-total")


def first_names(designs: Sequence[Design]) -> dict[str, str]:
    """For each design's name, the one that it goes by among those that are the same design."""
    rank = {"min-total": 0, "robust": 1}
    ordered = sorted(designs, key=lambda design: rank.get(design.name, len(rank)))
    return {
        design.name: next(other.name for other in ordered if other.same_as(design))
        for design in designs
    }
