"""The state of the flows between events: what is down, what stock is left and what is lost."""

from collections import defaultdict

from scsim.simulation.clock import INSTANT
from scsim.simulation.flows import LANE, GroupSpec


class Journal:
    """The spells in which demand went unserved, as the model finds them."""

    def __init__(self) -> None:
        #: A number for each (group, flows, slots that were down) that has lost something.
        self.accounts: dict[tuple[int, int, int], int] = defaultdict(lambda: len(self.accounts))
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

    __slots__ = ("cut_on", "dc_stock", "down", "flows", "group", "since", "unmet", "zone_stock")

    def __init__(self, group: "Group", flows: int, since: float) -> None:
        self.group = group
        self.flows = flows  # a bit for each flow of the group
        self.since = since  # the day up to which it is accounted for
        self.down = 0  # a bit for each slot whose source is down
        self.dc_stock = group.spec.dc_stock_days
        self.zone_stock = group.spec.zone_stock_days
        self.unmet = 1.0  # while cut off: the share of demand that is not rerouted
        self.cut_on: float | None = None  # the day on which the dispatcher saw it cut off

    def advance(self, now: float) -> None:
        """Account for the time since the last change. Rates were constant, so this is exact."""
        days = now - self.since
        self.since = now
        group = self.group
        if not self.down:
            if days > INSTANT:
                self.unmet, self.cut_on = 1.0, None
                if group.stocked:
                    self.dc_stock = group.refilled(self.dc_stock, group.spec.dc_stock_days, days)
                    self.zone_stock = group.refilled(
                        self.zone_stock, group.spec.zone_stock_days, days
                    )
            return
        if group.stocked:
            days = self._live_on_stock(days)
        if days > INSTANT and self.unmet:
            journal = group.journal
            account = journal.accounts[group.number, self.flows, self.down]
            journal.losses += (account, now - days, now, self.unmet)

    def _live_on_stock(self, days: float) -> float:
        """Serve the unmet demand from the DC's stock, then the zone's. Return the days short."""
        spec = self.group.spec
        if self.down == LANE and days > INSTANT:  # the DC itself is still supplied
            self.dc_stock = self.group.refilled(self.dc_stock, spec.dc_stock_days, days)
        needed = days * self.unmet
        if not self.down & spec.blocks_dc_stock:
            if needed <= self.dc_stock:
                self.dc_stock -= needed
                return 0.0
            needed, self.dc_stock = needed - self.dc_stock, 0.0
        if needed <= self.zone_stock:
            self.zone_stock -= needed
            return 0.0
        needed, self.zone_stock = needed - self.zone_stock, 0.0
        return needed / self.unmet

    def split_off(self, flows: int) -> "Cohort":
        """The cohort of just these flows, which are then free to differ from the rest."""
        if flows == self.flows:
            return self
        part = Cohort(self.group, flows, self.since)
        part.down, part.dc_stock, part.zone_stock = self.down, self.dc_stock, self.zone_stock
        part.unmet, part.cut_on = self.unmet, self.cut_on
        self.flows ^= flows
        self.group.cohorts.append(part)
        return part


class Group:
    """Flows that behave alike, and so are nearly always one cohort.

    A lane's outage or a rerouting plan splits a cohort. Parts that have become alike join again
    at a shared source's next event. An event therefore costs about the same for one zone or 1,000.
    """

    __slots__ = ("_of_lane", "cohorts", "journal", "number", "refill_days", "spec", "stocked")

    def __init__(
        self, number: int, spec: GroupSpec, refill_days: float, journal: Journal, now: float
    ) -> None:
        self.number, self.spec, self.refill_days, self.journal = number, spec, refill_days, journal
        self.stocked = bool(spec.dc_stock_days or spec.zone_stock_days)
        self.cohorts = [Cohort(self, (1 << spec.size) - 1, now)]
        self._of_lane: dict[int, Cohort] = {}  # by a lane's flows: where they last were

    def switch_shared(self, slot_bit: int, now: float) -> None:
        """One of the shared sources has failed or recovered."""
        if len(self.cohorts) == 1:  # nearly always
            cohort = self.cohorts[0]
            cohort.advance(now)
            cohort.down ^= slot_bit
        else:
            self.settle(now)
            for cohort in self.cohorts:
                cohort.down ^= slot_bit

    def switch_lane(self, flows: int, now: float) -> None:
        """The outbound lane of these flows has failed or recovered."""
        for cohort in self._set_apart(flows):
            cohort.advance(now)
            cohort.down ^= LANE

    def settle(self, now: float) -> None:
        """Bring every cohort up to date, and join those that have become alike."""
        alike: dict[tuple[float | None, ...], Cohort] = {}
        for cohort in self.cohorts:
            cohort.advance(now)
            state = cohort.down, cohort.dc_stock, cohort.zone_stock, cohort.unmet, cohort.cut_on
            alike.setdefault(state, cohort).flows |= cohort.flows
        if len(alike) < len(self.cohorts):
            self.cohorts = list(alike.values())
            self._of_lane.clear()

    def refilled(self, stock: float, full: float, days: float) -> float:
        """The stock after some days of supply."""
        if days >= self.refill_days:
            return full
        return min(full, stock + full * days / self.refill_days)

    def _set_apart(self, flows: int) -> list[Cohort]:
        """Cohorts that hold a lane's flows and no others. Only rerouting makes it several."""
        known = self._of_lane.get(flows)
        if known and known.flows == flows:
            return [known]
        parts, missing = [], flows
        for cohort in self.cohorts:
            if found := cohort.flows & missing:
                parts.append(cohort.split_off(found))
                if not (missing := missing ^ found):
                    break
        self._of_lane[flows] = parts[0]
        return parts
