"""A saved front on today's network. Its proofs hold only if that poses the very same problem."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.assignments import Assignments
from optimizer.model.costs import PathCosts
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.front import Front
from optimizer.model.network import Network
from scsim.files.network.fingerprint import problem_hash
from scsim.files.results.manifest import FRONT, fronts_in
from scsim.files.results.saved_front import SavedFront, open_front
from scsim.files.tables.messages import quoted
from scsim.files.tables.sheets import as_path
from scsim.formats import counted, listing
from validation.audit import audit_design

_GONE = -1
_ROUNDING = 1e-9  # costs summed in another row order agree to this


def read_front(folder: str | os.PathLike[str], network: Network) -> tuple[Front, tuple[str, ...]]:
    """The front saved in a result folder, costed on this network, and any warnings."""
    return _on(_open(folder, network), network, f"The front in {os.fspath(folder)}")


def front_on(front: Front, network: Network) -> tuple[Front, tuple[str, ...]]:
    """A front of another `Network` object, costed on this one, and any warnings."""
    return _on(SavedFront.of(front), network, "The given front")


def saved_design(source: Front | str | os.PathLike[str], network: Network, id_: int) -> Design:
    """The design that had this id when the front was found, even if it is dominated now."""
    saved = SavedFront.of(source) if isinstance(source, Front) else _open(source, network)
    design = saved.design(id_)
    if broken := audit_design(network, design):
        raise InputError(*(f"design {id_} of the saved front: {found}" for found in broken[:20]))
    return design.on(network)


def _open(folder: str | os.PathLike[str], network: Network) -> SavedFront:
    path = as_path(folder, "a saved front is a result folder")
    try:
        paths = [path] if path.name == FRONT and path.is_file() else fronts_in(path)
    except OSError:
        paths = []
    if not paths:
        raise InputError(
            f"{path} is not a folder with a saved front; make one with "
            "`scsim optimize NETWORK --out FOLDER`"
        )
    if len(paths) > 1:
        wanted = problem_hash(network)
        for front in map(open_front, paths):
            if front.problem_hash == wanted:
                return front
    if len(paths) == 1 or paths[0].parent == path:
        return open_front(paths[0])
    folders = listing([str(Path(each).parent) for each in paths])
    raise InputError(
        f"{path} holds a front for each of several studies, but none for this network and these "
        f"risks; give the same --risk as one of them, or one of the folders {folders}"
    )


def _on(saved: SavedFront, network: Network, subject: str) -> tuple[Front, tuple[str, ...]]:
    dc_of_zone, plant_of_dc = _in_network_order(saved, network, subject)
    if saved.problem_hash == problem_hash(network) and len(dc_of_zone) == len(saved):
        costs = PathCosts.of(network).evaluate(dc_of_zone, plant_of_dc)
        claimed = (saved.operating_cost, saved.expected_disruption_cost)
        if np.allclose(costs, claimed, rtol=_ROUNDING, atol=0):
            return Front(
                network=network,
                members=Assignments(network, dc_of_zone, plant_of_dc),
                operating_cost=costs[0],
                expected_disruption_cost=costs[1],
                method=saved.method,
                complete=saved.complete,
                gap=saved.gap,
                proven=frozenset(saved.proven),
                stopped=saved.stopped,
            ), ()
    feasible = _feasible(network, dc_of_zone, plant_of_dc)
    if not feasible.any():
        raise InputError(
            f"{subject} has no design that meets this network's constraints; optimize again"
        )
    front = Front.from_candidates(
        network, dc_of_zone[feasible], plant_of_dc[feasible], saved.method
    )
    cause = "other inputs or options"
    if saved.risk != network.assumptions.risk:
        cause = f"other risks (--risk {','.join(saved.risk)})"
    warning = (
        f"{subject} was found for {cause}. Its designs were costed again, and better ones may "
        "exist: nothing is proven. Optimize again for this network's own front."
    )
    if dropped := len(saved) - len(front):
        warning += (
            f" {dropped:,} of its {counted(len(saved), 'design')} became infeasible or dominated, "
            "and the front of the rest is numbered afresh; an id that you give is the saved one."
        )
    return front, (warning,)


def _feasible(network: Network, dc_of_zone: Ints, plant_of_dc: Ints) -> Bools:
    """Which designs meet the constraints. The audit is too slow for thousands of them."""
    plants, dcs, zones = network.plants, network.dcs, np.arange(len(network.zones.ids))
    most = network.assumptions.max_dcs or len(dcs.ids)

    def meets(dc: Ints, plant: Ints) -> bool:
        return bool(
            network.outbound.listed[dc, zones].all()
            and network.inbound.listed[plant, dc].all()
            and not dcs.excluded[dc].any()
            and np.count_nonzero(np.bincount(dc)) <= most
            and fits(dc, dcs.capacity)
            and fits(plant, plants.capacity)
        )

    def fits(site: Ints, capacity: Floats) -> bool:
        load = np.bincount(site, network.zone_units, len(capacity))
        return bool((load <= capacity * (1 + _ROUNDING)).all())

    designs = zip(dc_of_zone, plant_of_dc, strict=True)
    return np.array([meets(dc, plant[dc]) for dc, plant in designs], dtype=bool)


def _in_network_order(saved: SavedFront, network: Network, subject: str) -> tuple[Ints, Ints]:
    """The designs by the network's own rows, without those that use a site it no longer has."""
    zones = _places(network.zones.ids, saved.zones)
    if (zones == _GONE).any():
        new = [quoted(network.zones.ids[zone]) for zone in np.flatnonzero(zones == _GONE)]
        raise InputError(
            f"{subject} is of another network: it does not serve {listing(new, 3)}; optimize again"
        )
    dcs, plants = _places(saved.dcs, network.dcs.ids), _places(saved.plants, network.plants.ids)
    old_dc, plant_of_old = saved.dc_of_zone[:, zones], plants[saved.plant_of_dc]
    dc_of_zone = dcs[old_dc]
    plant_of_zone = np.take_along_axis(plant_of_old, old_dc, axis=1)
    whole = ((dc_of_zone != _GONE) & (plant_of_zone != _GONE)).all(axis=1)
    plant_of_dc = np.zeros((len(saved), len(network.dcs.ids)), dtype=np.int32)
    plant_of_dc[:, dcs[dcs != _GONE]] = np.maximum(plant_of_old[:, dcs != _GONE], 0)
    return dc_of_zone[whole], plant_of_dc[whole]


def _places(ids: Sequence[str], among: Sequence[str]) -> Ints:
    place = {id_: i for i, id_ in enumerate(among)}
    return np.array([place.get(id_, _GONE) for id_ in ids], dtype=np.int32)
