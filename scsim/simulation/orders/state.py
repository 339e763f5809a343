"""What a run knows at the close of a day: stock, goods in transit, what is owed, and backlog."""

import numpy as np

from optimizer.model.arrays import Floats
from scsim.simulation.orders.groups import RowGroups, in_every_column, summed_by
from scsim.simulation.orders.structure import SupplyLayout

_NEARLY_ALL = 1 - 1e-10  # a share of the claims that is all of them but for rounding
_NO_CLAIM = 1e-300  # added to a claim, it changes none but 0


class Inventory:
    """The goods and the promises in every replication. Each array has a column for each."""

    def __init__(self, layout: SupplyLayout, positions: Floats) -> None:
        """Start from these inventory positions, with the normal flow under way as far as they go.

        Args:
            layout: The design.
            positions: [node, column]
        """
        legs, links, columns = layout.legs, layout.links, positions.shape[1]
        position = np.maximum(positions[layout.stocks.node[links.stock]], 0.0)
        affordable = position * (links.share / (links.lead_days + 1))[:, None]
        daily = np.minimum(affordable[legs.link], legs.daily_flow[:, None])

        #: [leg]: ordered and not yet sent.
        self.owed: Floats = daily * (legs.days_before[:, None] + 1)
        #: [leg]: ordered and not yet arrived, so owed or in transit.
        self.on_order: Floats = self.owed + daily * legs.lead_days[:, None]
        #: [outlet]: what customers are waiting for.
        self.backlog: Floats = np.zeros((len(layout.outlets.seller), columns))
        owes = summed_by(legs.origin, self.owed, layout.nodes)
        coming = summed_by(legs.destination, self.on_order, layout.nodes)
        #: [node]
        self.on_hand: Floats = np.maximum(positions + owes - coming, 0.0)
        self.on_hand[: len(layout.plants)] = 0.0

        # What was sent on each of the last few days, in a ring that the longest lead time fills.
        days = int(legs.lead_days.max(initial=0)) + 1
        self._sent = np.tile(daily, (days, 1, 1))
        sent_on = (np.arange(days)[:, None] - legs.lead_days) % days
        self._arriving = sent_on * len(legs.origin) + np.arange(len(legs.origin))
        self._every_sending = self._sent.reshape(-1, columns)

    def send(self, day: int, legs: slice, units: Floats) -> Floats:
        """Put these units on their legs, and return those that come off the same legs today."""
        today = day % len(self._sent)
        self._sent[today, legs] = units
        self.owed[legs] -= units
        arrivals = self._every_sending.take(self._arriving[today, legs], axis=0)
        self.on_order[legs] -= arrivals
        return arrivals


class PlantOutput:
    """What the plants can still make today. They make to order, and keep nothing."""

    def __init__(self, layout: SupplyLayout, columns: int) -> None:
        plants = layout.plants
        used, plant = np.unique(plants.plant, return_inverse=True)
        self._by_plant = RowGroups(plant, len(used), columns)
        self._daily = [
            in_every_column(most, columns)
            for most in (plants.product_capacity, plants.capacity[used])
        ]
        self.limited = any(np.isfinite(most).any() for most in self._daily)
        self._of_product, self._in_all = self._daily
        #: [plant node, column]: the part of today's ordinary claims that capacity left unmet.
        self.unmade: Floats = np.zeros(self._of_product.shape)

    def start_day(self, claims: Floats) -> Floats:
        """`make`, for the day's ordinary claims and with the day's whole capacity."""
        self._of_product, self._in_all = self._daily
        share = self.make(claims)
        self.unmade = claims * (1 - share)
        return share

    def make(self, claims: Floats) -> Floats:
        """Make what capacity allows of these claims, [plant node, column]; return the share met."""
        share = share_met(np.minimum(self._of_product, claims), claims)
        wanted = self._by_plant.sum(claims * share)
        made = np.minimum(self._in_all, wanted)
        share *= self._by_plant.spread(share_met(made, wanted))
        self._of_product = np.maximum(self._of_product - claims * share, 0.0)
        self._in_all = self._in_all - made
        return share

    def left(self) -> Floats:
        """[plant node, column]: the most that could still be made of each product alone."""
        return np.minimum(self._of_product, self._by_plant.spread(self._in_all))


def share_met(given: Floats, claims: Floats) -> Floats:
    """The share of the claims that is given: exactly 1 if only rounding is short, 0 of no claim."""
    share = given / (claims + _NO_CLAIM)
    np.putmask(share, share > _NEARLY_ALL, 1.0)
    return share
