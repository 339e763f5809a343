"""Who is rerouted where while given sources are down, with spare capacity handed out optimally.

In each state that is a linear program: maximise the margin saved less the extra cost, over the
share of each cut flow on each working detour, within the spare capacities. Under `always` the
margin comes first, and the cost second.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from optimizer.loss.detours import DetourTable, places_in
from optimizer.model.arrays import NONE, Bools, Floats, Ints, any_along
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS
from optimizer.model.routes import Routes
from optimizer.model.sites import open_sites
from optimizer.model.tables import LOAD_SLACK

_COLUMNS_AT_ONCE = 3000  # small linear programs are solved faster together, up to about this size


@dataclass(frozen=True, eq=False)
class Situations:
    """Flows and their detours, with the finite capacities that each of them uses."""

    detours: DetourTable
    own_use: sparse.csr_array  # [flow, limit]
    detour_use: sparse.csr_array  # [flow and rank, limit]
    spare: Floats  # [limit]: units a year in normal service

    @classmethod
    def of(cls, detours: DetourTable, design: Design | None = None) -> "Situations":
        """With no design, there are no limits."""
        network, flows = detours.network, len(detours.route)
        shape = (flows + detours.chain.size, 0)
        use, capacity = sparse.csr_array(shape), np.zeros(0)
        if design is not None and has_limits(network):
            ranks = detours.chain.shape[1]
            flow = np.append(np.arange(flows), np.repeat(np.arange(flows), ranks))
            chains = detours.chains[np.append(detours.own_chain, detours.chain)]
            zone = detours.routes.zone[detours.route[flow]]
            routes = Routes.of(zone, chains.plant, chains.dcs, detours.product[flow])
            use, capacity = _limits(network, design, routes)
        spare = capacity * (1 + LOAD_SLACK) - detours.units @ use[:flows]
        return cls(detours, use[:flows], use[flows:], spare)

    @cached_property
    def can_bind(self) -> bool:
        """Whether any limit is too small for all the flows that could come to it."""
        detours = self.detours
        if not self.spare.size:
            return False
        flow, rank = np.nonzero(detours.allowed)
        shape = (len(detours.route), detours.chain.size)
        column = flow * detours.chain.shape[1] + rank
        reached = sparse.csr_array((np.ones(len(flow)), (flow, column)), shape) @ self.detour_use
        newly = (reached > 0).astype(float) - (reached > 0).multiply(self.own_use)
        return bool((detours.units @ newly > np.maximum(self.spare, 0.0)).any())

    def cut_off(self, sources: Ints, down: Bools) -> tuple[Ints, Ints, Bools]:
        """The state and the flow of every cut, by state, and which of the flow's sources are down.

        `down` is [state, source], for `sources` in order.
        """
        place = places_in(sources, self.detours.of_routes.source)[self.detours.route]
        flow, column = np.nonzero(place != NONE)
        shape = (len(sources), len(place))
        breaks = sparse.csr_array((np.ones(len(flow)), (place[flow, column], flow)), shape)
        state, flow = (sparse.csr_array(down) @ breaks).sorted_indices().nonzero()
        return state, flow, np.pad(down, ((0, 0), (0, 1)))[state[:, None], place[flow]]

    def allocate(
        self, sources: Ints, down: Bools, state: Ints, flow: Ints, hit: Bools
    ) -> tuple[Floats, Floats]:
        """[cut, rank]: the share that takes each detour without limits, and within them."""
        detours, down = self.detours, np.pad(down, ((0, 0), (0, 1)))
        chain_down = any_along(down[:, places_in(sources, detours.of_chains.source)], 2)
        works = detours.allowed[flow] & ~chain_down[state[:, None], detours.chain[flow]]
        works &= ~down[state[:, None], places_in(sources, detours.last_leg)[flow]]
        free = (works & (works.cumsum(axis=1) == 1)).astype(float)
        if not self.can_bind:
            return free, free

        severity = detours.of_routes.severity[detours.route[flow]]
        units = detours.units[flow] * (hit * severity).max(axis=1, initial=0)

        def by_state(cuts: Ints, use: sparse.csr_array) -> Floats:
            entries = (units[cuts], (state[cuts], np.arange(len(cuts))))
            return (sparse.csr_array(entries, (len(down), len(cuts))) @ use).toarray()

        available = np.maximum(self.spare + by_state(np.arange(len(flow)), self.own_use[flow]), 0.0)
        cut, rank = np.nonzero(free)
        wanted = by_state(cut, self.detour_use[flow[cut] * works.shape[1] + rank])
        crowded = any_along(wanted > available, 1)[state]
        limited = free * ~crowded[:, None]
        cut, rank = np.nonzero(works & crowded[:, None])
        batch = np.searchsorted(state[cut], state[cut]) // _COLUMNS_AT_ONCE
        for part in np.split(np.arange(len(cut)), np.flatnonzero(np.diff(batch)) + 1):
            cuts, ranks = cut[part], rank[part]
            if part.size:
                limited[cuts, ranks] = self._share_out(
                    cuts, state[cuts], flow[cuts], ranks, units[cuts], available
                )
        return free, limited

    def _share_out(
        self, cut: Ints, state: Ints, flow: Ints, rank: Ints, units: Floats, available: Floats
    ) -> Floats:
        """The best share of its cut flow for each working detour, in several states at once."""
        from scipy.optimize import LinearConstraint, milp  # slow to import, and seldom needed

        def best(gain: Floats) -> Floats:
            found = milp(-gain / max(np.abs(gain).max(), 1e-300), constraints=rows, bounds=(0, 1))
            return np.clip(found.x, 0.0, 1.0)

        detours, limits = self.detours, available.shape[1]
        column, limit = self.detour_use[flow * detours.chain.shape[1] + rank].nonzero()
        used, row = np.unique(state[column] * limits + limit, return_inverse=True)
        loads = sparse.csr_array(
            (units[column] / units.max(), (row, column)), (len(used), len(cut))
        )
        demand = np.unique(cut, return_inverse=True)[1]
        rows = [
            LinearConstraint(loads, ub=available.ravel()[used] / units.max()),
            LinearConstraint(
                sparse.csr_array((np.ones(len(cut)), (demand, range(len(cut))))), ub=1
            ),
        ]
        saved, paid = units * detours.margin[flow], units * detours.extra[flow, rank]
        if detours.network.assumptions.reroute != "always":
            return best(saved - paid)
        saved = saved / saved.max()
        rows.append(LinearConstraint(saved[None], lb=saved @ best(saved) * (1 - 1e-9) - 1e-9))
        return best(-paid)


def has_limits(network: Network) -> bool:
    """Whether any site or lane has a finite capacity."""
    sites, lanes = (network.plants, network.dcs), map(network.lanes, LANE_ENDS)
    limits = [network.plants.product_capacity]
    limits += [each for table in sites for each in (table.capacity, table.sizes.capacity)]
    limits += [each for table in lanes for each in (table.capacity, table.product_capacity)]
    return any(
        np.isfinite(limit if any(limit.strides) else limit.flat[:1]).any() for limit in limits
    )


def _limits(network: Network, design: Design, routes: Routes) -> tuple[sparse.csr_array, Floats]:
    """[route, limit]: the finite capacities that routes of one product each use; their sizes."""
    sites, every = open_sites(network, design), np.arange(len(routes))
    visiting, dc = routes.visits()
    tables = [
        (every, (routes.plant,), sites.plants.capacity),
        (every, (routes.plant, routes.product), network.plants.product_capacity),
        (visiting, (dc,), sites.dcs.capacity),
    ]
    for kind, route, *ends in routes.legs():
        lanes = network.lanes(kind)
        tables.append((route, tuple(ends), lanes.capacity))
        tables.append((route, (*ends, routes.product[route]), lanes.product_capacity))
    users, limits = [], []
    capacities: list[Floats] = []
    for route, place, capacity in tables:
        finite = np.isfinite(capacity[place])
        flat = np.ravel_multi_index(tuple(axis[finite] for axis in place), capacity.shape)
        used, limit = np.unique(flat, return_inverse=True)
        users.append(route[finite])
        limits.append(limit + sum(map(len, capacities)))
        capacities.append(capacity[np.unravel_index(used, capacity.shape)])
    user, limit, capacity = map(np.concatenate, (users, limits, capacities))
    return sparse.csr_array(
        (np.ones(len(user)), (user, limit)), (len(routes), len(capacity))
    ), capacity
