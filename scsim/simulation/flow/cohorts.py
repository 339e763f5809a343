"""The state of the flows between events: what is down, what stock is left and what is lost."""

from collections import defaultdict

from optimizer.model.arrays import NONE
from scsim.simulation.flow.faults import Condition, Fault
from scsim.simulation.flow.flows import GroupSpec
from scsim.simulation.outages.clock import INSTANT

_ROUNDING = 1e-12  # of a flow


class Journal:
    """The spells in which demand went unserved, as the model finds them."""

    def __init__(self) -> None:
        #: A number for each (group, flows, their condition) that has lost something.
        self.accounts: dict[tuple[int, int, Condition], int] = defaultdict(
            lambda: len(self.accounts)
        )
        #: Four numbers a spell: its account, first day, last day and the share of demand lost.
        self.losses: list[float] = []
        #: Three numbers for each spell of rerouting: first day, last day and extra cost a year.
        self.detours: list[float] = []

    def clear(self) -> None:
        self.accounts.clear()
        self.losses.clear()
        self.detours.clear()


class Cohort:
    """Flows of one group that are in the very same state. Stock is in days of their demand."""

    __slots__ = ("condition", "cut_on", "drawn", "flows", "group", "rerouted", "since", "stock")

    def __init__(self, group: "FlowGroup", flows: int, condition: Condition, since: float) -> None:
        self.group = group
        self.flows = flows  # a bit for each flow of the group
        self.condition = condition
        self.since = since  # the day up to which it is accounted for
        self.stock = [*group.full]
        self.drawn = False  # whether any stock may be below full
        self.rerouted = 0.0  # while cut off: the share of demand that takes a detour
        self.cut_on: float | None = None  # the day on which the dispatcher saw it cut off

    def advance(self, now: float) -> None:
        """Account for the time since the last change. Rates were constant, so this is exact."""
        days = now - self.since
        self.since = now
        condition = self.condition
        if not (unmet := condition.shortfall):
            if days > INSTANT:
                self.rerouted, self.cut_on = 0.0, None
                if self.drawn and days >= self.group.refill_days:
                    self.stock[:], self.drawn = self.group.full, False
                elif self.drawn:
                    self._refill(condition.refilling, days)
            return
        unmet -= self.rerouted
        if self.drawn and condition.refilling and days > INSTANT:
            self._refill(condition.refilling, days)
        if unmet <= _ROUNDING:
            return
        if condition.in_reach:
            self.drawn = True
            if condition.throttled:
                return self._live_on_throttled_stock(now - days, now)
            left, needed = self.stock, days * unmet
            for stock in condition.in_reach:
                if needed <= left[stock]:
                    left[stock] -= needed
                    return
                needed -= left[stock]
                left[stock] = 0.0
            days = needed / unmet
        if days > INSTANT:
            journal = self.group.journal
            account = journal.accounts[self.group.number, self.flows, condition]
            journal.losses += (account, now - days, now, unmet)

    def _refill(self, stocks: range, days: float) -> None:
        full, refill_days, left = self.group.full, self.group.refill_days, self.stock
        for stock in stocks:
            level = left[stock] + full[stock] * (days / refill_days if days < refill_days else 1)
            left[stock] = level if level < full[stock] else full[stock]

    def _live_on_throttled_stock(self, day: float, last_day: float) -> None:
        """Stock that must pass a partly working site or lane may be too slow to serve all."""
        while day < last_day:
            rates, unmet = self.draws(self.rerouted)
            until = min([last_day, *(day + self.stock[s] / rate for s, rate in rates.items())])
            for stock, rate in rates.items():
                self.stock[stock] = max(0.0, self.stock[stock] - rate * (until - day))
            if unmet and until - day > INSTANT:
                journal = self.group.journal
                account = journal.accounts[self.group.number, self.flows, self.condition]
                journal.losses += (account, day, until, unmet)
            day = until

    def draws(self, rerouted: float) -> tuple[dict[int, float], float]:
        """The share of demand that each stock in use now serves, and the share left unserved."""
        rates, unmet = {}, self.condition.shortfall - rerouted
        for stock in self.condition.in_reach:
            rate = min(unmet, unmet + rerouted - (1 - self.condition.reach[stock]))
            if rate > _ROUNDING and self.stock[stock] > INSTANT * rate:
                rates[stock] = rate
                unmet -= rate
        return rates, unmet if unmet > _ROUNDING else 0.0

    def split_off(self, flows: int) -> "Cohort":
        """The cohort of just these flows, which are then free to differ from the rest."""
        if flows == self.flows:
            return self
        part = Cohort(self.group, flows, self.condition, self.since)
        part.stock[:], part.drawn = self.stock, self.drawn
        part.rerouted, part.cut_on = self.rerouted, self.cut_on
        self.flows ^= flows
        self.group.cohorts.append(part)
        return part


class FlowGroup:
    """Flows that behave alike, and so are nearly always one cohort.

    A lane's outage or a rerouting plan splits a cohort. Parts that have become alike join again
    at a shared source's next event. An event therefore costs about the same for one zone or 1,000.
    """

    __slots__ = ("_of_lane", "cohorts", "full", "journal", "number", "refill_days", "spec")

    def __init__(
        self, number: int, spec: GroupSpec, refill_days: float, journal: Journal, now: float
    ) -> None:
        self.number, self.spec, self.refill_days, self.journal = number, spec, refill_days, journal
        self.full = spec.stock_days
        # Shortages of parts come in endless variety, so their conditions are not kept for long.
        working = spec.working if spec.maker == NONE else Condition(len(self.full))
        self.cohorts = [Cohort(self, (1 << spec.size) - 1, working, now)]
        self._of_lane: dict[int, Cohort] = {}  # by a lane's flows: where they last were

    def switch_shared(self, fault: Fault, now: float) -> None:
        """A fault that all its flows share has begun or ended."""
        if len(self.cohorts) > 1:
            self.settle(now)
            for cohort in self.cohorts:
                cohort.condition = cohort.condition.after(fault)
            return
        # This is nearly all of a run's work, so it calls only what it must.
        cohort = self.cohorts[0]
        condition = cohort.condition
        if condition.shortfall or cohort.drawn or cohort.cut_on is not None:
            cohort.advance(now)
        else:
            cohort.since = now
        cohort.condition = condition.next.get(fault) or condition.after(fault)

    def switch_lane(self, lane: tuple[int, Fault], now: float) -> None:
        """The last lane of some flows has failed or recovered."""
        flows, fault = lane
        known = self._of_lane.get(flows)
        for cohort in [known] if known and known.flows == flows else self._set_apart(flows):
            cohort.advance(now)
            cohort.condition = cohort.condition.next.get(fault) or cohort.condition.after(fault)

    def settle(self, now: float) -> None:
        """Bring every cohort up to date, and join those that have become alike."""
        alike: dict[object, Cohort] = {}
        for cohort in self.cohorts:
            cohort.advance(now)
            if cohort.condition.lane_down:  # it stays apart, so that its own lane gets the blame
                alike[cohort] = cohort
            else:
                state = cohort.condition, cohort.rerouted, cohort.cut_on, *cohort.stock
                alike.setdefault(state, cohort).flows |= cohort.flows
        if len(alike) < len(self.cohorts):
            self.cohorts = list(alike.values())
            self._of_lane.clear()

    def _set_apart(self, flows: int) -> list[Cohort]:
        """Cohorts that hold a lane's flows and no others. Only rerouting makes it several."""
        parts, missing = [], flows
        for cohort in self.cohorts:
            if found := cohort.flows & missing:
                parts.append(cohort.split_off(found))
                if not (missing := missing ^ found):
                    break
        self._of_lane[flows] = parts[0]
        return parts
