"""The capacities that cannot meet demand, however it is split.

A linear program delivers as much as it can. The capacities with a positive dual price are the
bottleneck, as a minimum cut is in a maximum flow.
"""

import math
from collections.abc import Iterator

import highspy
import numpy as np
from scipy import sparse

from optimizer.model.arrays import ALL, Floats
from optimizer.model.network import Network
from optimizer.model.tables import LOAD_SLACK, Facilities
from optimizer.solvers.general.constraints import Limit
from optimizer.solvers.general.program import Program
from optimizer.solvers.shared import highs
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.infeasible import MOST_NAMED, in_units, short_of, some_of

_MOST_ROUTES = 500_000  # in the linear program
_SOME = 1e-9


def largest_capacity(table: Facilities) -> Floats:
    """[site]: its capacity, at its largest size if it has sizes."""
    capacity = np.where(table.sized, 0.0, table.capacity)
    np.maximum.at(capacity, table.sizes.site, table.sizes.capacity)
    return capacity


def totals_short(network: Network) -> Iterator[str]:
    """Where all plants together, or all DCs, are too small."""
    plants, dcs = network.plants, network.dcs
    needed = network.zones.demand.sum(axis=0)
    capacity = np.where(plants.excluded, 0, largest_capacity(plants))
    made = np.where(plants.makes, np.minimum(plants.product_capacity, capacity[:, None]), 0).sum(0)
    if capacity.sum() * (1 + LOAD_SLACK) < needed.sum():
        subject = "the plants that can be used make at most"
        yield short_of(subject, capacity.sum(), needed.sum()) + "; raise their capacity"
    else:
        for product in np.flatnonzero(made * (1 + LOAD_SLACK) < needed)[:MOST_NAMED]:
            subject = f"the plants that make {network.products.ids[product]!r} can make at most"
            yield short_of(subject, made[product], needed[product]) + "; raise their capacity"
    held = largest_capacity(dcs)[~dcs.excluded].sum()
    if not network.direct.present and held * (1 + LOAD_SLACK) < needed.sum():
        subject = "the DCs that can be used handle at most"
        yield short_of(subject, held, needed.sum()) + "; raise their capacity or add a DC"


def bottleneck(program: Program, clock: Clock) -> str | None:
    """Deliver the most that all sites together can, and name the capacities that stop more.

    The program's flows must be free to split.
    """
    network, rows, routes = program.network, program.rows, program.routes
    if len(routes) > _MOST_ROUTES:
        return None
    limits = [(limit, place) for limit in rows.limits for place in limit.places.tolist()]
    limited = np.concatenate([lim.first_row + np.arange(len(lim.places)) for lim in rows.limits])
    capacity = rows.most[limited] + (rows.by_switch[limited].sum(axis=1) < 0)
    units = network.zones.demand[routes.zone, routes.product]
    each = np.arange(len(routes), dtype=np.int32)
    solver = highs.new_lp_solver()
    solver.addVars(len(each), np.zeros(len(each)), np.full(len(each), math.inf))
    solver.changeColsCost(len(each), each, -units / units.mean())
    highs.add_rows(solver, rows.by_route[:, limited].T.tocsr(), -math.inf, capacity)
    highs.add_rows(solver, sparse.csr_array((np.ones(len(each)), (program.block_of, each))), 0, 1)
    if highs.run(solver, max(clock.left, 1.0)) != highspy.HighsModelStatus.kOptimal:
        return None
    solution = solver.getSolution()
    delivered, needed = units @ solution.col_value, network.zone_units.sum()
    if delivered >= needed * (1 - _SOME):
        return None
    full = np.flatnonzero(np.abs(solution.row_dual[: len(limits)]) > _SOME)
    names = [_capacity_of(network, *limits[row]) for row in full[:MOST_NAMED]]
    if more := len(full) - len(names):
        names.append(f"{more:,} more")
    # A demand that is worth less than its units competes for a capacity that is full.
    block_prices = -np.asarray(solution.row_dual[len(limits) :])[program.block_of]
    zones = np.unique(routes.zone[block_prices < units / units.mean() * (1 - 1e-6)])
    return (
        f"at most {in_units(delivered)} a year can be delivered, {in_units(needed - delivered)} "
        f"short of the demand: {'zone' if len(zones) == 1 else 'zones'} "
        f"{some_of(network.zones.ids, zones)} can get no more past {', '.join(names)}; "
        "raise a capacity or add a lane"
    )


def _capacity_of(network: Network, limit: Limit, place: int) -> str:
    product = "" if limit.product == ALL else f" for {network.products.ids[limit.product]!r}"
    if limit.kind == "plant":
        return f"plant {network.plants.ids[place]!r}{product}"
    if limit.kind == "dc":
        return f"DC {network.dcs.ids[place]!r}"
    origins, destinations = network.ends(limit.kind)
    origin, destination = divmod(place, len(destinations.ids))
    return f"the lane from {origins.ids[origin]!r} to {destinations.ids[destination]!r}{product}"
