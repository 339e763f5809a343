"""The years on which a tail is judged: every state of a few sources, or simulated outages.

Either gives the net loss of each year as a linear function of the routes' shares.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from optimizer.loss import has_stock
from optimizer.loss.detours import DetourTable, open_chains
from optimizer.loss.exposure import SourceExposure
from optimizer.loss.part_supply import stopped_alone
from optimizer.loss.situations import Situations
from optimizer.loss.states import likely_states
from optimizer.model.arrays import NONE, Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.model.supply.tree import SupplyTree, like_products

MOST_LISTED = 10  # sources


class YearlyLosses(NamedTuple):
    """The years' losses are `parts @ money @ shares`. A part is a kind of time, such as a DC's
    days down beyond five days of stock, as a share of the year."""

    weight: Floats  # [year]; what is missing from 1 are years with no loss
    parts: sparse.csr_array  # [year, part]
    money: sparse.csr_array  # [part, route]

    def of(self, shares: Floats) -> Floats:
        return self.parts @ (self.money @ shares)


def cvar(loss: Floats, weight: Floats, level: float) -> float:
    """The mean loss of the worst 1 − level of the years."""
    order = np.argsort(-loss)
    taken = np.diff(np.minimum(np.cumsum(weight[order]), 1 - level), prepend=0.0)
    return float(taken @ loss[order]) / (1 - level)


def design_cvar(years: "Years", design: Design, level: float) -> float:
    network = years.network
    ways = None if network.assumptions.reroute == "off" else open_chains(network, design)[0]
    losses = years.losses(design.on(network).routes, ways, design)
    return cvar(losses.of(np.ones(len(design.routes))), losses.weight, level)


def can_list(network: Network) -> bool:
    """Whether a year's loss depends only on which of a few sources are down in it."""
    sources, assumed = network.sources, network.assumptions
    rerouted = assumed.reroute != "off"
    return bool(
        len(sources.live) <= MOST_LISTED
        and np.isnan(sources.outage_days[sources.live]).all()
        and not (has_stock(network) or network.parts)
        and not (rerouted and (assumed.reroute_days or sources.partial))
    )


@dataclass(frozen=True, eq=False)
class ListedYears:
    """Every state of the sources, with its probability. It is exact where `can_list`."""

    network: Network

    def losses(
        self, routes: Routes, ways: Routes | None, design: Design | None = None
    ) -> YearlyLosses:
        """Detours may take `ways`, within the capacities of `design` if that is given."""
        network, live = self.network, self.network.sources.live
        down, weight, _ = likely_states(network.sources.share[live], 2**MOST_LISTED)
        if ways is None:
            own = SourceExposure.of_routes(network, routes)
            down = np.pad(down, ((0, 0), (0, 1)))
            place = np.where(own.source == NONE, NONE, np.searchsorted(live, own.source))
            cut = np.zeros((len(weight), len(routes)))
            for column, severity in zip(place.T, own.severity.T, strict=True):
                np.maximum(cut, down[:, column] * severity, out=cut)
            money = sparse.csr_array(cut * routes.margin(network))
        else:
            detours = DetourTable.of(network, routes, ways)
            situations = Situations.of(detours, design)
            state, flow, hit = situations.cut_off(live, down)
            sent = situations.allocate(live, down, state, flow, hit)[1]
            a_unit = (sent * detours.extra[flow]).sum(axis=1)
            a_unit += (1 - sent.sum(axis=1)) * detours.margin[flow]
            entries = a_unit * detours.units[flow], (state, detours.route[flow])
            money = sparse.csr_array(entries, (len(weight), len(routes)))
        return YearlyLosses(weight, sparse.eye_array(len(weight), format="csr"), money)


@dataclass(frozen=True, eq=False)
class SimulatedYears:
    """Outages that a study hands in. Each is costed as if it came alone and met full stock, so the
    study has the simulator check what is found."""

    network: Network
    count: int
    #: The source, first day and last day of every outage of the given sources.
    outages: Callable[[Ints], tuple[Ints, Floats, Floats]]
    _spells: dict[int, Floats] = field(default_factory=dict)

    def losses(
        self, routes: Routes, ways: Routes | None, design: Design | None = None
    ) -> YearlyLosses:
        route, source, days, money = _rates(self.network, routes, ways, self._main_product)
        kinds, part = np.unique(
            np.column_stack([source, days.round(1)]), axis=0, return_inverse=True
        )
        self._draw(np.unique(source))
        spells = [self._spells[int(source)] for source in kinds[:, 0]]
        of_spell = np.repeat(np.arange(len(kinds)), [each.shape[1] for each in spells])
        start, end, severity = np.hstack([np.zeros((3, 0)), *spells])
        start, end = (start + kinds[of_spell, 1] / severity) / DAYS_A_YEAR, end / DAYS_A_YEAR
        spell, year, share = by_year(start, np.minimum(end, self.count))
        entries = share * severity[spell], (year, of_spell[spell])
        parts = sparse.csr_array(entries, (self.count, len(kinds)))
        # Years with the same outages, which whole-year ones often have, are counted together.
        mark = parts @ np.sqrt(np.arange(2, len(kinds) + 2) * np.pi)
        _, first, alike = np.unique(mark.round(9), return_index=True, return_counts=True)
        by_part = sparse.csr_array((money, (part.ravel(), route)), (len(kinds), len(routes)))
        return YearlyLosses(alike / self.count, parts[first], by_part)

    @property
    def _main_product(self) -> int:
        """The product whose suppliers stand for all."""
        return int(np.argmax(self.network.zones.demand.sum(axis=0) * self.network.products.margin))

    def _draw(self, wanted: Ints) -> None:
        """Keep each source's starts, ends and severities."""
        network, table = self.network, self.network.sources
        new = np.setdiff1d(wanted, list(self._spells))
        if (own := new[new < len(table)]).size:
            source, start, end = self.outages(own)
            order = np.argsort(source, kind="stable")
            spells = np.array([start, end, table.severity[source]])[:, order]
            ends = np.searchsorted(source[order], own[1:])
            self._spells.update(zip(own.tolist(), np.hsplit(spells, ends), strict=True))
        if len(own) < len(new):
            tree = SupplyTree(network, int(like_products(network)[self._main_product]))
            behind = np.intersect1d(tree.sources[: tree.suppliers], table.live)
            source, start, end = self.outages(behind)
            place = source - table.span["supplier"].start
            for plant, (cut, holds) in enumerate(zip(*stopped_alone(network, tree), strict=True)):
                spells = np.array([start + holds[place], end, cut[place]])
                self._spells[len(table) + plant] = spells[:, cut[place] > 0]


Years: TypeAlias = ListedYears | SimulatedYears


def _rates(
    network: Network, routes: Routes, ways: Routes | None, product: int
) -> tuple[Ints, Ints, Floats, Floats]:
    """Entries that each say: this route, past so many days of that source, costs so much a year."""
    own = SourceExposure.of_routes(network, routes, product)
    route, place = np.nonzero(own.source != NONE)
    found: list[tuple[Ints, Ints, Floats, Floats]] = [
        (
            route,
            own.source[route, place],
            own.stock_days[route, place],
            routes.margin(network)[route],
        )
    ]
    if ways is not None:
        detours = DetourTable.of(network, routes, ways)
        own, works = detours.of_routes, detours.despite_own_sources()
        real = (own.source != NONE) & (own.source < len(network.sources))
        flow, place, rank = np.nonzero(
            works & (works.cumsum(axis=2) == 1) & real[detours.route, :, None]
        )
        at, extra = (detours.route[flow], place), detours.extra[flow, rank]
        waiting, units = detours.waiting_days[at] * own.severity[at], detours.units[flow]
        empty = np.maximum(waiting, own.stock_days[at])
        found.append((at[0], own.source[at], waiting, units * extra))
        found.append((at[0], own.source[at], empty, -units * detours.margin[flow]))
    route, source, days, money = map(np.concatenate, zip(*found, strict=True))
    return route, source, days, money


def by_year(start: Floats, end: Floats) -> tuple[Ints, Ints, Floats]:
    """Spells, in years, cut at each New Year: the spell, the year and the share of it."""
    first = np.floor(start).astype(np.intp)
    pieces = np.where(end > start, np.ceil(end).astype(np.intp) - first, 0)
    spell = np.repeat(np.arange(len(start)), pieces)
    year = first[spell] + np.arange(len(spell)) - (np.cumsum(pieces) - pieces)[spell]
    return spell, year, np.minimum(end[spell], year + 1) - np.maximum(start[spell], year)
