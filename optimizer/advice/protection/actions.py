"""A plan as a short list of actions, each of which can be acted on alone."""

from collections.abc import Iterable
from typing import NamedTuple

from optimizer.advice.protection.changes import PlanChange, changes_between, mean_days
from optimizer.advice.protection.choice import PlanChooser
from optimizer.advice.protection.joint import joined
from optimizer.advice.protection.plan import ProtectionPlan


class Action(NamedTuple):
    """One change, or several that only work together. The main one comes first."""

    changes: tuple[PlanChange, ...]
    without: ProtectionPlan  # the whole plan but for this action
    alone: ProtectionPlan  # today's plan with just this action

    @property
    def kind(self) -> str:
        return self.changes[0].kind

    @property
    def target(self) -> str:
        """Those of its changes of the main kind, joined by "|"."""
        return "|".join(change.target for change in self.changes if change.kind == self.kind)

    @property
    def value(self) -> float | str:
        """That of its main change. For stock, the mean days of the stocks that move that way."""
        main = self.changes[0]
        if not main.stocks:
            return main.value
        alike = [change for change in self.changes if change.cuts_stock == main.cuts_stock]
        return mean_days([stock for change in alike for stock in change.stocks])

    @property
    def cuts_stock(self) -> bool:
        return any(change.cuts_stock for change in self.changes)


def actions_of(chooser: PlanChooser, after: ProtectionPlan) -> list[Action]:
    """What to do to get from today's plan to this one."""
    search = chooser.search
    changes = changes_between(chooser.today, search.start, after)

    def with_only(numbers: Iterable[int]) -> ProtectionPlan:
        made = set(numbers)
        return undone(after, [each for number, each in enumerate(changes) if number not in made])

    def saving(numbers: frozenset[int]) -> float:
        return chooser.costed(search.start).total - chooser.costed(with_only(numbers)).total

    def rough_saving(numbers: frozenset[int]) -> float:
        plan = with_only(numbers)
        return -search.option(plan).at(plan.days).total

    actions = []
    for group in joined(len(changes), saving, rough_saving):
        own = sorted((changes[n] for n in group), key=lambda c: (bool(c.stocks), c.cuts_stock))
        actions.append(Action(tuple(own), undone(after, own), with_only(group)))
    return actions


def undone(plan: ProtectionPlan, changes: Iterable[PlanChange]) -> ProtectionPlan:
    for change in changes:
        plan = change.undo(plan)
    return plan
