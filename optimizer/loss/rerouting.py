"""What rerouting saves and costs where capacity is no limit.

A flow takes the cheapest detour that works. Detours share plants, hubs and hazards with each other
and with the flow's own route, so the states of those sources are listed. In each state the rest is
independent, but for the chains that end at one DC: they share it and its lane, their gate.

Covers: the flow model under every rule for rerouting, with stock and a delay.

Exact: if the loss with stock alone is, all shared states can be listed, there are no suppliers or
partial outages, and timing adds nothing to estimate (see `_timing_is_exact`).
"""

from dataclasses import dataclass

import numpy as np

from optimizer.loss.coverage import covers
from optimizer.loss.detours import DetourTable, places_in
from optimizer.loss.exposure import SourceExposure
from optimizer.loss.states import States, likely_states
from optimizer.loss.stock import Losses, short_by_product, short_share
from optimizer.model.arrays import NONE, Bools, Floats, Ints

# More work and more states keep the formula exact on larger networks, and make every search slower.
# Chosen by judgement; `benchmarks.validate` measures the error that is left.
_WORK, _QUICK_WORK = 4e7, 1e6  # states times flows times detours
_FEWEST_STATES, _MOST_STATES = 24, 2**14
_AT_ONCE = 2**16  # flows times states, so that the arrays stay in the processor's cache
_ROUNDING = 1e-12


def losses_with_detours(detours: DetourTable, *, quick: bool = False) -> Losses:
    network, own, route = detours.network, detours.of_routes, detours.route
    waiting, empty = detours.waiting_days, np.maximum(detours.waiting_days, own.cover)
    short, sure = short_by_product(network, detours.routes, quick=quick)
    short, sure = short[route, detours.product], sure[route, detours.product]
    # The shares of a flow that are cut off past the wait, and past both the wait and the stock.
    late = usual = short_share(own, own.cover, quick=quick)[0][route] if network.parts else short
    if (empty != own.cover).any():
        late = np.minimum(short_share(own, empty, quick=quick)[0][route], usual)
    ready = late
    if (waiting != empty).any():
        ready = short_share(own, waiting, refilled=False, quick=quick)[0][route]
    if network.parts:  # from the usual mix of products to each one's own suppliers
        more = late * (_ratio(short, usual) - 1)
        late, ready = late + more, np.maximum(ready + more, 0.0)

    sharing = _Sharing.of(detours, _QUICK_WORK if quick else _WORK)
    extra, stranded = sharing.outcomes(waiting, empty)
    # With no detour for the very source that broke its route, a flow is stranded from the start.
    # Otherwise the detours must stay blocked for as long as the stock lasts.
    at_once = np.minimum(_without_detour(detours, empty), stranded)
    unserved = at_once + (stranded - at_once) * detours.long_blockage[route]
    lost = detours.units * detours.margin * (short - late + late * unserved)
    paid = detours.units * ready * extra

    timed = _timing_is_exact(detours, stranded - at_once < _ROUNDING)
    whole = (own.severity == 1).all() and (detours.of_chains.severity == 1).all()
    rerouted_exactly = timed & whole & sharing.states.complete & (not network.parts)
    exact = (sure & (rerouted_exactly | ~detours.allowed.any(axis=1))) | (detours.margin == 0)
    exact |= own.count[route] == 0
    return Losses(
        detours.by_route(lost), detours.by_route(paid), covers(network) and bool(exact.all())
    )


def _timing_is_exact(detours: DetourTable, never_blocked: Bools) -> Bools:
    """[flow]: whether its stock and its wait add no estimate, as they do with several sources."""
    assumed, own = detours.network.assumptions, detours.of_routes
    cover, waiting = own.cover.max(axis=1), detours.waiting_days.max(axis=1)
    after_stock = assumed.reroute == "after-stock" and assumed.reroute_days == 0
    single = (own.count == 1) & ((cover == 0) | (assumed.refill_days == 0 or after_stock))
    at_once, outlasted = (cover + waiting == 0)[detours.route], (cover <= waiting)[detours.route]
    return at_once | (single[detours.route] & (outlasted | never_blocked))


def _without_detour(detours: DetourTable, days: Floats) -> Floats:
    """[flow]: the part of its time cut off past `days` that is due to a source of every detour."""
    own, route = detours.of_routes, detours.route
    everywhere = ~detours.despite_own_sources().any(axis=2)
    late = (own.share * own.severity * own.older_than(days))[route]
    return _ratio(1 - (1 - late * everywhere).prod(axis=1), 1 - (1 - late).prod(axis=1))


def _ratio(part: Floats, whole: Floats) -> Floats:
    return part / np.maximum(whole, 1e-300)


@dataclass(frozen=True, eq=False)
class _Sharing:
    """The chains' sources, sorted by who shares them."""

    detours: DetourTable
    gate: Ints  # [chain]: a number for its last site
    at_gate: Ints  # the sources that break all the chains of one gate, and no other
    shared: Ints  # the other sources that break several chains
    states: States  # of `shared`
    chain_works: Floats  # [chain, state], its gate apart
    gate_works: Floats  # [flow, rank], with the last leg; 0 where there is no detour

    @classmethod
    def of(cls, detours: DetourTable, work: float) -> "_Sharing":
        network, chains, hits = detours.network, detours.chains, detours.hits
        gate = np.unique(
            np.where(chains.dc == NONE, -1 - chains.plant, chains.dc), return_inverse=True
        )[1]
        first_gate = gate[hits.argmax(axis=1)] if hits.size else np.zeros(0, dtype=np.intp)
        at_gate = (hits == (gate == first_gate[:, None])).all(axis=1)
        shared = ~at_gate & (hits.sum(axis=1) > 1)
        share = SourceExposure.of_sources(network, detours.sources).share
        most = np.clip(
            work / max(detours.chain.size, 1), _FEWEST_STATES + shared.sum(), _MOST_STATES
        )
        states = likely_states(share[shared], 2 ** int(np.ceil(np.log2(most))))

        def all_up(which: Bools) -> Floats:
            return (1 - share[which, None] * hits[which]).prod(axis=0)

        spared = hits[shared].T.astype(float) @ states.down.T == 0
        lane_works = 1 - SourceExposure.of_sources(network, detours.last_leg).share
        return cls(
            detours,
            gate,
            detours.sources[at_gate],
            detours.sources[shared],
            states,
            spared * all_up(~at_gate & ~shared)[:, None],
            all_up(at_gate)[detours.chain] * lane_works * detours.allowed,
        )

    def outcomes(self, waiting: Floats, empty: Floats) -> tuple[Floats, Floats]:
        """[flow]: the mean extra cost of a unit cut off past `waiting`, and the chance that one
        cut off past `empty` has no detour."""
        detours, weight = self.detours, self.states.weight
        own = detours.of_routes
        late = [own.severity * own.older_than(days) for days in (waiting, empty)]
        outcomes = np.zeros((2, len(detours.route)))
        step = max(1, _AT_ONCE // len(weight))
        for start in range(0, len(detours.route), step):
            flows = slice(start, start + step)
            own_gate_down = own_gate_up = self._cheapest(flows, own_gate_works=False)
            if self.gate.max() + 1 < len(self.gate):
                own_gate_up = self._cheapest(flows, own_gate_works=True)
            for which, part in enumerate(late):
                at_gate, upstream = self._breaks(detours.route[flows], part)
                total = at_gate * own_gate_down[which] + upstream * own_gate_up[which]
                outcomes[which, flows] = _ratio(total @ weight, (at_gate + upstream) @ weight)
        return outcomes[0], outcomes[1]

    def _breaks(self, route: Ints, late: Floats) -> tuple[Floats, Floats]:
        """[flow, state]: the chance of a break at its own gate, and else of one upstream."""
        own = self.detours.of_routes
        source, share, late = own.source[route], own.share[route], late[route]
        in_gate = places_in(self.at_gate, source) != NONE
        in_gate[:, 0] = True
        listed = places_in(self.shared, source)
        at_gate = 1 - (1 - share * late * in_gate).prod(axis=1, keepdims=True)
        whole = (1 - share * late * (~in_gate & (listed == NONE))).prod(axis=1, keepdims=True)
        down = np.pad(self.states.down.T, ((0, 1), (0, 0)))
        whole = np.repeat(whole, down.shape[1], axis=1)
        for place in np.flatnonzero((listed != NONE).any(axis=0)):
            whole *= 1 - down[listed[:, place]] * late[:, place, None]
        return at_gate, (1 - at_gate) * (1 - whole)

    def _cheapest(self, flows: slice, *, own_gate_works: bool) -> tuple[Floats, Floats]:
        """[flow, state]: the mean extra cost of the cheapest working detour; the chance of none."""
        detours = self.detours
        chain, extra = detours.chain[flows], detours.extra[flows]
        gate = self.gate[chain]
        own_gate = gate == self.gate[detours.own_chain[flows], None]
        gate_works = np.where(
            own_gate, detours.allowed[flows] & own_gate_works, self.gate_works[flows]
        )
        rows, gates = np.arange(len(chain)), self.gate.max() + 1
        none = np.ones((len(chain), len(self.states.weight)))
        cost = np.zeros_like(none)
        # For each gate, the chance that the chains tried so far fail upstream of it.
        failed = np.ones((gates, *none.shape)) if gates < len(self.gate) else None
        for rank in range(chain.shape[1]):
            works, passes = self.chain_works[chain[:, rank]], gate_works[:, rank, None]
            if failed is not None:
                before = failed[gate[:, rank], rows]
                failed[gate[:, rank], rows] = before * (1 - works)
                passes = _ratio(passes * before, 1 - passes + passes * before)
            taken = none * works * passes
            cost += taken * extra[:, rank, None]
            none -= taken
        return cost, none
