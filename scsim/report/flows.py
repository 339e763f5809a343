"""What a map shows of a design: each lane's units and risk, and what each site is used for.

Maps number a network's sites in one run: its plants, then its DCs, then its zones.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from optimizer.model.alternative import Alternative
from optimizer.model.arrays import NONE, Bools, Floats, Ints
from optimizer.model.design import Design
from optimizer.model.disruption import cut_share
from optimizer.model.network import Network
from optimizer.model.routes import Routes

Site = tuple[str, str]  # its kind and id

SITE_KINDS = ("plant", "dc", "zone")
SAME_SHARE = 1e-6  # shares that differ by less are a solver's rounding


@dataclass(frozen=True, eq=False)
class Flows:
    """A risk is the mean share of time cut off, of the units on a lane or at a site."""

    ends: Ints  # [lane, origin or destination], the lanes into zones first
    units: Floats  # [lane]
    risk: Floats  # [lane]
    site_units: Floats
    site_risk: Floats
    used: Bools  # [site]: on some route
    standby: Bools  # [site]: kept open, but on no route

    @classmethod
    def of(cls, network: Network, design: Design) -> "Flows":
        design = design.on(network)
        stops, sites = route_stops(network, design.routes), site_spans(network)["zone"].stop
        units = design.routes.units(network).sum(axis=1)
        risk = cut_share(network, design.routes)
        route, place = np.nonzero(stops != NONE)
        site = stops[route, place]
        onward = np.flatnonzero(route[1:] == route[:-1])
        ends, lane = np.unique([site[onward + 1], site[onward]], axis=1, return_inverse=True)
        order = np.argsort(ends[0] < site_spans(network)["zone"].start, kind="stable")
        on_lane = route[onward]
        carried, lane_risk = _totals(lane.ravel(), units[on_lane], risk[on_lane], len(order))
        used = np.bincount(site, minlength=sites) > 0
        return cls(
            ends[::-1].T[order],
            carried[order],
            lane_risk[order],
            *_totals(site, units[route], risk[route], sites),
            used,
            kept_open(network, design) & ~used,
        )


@dataclass(frozen=True, eq=False)
class SitesInUse:
    """What one alternative uses, by ids, so that two networks can be set side by side."""

    lanes: dict[tuple[Site, Site], float]  # units a year
    shares: dict[tuple[Site, Site], float]  # of all that the lane's destination receives
    open: set[Site]

    @classmethod
    def of(cls, alternative: Alternative) -> "SitesInUse":
        sites = all_sites(alternative.network)
        flows = Flows.of(alternative.network, alternative.design)
        ends = [(sites[origin], sites[destination]) for origin, destination in flows.ends.tolist()]
        lanes = {
            lane: units for lane, units in zip(ends, flows.units.tolist(), strict=True) if units
        }
        received: dict[Site, float] = defaultdict(float)
        for (_, destination), units in lanes.items():
            received[destination] += units
        shares = {lane: units / received[lane[1]] for lane, units in lanes.items()}
        return cls(lanes, shares, {sites[n] for n in np.flatnonzero(flows.used | flows.standby)})


def all_sites(network: Network) -> list[Site]:
    """In the order in which maps number them."""
    return [(kind, id_) for kind in SITE_KINDS for id_ in getattr(network, f"{kind}s").ids]


def site_spans(network: Network) -> dict[str, slice]:
    """The numbers of each kind of site."""
    ends = np.cumsum([len(getattr(network, f"{kind}s").ids) for kind in SITE_KINDS]).tolist()
    return dict(zip(SITE_KINDS, map(slice, [0, *ends], ends), strict=False))


def route_stops(network: Network, routes: Routes) -> Ints:
    """[route, stop]: the sites on each route in order, with NONE for the DCs that it lacks."""
    spans = site_spans(network)
    dcs = np.where(routes.dcs == NONE, NONE, routes.dcs + spans["dc"].start)
    return np.column_stack([routes.plant, dcs, routes.zone + spans["zone"].start])


def kept_open(network: Network, design: Design) -> Bools:
    """[site]: whether it is a plant or DC that the design, or its status, keeps open."""
    plants, dcs = design.kept_open
    zones = np.zeros(len(network.zones.ids), dtype=bool)
    return np.concatenate([plants | network.plants.required, dcs | network.dcs.required, zones])


def _totals(group: Ints, units: Floats, risk: Floats, count: int) -> tuple[Floats, Floats]:
    total = np.bincount(group, units, count).astype(float)
    return total, np.bincount(group, units * risk, count) / np.where(total > 0, total, 1)
