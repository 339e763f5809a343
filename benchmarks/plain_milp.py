"""The textbook models on HiGHS with its own settings, as baselines for the solvers."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from optimizer.model.assignments import PathCosts
from optimizer.model.network import Network
from optimizer.solvers.shared import highs


class Answer(NamedTuple):
    cost: float  # inf if no design was found
    bound: float


def location_milp(network: Network, seconds: float) -> Answer:
    """The least c(O) of a network with one plant: a binary for each DC, and for each lane."""
    paths = PathCosts.of(network)
    dcs, zones = network.outbound.listed.shape
    each = sparse.eye_array(dcs)
    rows = [
        ([None, sparse.kron(np.ones((1, dcs)), sparse.eye_array(zones))], 1, 1),
        ([-sparse.kron(each, np.ones((zones, 1))), sparse.eye_array(dcs * zones)], -np.inf, 0),
        ([-each * network.dcs.capacity, sparse.kron(each, network.zone_units[None])], -np.inf, 0),
    ]
    cost = np.append(paths.opening, paths.operating[0])
    return _solve(cost, np.ones(len(cost)), len(cost), rows, seconds)


def flow_milp(network: Network, seconds: float) -> Answer:
    """The least c(O) + c(E) of a `company_network` with no hubs, direct lanes or sizes.

    Its columns are the DCs, the shares on outbound lanes, and the flows on inbound lanes. Flows
    forget their routes, so this takes an outbound lane's risk as adding to that upstream, which
    overstates c(E) by the product of the two.
    """
    plants, dcs, demand = network.plants, network.dcs, network.zones.demand
    (count, zones), products = network.outbound.listed.shape, demand.shape[1]
    split, margin = network.sourcing == "split", network.products.margin
    hit = network.hazards.hits_plant[:, :, None] | network.hazards.hits_dc[:, None]
    up = np.prod(1 - hit * network.hazards.risk.probability[:, None, None], axis=0)
    up *= np.outer(1 - plants.risk.probability, 1 - dcs.risk.probability)
    up *= 1 - network.inbound.risk.probability
    inbound = plants.production_cost[:, None] + network.inbound.freight + dcs.handling_cost
    inbound = inbound + (1 - up)[..., None] * margin
    outbound = network.outbound.freight + network.outbound.risk.probability[..., None] * margin
    outbound = outbound * demand
    # [product, share of one DC]: the units that the share stands for
    units = (
        sparse.hstack([*map(sparse.diags_array, demand)]) if split else sparse.csr_array(demand.T)
    )
    shares, each, makers = units.shape[1], sparse.eye_array(count), len(plants.ids)
    arrives = sparse.kron(np.ones((1, makers)), sparse.eye_array(count * products))
    made = sparse.kron(sparse.eye_array(makers), np.ones((1, count * products)))
    held = sparse.kron(each, units.sum(axis=0)[None])
    linked = [-sparse.kron(each, np.ones((shares, 1))), sparse.eye_array(count * shares), None]
    rows = [
        ([None, sparse.kron(np.ones((1, count)), sparse.eye_array(shares)), None], 1, 1),
        (linked, -np.inf, 0),
        ([-each * dcs.capacity, held, None], -np.inf, 0),
        ([None, -sparse.kron(each, units), arrives], 0, 0),
        ([None, None, made], -np.inf, plants.capacity),
    ]
    outbound = outbound if split else outbound.sum(axis=2)
    cost = np.concatenate([dcs.fixed_cost, outbound.ravel(), inbound.ravel()])
    flows = np.where(plants.makes[:, None].repeat(count, axis=1), np.inf, 0)
    upper = np.append(np.ones(count + outbound.size), flows)
    return _solve(cost, upper, count if split else count + count * zones, rows, seconds)


def _solve(cost, upper, binaries, rows, seconds) -> Answer:
    """`rows` holds (blocks of the matrix, lowest, highest). The binaries come first."""
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    columns = np.arange(len(cost), dtype=np.int32)
    solver.addVars(len(cost), np.zeros(len(cost)), upper)
    solver.changeColsCost(len(cost), columns, cost)
    solver.changeColsIntegrality(binaries, columns[:binaries], np.ones(binaries, dtype=np.uint8))
    heights = [next(b.shape[0] for b in blocks if b is not None) for blocks, _, _ in rows]
    low, high = (
        np.concatenate(
            [np.full(height, row[side]) for height, row in zip(heights, rows, strict=True)]
        )
        for side in (1, 2)
    )
    highs.add_rows(solver, sparse.block_array([row[0] for row in rows], format="csr"), low, high)
    highs.run(solver, seconds)
    info = solver.getInfo()
    return Answer(info.objective_function_value, info.mip_dual_bound)
