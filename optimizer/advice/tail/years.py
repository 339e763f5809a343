"""The years on which a tail is judged: every state of a few sources, or simulated outages.

These are the scenarios of a sample average approximation. Either kind gives the net loss of each
year as a linear function of the routes' shares, which is what the program for CVaR needs.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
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

#: Sources, whose 2¹⁰ states each take a row of the program. Chosen by judgement.
MOST_LISTED = 10

#: Gives the source, first day and last day of every outage of some of a network's sources.
OutageDraw = Callable[[Network, Ints], tuple[Ints, Floats, Floats]]


class LinearLosses(NamedTuple):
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
    """The CVaR of a design's yearly net loss in these years."""
    network = years.network
    routes = design.on(network).routes
    chains = None if network.assumptions.reroute == "off" else open_chains(network, design)[0]
    if isinstance(years, SimulatedYears):
        return cvar(years.yearly(routes, chains), np.full(years.count, 1 / years.count), level)
    losses = years.losses(routes, chains, design)
    return cvar(losses.of(np.ones(len(routes))), losses.weight, level)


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
        self, routes: Routes, chains: Routes | None, design: Design | None = None
    ) -> LinearLosses:
        """Detours may take `chains`, within the capacities of `design` if that is given."""
        network, live = self.network, self.network.sources.live
        down, weight, _ = likely_states(network.sources.share[live], 2**MOST_LISTED)
        if chains is None:
            own = SourceExposure.of_routes(network, routes)
            down = np.pad(down, ((0, 0), (0, 1)))
            place = np.where(own.source == NONE, NONE, np.searchsorted(live, own.source))
            cut = np.zeros((len(weight), len(routes)))
            for column, severity in zip(place.T, own.severity.T, strict=True):
                np.maximum(cut, down[:, column] * severity, out=cut)
            money = sparse.csr_array(cut * routes.margin(network))
        else:
            detours = DetourTable.of(network, routes, chains)
            situations = Situations.of(detours, design)
            state, flow, hit = situations.cut_off(live, down)
            sent = situations.allocate(live, down, state, flow, hit)[1]
            a_unit = (sent * detours.extra[flow]).sum(axis=1)
            a_unit += (1 - sent.sum(axis=1)) * detours.margin[flow]
            entries = a_unit * detours.units[flow], (state, detours.route[flow])
            money = sparse.csr_array(entries, (len(weight), len(routes)))
        return LinearLosses(weight, sparse.eye_array(len(weight), format="csr"), money)


@dataclass(frozen=True, eq=False)
class SimulatedYears:
    """Outages that a study hands in, each costed as if it came alone and met full stock.

    That is far quicker than the simulator, and leaves out overlaps, slow refilling and the
    capacities of detours. So the study has the simulator check what is found.
    """

    network: Network
    count: int
    draw: OutageDraw
    #: The starts and ends of a source's outages, by its index and its risk.
    _drawn: dict[object, Floats] = field(default_factory=dict, repr=False)

    def on(self, network: Network) -> "SimulatedYears":
        """The same years for the network with other stock or measures. Draws are shared."""
        return replace(self, network=network)

    def losses(
        self, routes: Routes, chains: Routes | None, design: Design | None = None
    ) -> LinearLosses:
        """Each year's loss as a linear function of these routes' shares."""
        route, source, days, money = _loss_rates(self.network, routes, chains)
        kinds, part = np.unique(
            np.column_stack([source, days.round(1)]), axis=0, return_inverse=True
        )
        spells = self._spells(kinds[:, 0].astype(int))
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
        return LinearLosses(alike / self.count, parts[first], by_part)

    def yearly(self, routes: Routes, chains: Routes | None) -> Floats:
        """[year]: the loss of these routes together.

        An outage's loss so far is piecewise linear in its age, so running sums over the levels of
        stock give it. That is quicker than `losses` where many routes hold different stock.
        """
        _, source, days, money = _loss_rates(self.network, routes, chains)
        order = np.lexsort((days, source))
        sources, first = np.unique(source[order], return_index=True)
        loss = np.zeros(self.count)
        for (start, end, severity), rows in zip(
            self._spells(sources), np.split(order, first)[1:], strict=True
        ):
            spell, year, share = by_year(
                start / DAYS_A_YEAR, np.minimum(end / DAYS_A_YEAR, self.count)
            )
            age = np.maximum(year * DAYS_A_YEAR - start[spell], 0.0)
            drained = np.array([age, age + share * DAYS_A_YEAR]) * severity[spell]
            past = np.searchsorted(days[rows], drained)
            rate, head_start = (
                np.append(0.0, each.cumsum()) for each in (money[rows], money[rows] * days[rows])
            )
            so_far = (rate[past] * drained - head_start[past]) / DAYS_A_YEAR
            loss += np.bincount(year, so_far[1] - so_far[0], self.count)
        return loss

    def _spells(self, sources: Ints) -> list[Floats]:
        """For each source of `_loss_rates`, its outages' starts, ends and severities."""
        real = len(self.network.sources)
        own = self._outages(np.unique(sources[sources < real]))
        return [own[s] if s < real else self._shortages[s - real] for s in sources.tolist()]

    def _outages(self, sources: Ints) -> dict[int, Floats]:
        table = self.network.sources
        risks = np.nan_to_num([sources, table.share[sources], table.outage_days[sources]])
        keys = dict(zip(sources.tolist(), map(tuple, risks.T.tolist()), strict=True))
        if new := [source for source, key in keys.items() if key not in self._drawn]:
            source, start, end = self.draw(self.network, np.array(new))
            order = np.argsort(source, kind="stable")
            # A real source's severity is in its loss rates.
            spells = np.array([start, end, np.ones(len(start))])[:, order]
            apart = np.hsplit(spells, np.searchsorted(source[order], new[1:]))
            self._drawn.update(zip([keys[each] for each in new], apart, strict=True))
        return {source: self._drawn[key] for source, key in keys.items()}

    @cached_property
    def _shortages(self) -> list[Floats]:
        """For each kind of product and each plant, the spells in which it is short of parts."""
        network, found = self.network, []
        for kind in np.unique(like_products(network)).tolist():
            tree = SupplyTree(network, kind)
            behind = np.intersect1d(tree.sources[: tree.suppliers], network.sources.live)
            spells = list(self._outages(behind).values())
            start, end, _ = np.hstack([np.zeros((3, 0)), *spells])
            supplier = np.repeat(behind, [each.shape[1] for each in spells])
            supplier -= network.sources.span["supplier"].start
            for cut, holds in zip(*stopped_alone(network, tree), strict=True):
                short = np.array([start + holds[supplier], end, cut[supplier]])
                found.append(short[:, cut[supplier] > 0])
        return found


Years: TypeAlias = ListedYears | SimulatedYears


def _loss_rates(
    network: Network, routes: Routes, chains: Routes | None
) -> tuple[Ints, Ints, Floats, Floats]:
    """Entries that each say: this route, past so many days of that source, costs so much a year.

    Past the network's own sources come the shortages of `SimulatedYears._shortages`.
    """
    found = list(_rates_with_stock(network, routes))
    if chains is not None:
        detours = DetourTable.of(network, routes, chains)
        own, works = detours.of_routes, detours.despite_own_sources()
        real = (own.source != NONE) & (own.source < len(network.sources))
        flow, place, rank = np.nonzero(
            works & (works.cumsum(axis=2) == 1) & real[detours.route, :, None]
        )
        at, extra = (detours.route[flow], place), detours.extra[flow, rank]
        waiting, units = detours.waiting_days[at], detours.units[flow] * own.severity[at]
        empty = np.maximum(waiting, own.cover[at])
        found.append((at[0], own.source[at], waiting, units * extra))
        found.append((at[0], own.source[at], empty, -units * detours.margin[flow]))
    route, source, days, money = map(np.concatenate, zip(*found, strict=True))
    return route, source, days, money


def _rates_with_stock(
    network: Network, routes: Routes
) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
    """Those with no rerouting, for each kind of product: those that need the same parts."""
    like, real, plants = like_products(network), len(network.sources), len(network.plants.ids)
    margins = routes.units(network) * network.products.margin
    for number, kind in enumerate(np.unique(like).tolist()):
        margin = margins[:, like == kind].sum(axis=1)
        own = SourceExposure.of_routes(network, routes, int(np.argmax(like == kind)))
        at = np.nonzero((own.source != NONE) & (own.source < real) & (margin > 0)[:, None])
        yield at[0], own.source[at], own.cover[at], own.severity[at] * margin[at[0]]
        at = np.nonzero((own.source >= real) & (margin > 0)[:, None])
        shortage = real + number * plants + routes.plant[at[0]]
        yield at[0], shortage, own.stock_days[at], margin[at[0]]


def by_year(start: Floats, end: Floats) -> tuple[Ints, Ints, Floats]:
    """Spells, in years, cut at each New Year: the spell, the year and the share of it."""
    first = np.floor(start).astype(np.intp)
    pieces = np.where(end > start, np.ceil(end).astype(np.intp) - first, 0)
    spell = np.repeat(np.arange(len(start)), pieces)
    year = first[spell] + np.arange(len(spell)) - (np.cumsum(pieces) - pieces)[spell]
    return spell, year, np.minimum(end[spell], year + 1) - np.maximum(start[spell], year)
