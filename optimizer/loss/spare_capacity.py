"""What limited capacity takes back from rerouting.

In each likely state of the sources, the cheapest detours either fit, or spare capacity is handed
out by a linear program. The difference is added to the loss without limits.

Covers: the capacities of sites and lanes in the flow model, in all and by product.

Exact: if no capacity can bind; or if every state is listed, and either the detours fit in each or
there is no stock or delay.
"""

import numpy as np

from optimizer.loss.detours import DetourTable, places_in
from optimizer.loss.exposure import SourceExposure
from optimizer.loss.situations import Situations
from optimizer.loss.states import States, likely_states
from optimizer.loss.stock import Losses
from optimizer.model.arrays import NONE, Bools, Floats, Ints, summed_at
from optimizer.model.design import Design

# Each state may need a linear program, so far fewer are listed than in `rerouting`. More would be
# exact on larger networks, and slower. Chosen by judgement.
_WORK, _QUICK_WORK = 1e5, 2e4  # states times flows times detours
_MOST_STATES, _MOST_QUICK_STATES = 1024, 48


def capacity_losses(detours: DetourTable, design: Design, *, quick: bool = False) -> Losses:
    situations = Situations.of(detours, design)
    if not situations.can_bind:
        return Losses(np.zeros(len(detours.routes)), np.zeros(len(detours.routes)), True)
    sources, states = _states(detours, quick)
    state, flow, hit = situations.cut_off(sources, states.down)
    free, limited = situations.allocate(sources, states.down, state, flow, hit)

    route = detours.route[flow]
    own = detours.of_routes[route]
    ready = _any(hit * own.severity * own.older_than(detours.waiting_days[route]))
    paid = ready * ((limited - free) * detours.extra[flow]).sum(axis=1)
    lost = _lost(detours, flow, hit, 1 - limited.sum(axis=1), states.down.sum(axis=1)[state] == 1)
    lost *= free.any(axis=1)  # a flow with no detour at all is counted already

    weight = states.weight[state] * detours.units[flow]
    at_once = not (own.cover.any() or detours.waiting_days.any())
    return Losses(
        summed_at(route, weight * lost * detours.margin[flow], len(detours.routes)),
        summed_at(route, weight * paid, len(detours.routes)),
        states.complete and (at_once or bool((free == limited).all())),
    )


def _any(chances: Floats) -> Floats:
    return 1 - (1 - chances).prod(axis=1)


def _lost(detours: DetourTable, flow: Ints, hit: Bools, unserved: Floats, alone: Bools) -> Floats:
    """The share of each cut flow that is lost, when `unserved` of it finds no spare capacity.

    What it would lose to its own source alone is lost once the stock is gone. The rest needs a
    second outage to last as long.
    """
    route = detours.route[flow]
    own, waiting = detours.of_routes[route], detours.waiting_days[route]

    def past_stock(share: Floats) -> Floats:
        days = waiting + np.maximum(own.cover - waiting, 0.0) / np.maximum(share, 1e-9)[:, None]
        return share * _any(hit * own.severity * own.older_than(days))

    unserved = np.maximum(unserved, 0.0)
    by_source = np.zeros((len(detours.route), hit.shape[1]))
    by_source[flow[alone], hit[alone].argmax(axis=1)] = unserved[alone]
    anyway = past_stock(np.minimum((by_source[flow] * hit).max(axis=1, initial=0), unserved))
    return anyway + (past_stock(unserved) - anyway) * detours.long_blockage[route]


def _states(detours: DetourTable, quick: bool) -> tuple[Ints, States]:
    """The sources that matter, and their states.

    If they are too many to list, last legs are taken to fail one at a time, and spare ones never.
    """
    network, own_legs = detours.network, detours.of_routes.source[:, 0]
    spare_legs = SourceExposure.of_sources(network, detours.last_leg[detours.allowed]).source
    sources = np.setdiff1d(np.concatenate([detours.sources, own_legs, spare_legs]), [NONE])
    share = SourceExposure.of_sources(network, sources).share
    work, most = (_QUICK_WORK, _MOST_QUICK_STATES) if quick else (_WORK, _MOST_STATES)
    most = int(np.clip(work / detours.chain.size, min(2 * len(detours.sources) + 1, most), most))
    if len(sources) <= np.log2(most):
        return sources, likely_states(share, most)

    sources = np.setdiff1d(np.concatenate([detours.sources, own_legs]), [NONE])
    share = SourceExposure.of_sources(network, sources).share
    upstream = places_in(detours.sources, sources) != NONE
    likely = likely_states(share[upstream], most)
    down = np.zeros((len(likely.weight), len(sources)), dtype=bool)
    down[:, upstream] = likely.down
    # Every source is also taken down alone, with no weight if the likely states stand for it.
    alone = ~down[down.sum(axis=1) == 1].any(axis=0)
    down = np.vstack([down, np.eye(len(sources), dtype=bool)[alone]])
    return sources, States(down, np.append(likely.weight, (share * ~upstream)[alone]), False)
