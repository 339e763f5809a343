"""Rerouting, day by day: what a supply's normal path cannot bring may go by a detour.

A *supply* is a link or an outlet, and arrays by supply have the links first. Few are cut at a time,
so the day's work is done on a list of them. `detour_choice` has the rule that ranks the detours.
"""

import numpy as np

from optimizer.model.arrays import NONE, Floats, Ints
from scsim.simulation.orders.availability import Availability, LeastLevel, trimmed
from scsim.simulation.orders.detour_choice import CutSupplies, detour_scores, most_to_send
from scsim.simulation.orders.detour_traffic import DetourTraffic, Helpers
from scsim.simulation.orders.groups import RowGroups, in_every_column
from scsim.simulation.orders.policies import ROUNDING, Policies
from scsim.simulation.orders.replications import Replications
from scsim.simulation.orders.state import Inventory, PlantOutput
from scsim.simulation.orders.structure import SupplyLayout

#: How many detours a supply may turn to in a day, as each runs out. More would use up the last
#: spare capacity of crowded networks, and take longer. Chosen by judgement.
_ROUNDS = 4
_LONG_AGO = -1e9


class Rerouting:
    """The detours of one run. Each day the model calls `arrive`, `plan`, `ship` and `correct`."""

    def __init__(
        self,
        layout: SupplyLayout,
        columns: Replications,
        availability: Availability,
        inventory: Inventory,
        plants: PlantOutput,
        policies: Policies,
        leg_levels: LeastLevel,
        mean_outage_days: Floats,
    ) -> None:
        assert layout.detours
        self._layout, self._options, self._columns = layout, layout.detours, columns
        self._availability, self._inventory, self._policies = availability, inventory, policies
        self._leg_levels = leg_levels
        options, stocks, links, width = layout.detours, layout.stocks, layout.links, len(columns)
        self._links, self._node = len(links.stock), stocks.node[links.stock]
        self._by_stock = RowGroups(self._node, layout.nodes, width)
        self.traffic = DetourTraffic(layout, inventory, width)
        self._helpers = Helpers(layout, inventory, plants, policies)

        self._supply_levels = availability.watch(options.signals)
        self._own_levels = availability.watch(options.own_signals)
        self._supply_rows = availability.rows_of(options.signals)
        path_rows = trimmed(availability.rows_of(options.path_signals))
        #: [any, supply, option]
        self._path_rows = np.ascontiguousarray(path_rows.transpose(2, 0, 1))
        self._has_options = in_every_column(options.extra_cost.min(axis=1) < np.inf, width)
        self._outage_days = np.append(mean_outage_days, 1.0)[options.signals]
        self._upstream_days = in_every_column(options.upstream_days.astype(float), width)
        usual = policies.target[self._node] / policies.daily_flow[self._node]
        needed = (stocks.lead_days + stocks.review_days)[links.stock]
        self._cover_days = np.maximum(usual - needed[:, None], 0.0)

        shape = (len(options.product), width)
        self._days_cut, self._open_until = np.zeros(shape), np.full(shape, _LONG_AGO)
        self._missed = np.zeros(shape)  # what its normal path did not bring yesterday
        self._overdue = np.zeros(shape)  # and of that, what no detour took
        self._allowance = np.zeros((layout.nodes, width))  # added to today's levels
        self._wanted = np.zeros(inventory.backlog.shape)  # by each outlet, today
        # Today's cut supplies, how many of them are links, and the scores of their detours.
        self._cut: CutSupplies | None = None
        self._cut_links, self._scores = 0, np.zeros((0, 0))
        self._breaks_past_feeder = np.zeros(0, dtype=bool)  # [cut link]: and not at its feeder
        #: [outlet, column]: what detours bring to customers today.
        self.served: Floats = np.zeros(inventory.backlog.shape)

    def arrive(self, day: int, outlet_claims: Floats, demand: Floats) -> None:
        """Take in what detours bring today. A route claims only what that leaves it wanting."""
        self._wanted = self._inventory.backlog + demand
        self.served = self.traffic.arrive(day, self._wanted)
        np.minimum(outlet_claims, self._wanted - self.served, out=outlet_claims)

    def plan(self, day: int, leg_claims: Floats, claims_on_nodes: Floats) -> None:
        """Rank the detours of the supplies that have been cut for long enough, and may need one."""
        options = self._options
        is_cut = self._supply_levels.level < 1
        self._days_cut = (self._days_cut + 1) * is_cut
        # The gap that an outage upstream leaves in a pipeline is felt until it has passed through.
        waited = self._days_cut > np.ceil(options.delay_days)
        np.copyto(self._open_until, self._upstream_days + day, where=waited)
        is_open = self._open_until >= day
        may_run_out = (self._inventory.on_hand < claims_on_nodes).take(options.feeder, axis=0)
        in_need = is_open & self._has_options & (may_run_out | (self._own_levels.level < 1))

        # Goods on a slow detour must not hold back orders that the mended path would bring sooner.
        self._allowance = np.array(self._by_stock.sum(self.traffic.late))
        self._cut = None
        if not in_need.any():
            return
        cut = self._cut = self._cut_supplies(day, *in_need.nonzero())
        # A detour must work in full, and a stock whose own supply is in doubt helps nobody.
        in_doubt = self._by_stock.sum((is_cut | is_open)[: self._links].astype(float)) > 0
        rows = self._path_rows.take(cut.supply, axis=1)
        cells = rows * len(self._columns) + cut.column[:, None]
        working = self._availability.level.take(cells).min(axis=0) == 1
        working &= ~in_doubt[options.origin[cut.supply], cut.column[:, None]]
        self._scores = detour_scores(options, cut, working)
        self._prepare_first_choices(cut, leg_claims)

    def _cut_supplies(self, day: int, supply: Ints, column: Ints) -> CutSupplies:
        layout, options, inventory = self._layout, self._options, self._inventory
        flow = options.daily_flow[supply]
        if layout.seasonal:
            flow *= layout.day_factors[options.product[supply], self._columns.dates(day)[column]]
        level = self._own_levels.level[supply, column]
        days_from_break, cover_days, within_reach = np.zeros((3, len(supply)))

        links = self._cut_links = int(np.searchsorted(supply, self._links))
        link, at = supply[:links], column[:links]
        legs = layout.links.legs[link]
        levels = np.where(legs == NONE, 1.0, self._leg_levels.level[legs, at[:, None]])
        # The last leg that is held up; the first if the trouble lies beyond the feeder.
        broken = np.where(levels < 1, legs, legs[:, :1]).max(axis=1)
        self._breaks_past_feeder = broken != legs[:, 0]
        days_from_break[:links] = layout.links.lead_days[link] - layout.legs.days_before[broken]
        cover_days[:links] = self._cover_days[link, at]
        within_reach[:links] = (
            layout.links.share[link] * inventory.on_hand[self._node[link], at]
            + (inventory.on_order[legs.max(axis=1), at] - inventory.owed[broken, at])
            + self.traffic.under_way[link, at]
        )
        missed = np.minimum(self._missed[supply, column], flow) / np.maximum(flow, ROUNDING)
        is_down = self._availability.level[self._supply_rows[supply], column[:, None]] < 1
        outage_days = np.maximum((self._outage_days[supply] * is_down).max(axis=1), 1.0)
        cut_share = np.where(level < 1, 1 - level, missed)
        return CutSupplies(
            supply, column, flow, level, cut_share, days_from_break, cover_days, within_reach,
            outage_days,
        )  # fmt: skip

    def _prepare_first_choices(self, cut: CutSupplies, leg_claims: Floats) -> None:
        """Let levels in days allow for the best detours, and hold back what is to go by them."""
        options, links = self._options, self._cut_links
        best = self._scores.argmin(axis=1)
        lead_days = options.lead_days[cut.supply, best]
        most = most_to_send(options, cut, lead_days)
        in_use = np.isfinite(self._scores.min(axis=1)) & (most > 0) & (cut.cut_share > 0)
        diverted = cut.flow * cut.cut_share * in_use
        in_days, helper = self._policies.in_days, options.origin[cut.supply, best]
        for_others = diverted * self._helpers.refill_days[helper] * in_days[helper, cut.column]
        np.add.at(self._allowance, (helper, cut.column), for_others)

        link, column = cut.supply[:links], cut.column[:links]
        at = self._node[link], column
        longer_path = (diverted * np.maximum(lead_days - cut.days_from_break, 0))[:links]
        change = (longer_path * in_days[at] - self.traffic.late[link, column]) * in_use[:links]
        np.add.at(self._allowance, at, change)

        # A feeder that works would send new orders on toward a closed port. They wait a day for
        # a detour, and go their normal path if none takes them.
        first = self._layout.links.legs[link, 0], column
        owed = self._inventory.owed[first]
        new = owed - self._overdue[link, column] - (cut.level * cut.flow)[:links]
        held = np.clip(new, 0.0, most[:links]) * (self._breaks_past_feeder & in_use[:links])
        leg_claims[first] = np.minimum(leg_claims[first], owed - held)

    def ship(self, day: int, given_to_outlets: Floats) -> None:
        """Send by detours what normal paths did not bring, from what helping sites have left."""
        self._missed.fill(0.0)
        self._overdue.fill(0.0)
        if (cut := self._cut) is None:
            return
        links, everyone = self._cut_links, (cut.supply, cut.column)
        outlets = cut.supply[links:] - self._links, cut.column[links:]
        first_legs = self._layout.links.legs[cut.supply[:links], 0], cut.column[:links]
        unmet = (self._wanted - self.served - given_to_outlets)[outlets]
        missing = np.append(self._inventory.owed[first_legs], unmet)
        missing *= missing > ROUNDING * cut.flow
        self._missed[everyone] = missing
        self._helpers.start_day(cut, np.minimum(missing, cut.flow))

        sent, untried = np.zeros(len(missing)), self._scores
        for _ in range(_ROUNDS):
            untried = np.where(self._helpers.can_help(cut), untried, np.inf)
            option = untried.argmin(axis=1)
            lead_days = self._options.lead_days[cut.supply, option]
            asked = self._to_ask(cut, missing, sent, lead_days) * np.isfinite(untried.min(axis=1))
            if not asked.any():
                break
            given = self._helpers.give(cut, option, asked)
            today = self.traffic.send(day, cut, links, option, given)
            self.served[outlets] += today
            missing[:links] -= given[:links]
            missing[links:] -= today
            sent += given
            if (given == asked).all():
                break
            untried[np.arange(len(option)), option] = np.inf
            untried[given == asked] = np.inf
        self._overdue[everyone] = missing

    def _to_ask(self, cut: CutSupplies, missing: Floats, sent: Floats, lead_days: Ints) -> Floats:
        """What each supply would have of a detour with this lead time."""
        links = self._cut_links
        asked = np.minimum(missing, most_to_send(self._options, cut, lead_days) - sent)
        # An outlet has no stock. By a detour that takes days, it orders for those days too.
        ahead = (
            lead_days * cut.flow * cut.cut_share - self.traffic.under_way[cut.supply, cut.column]
        )
        asked[links:] = (missing + ahead * (lead_days > 0))[links:]
        return asked * (asked > ROUNDING * cut.flow)

    def correct(self, position: Floats) -> None:
        """Add the goods on detours to the inventory positions, less what the levels allow for."""
        position += self._by_stock.sum(self.traffic.under_way[: self._links]) - self._allowance
