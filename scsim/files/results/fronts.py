"""A saved front on today's network. Its proofs hold only if that poses the very same problem."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.assignments import Assignments, PathCosts
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from optimizer.model.sites import open_sites
from scsim.files.network.fingerprint import problem_hash, uses_format_2
from scsim.files.results.manifest import FRONT, fronts_in
from scsim.files.results.saved_front import PaperArrays, SavedFront, open_front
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
    design = (source if isinstance(source, Front) else _open(source, network)).design(id_)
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
    served = np.isin(network.zones.ids, saved.zones) | (network.zone_units == 0)
    if not served.all():
        new = [quoted(network.zones.ids[zone]) for zone in np.flatnonzero(~served)]
        raise InputError(
            f"{subject} is of another network: it does not serve {listing(new, 3)}; optimize again"
        )
    members = _members(saved, network)
    if saved.problem_hash == problem_hash(network) and len(members) == len(saved):
        costs = _costs(network, members)
        claimed = (saved.operating_cost, saved.expected_disruption_cost)
        if np.allclose(costs, claimed, rtol=_ROUNDING, atol=0):
            return Front(
                network=network,
                members=members,
                operating_cost=costs[0],
                expected_disruption_cost=costs[1],
                method=saved.method,
                complete=saved.complete,
                gap=saved.gap,
                proven=frozenset(saved.proven),
                stopped=saved.stopped,
            ), ()
    front = _front_of_feasible(network, members, saved.method)
    if front is None:
        raise InputError(
            f"{subject} has no design that meets this network's constraints; optimize again"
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


def _members(saved: SavedFront, network: Network) -> Sequence[Design]:
    """The designs on the network, without those that use a site or size it no longer has.

    The paper's case keeps its arrays, since its fronts can have tens of thousands of designs.
    """
    in_arrays = not uses_format_2(network) and set(network.zones.ids) <= set(saved.zones)
    if isinstance(saved.members, PaperArrays) and in_arrays:
        return _in_network_order(saved, saved.members, network)
    designs = []
    for id_ in range(1, len(saved) + 1):
        with suppress(InputError):
            designs.append(_moved(saved.design(id_), network))
    return tuple(designs)


def _moved(design: Design, network: Network) -> Design:
    """The design on this network, without the routes to any zone that is gone."""
    kept = np.isin(design.zone_ids, network.zones.ids)[design.routes.zone]
    design = replace(design, routes=design.routes[kept]).on(network)
    if network.plants.sizes or network.dcs.sizes or design.sizes:
        open_sites(network, design)  # refuses a size that is gone
        return Design.of(
            network, design.routes, standby=design.standby, sizes=design.sizes, name=design.name
        )
    return design


def _costs(network: Network, members: Sequence[Design]) -> tuple[Floats, Floats]:
    if isinstance(members, Assignments):
        return PathCosts.of(network).evaluate(members.dc_of_zone, members.plant_of_dc)
    return (
        np.array([operating_cost(network, design).total for design in members]),
        np.array([expected_disruption_cost(network, design) for design in members]),
    )


def _front_of_feasible(network: Network, members: Sequence[Design], method: str) -> Front | None:
    if isinstance(members, Assignments):
        fit = _feasible(network, members.dc_of_zone, members.plant_of_dc)
        arrays = members.dc_of_zone[fit], members.plant_of_dc[fit]
        return Front.from_candidates(network, *arrays, method) if fit.any() else None
    designs = [design for design in members if not audit_design(network, design, strict=True)]
    return Front.from_designs(network, designs, method) if designs else None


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


def _in_network_order(saved: SavedFront, arrays: PaperArrays, network: Network) -> Assignments:
    zones = _places(network.zones.ids, saved.zones)
    dcs, plants = _places(saved.dcs, network.dcs.ids), _places(saved.plants, network.plants.ids)
    old_dc, plant_of_old = arrays.dc_of_zone[:, zones], plants[arrays.plant_of_dc]
    dc_of_zone = dcs[old_dc]
    plant_of_zone = np.take_along_axis(plant_of_old, old_dc, axis=1)
    whole = ((dc_of_zone != _GONE) & (plant_of_zone != _GONE)).all(axis=1)
    plant_of_dc = np.zeros((len(saved), len(network.dcs.ids)), dtype=np.int32)
    plant_of_dc[:, dcs[dcs != _GONE]] = np.maximum(plant_of_old[:, dcs != _GONE], 0)
    return Assignments(network, dc_of_zone[whole], plant_of_dc[whole])


def _places(ids: Sequence[str], among: Sequence[str]) -> Ints:
    place = {id_: i for i, id_ in enumerate(among)}
    return np.array([place.get(id_, _GONE) for id_ in ids], dtype=np.int32)
