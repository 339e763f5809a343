"""A design: a set of routes, with the sites that it keeps open."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from optimizer.model.arrays import ALL, NONE, Bools, Ints
from optimizer.model.errors import InputError, suggest
from optimizer.model.network import Network
from optimizer.model.routes import Routes

if TYPE_CHECKING:
    import pandas as pd

_NO_ROUTES = Routes.none()


class RouteRow(NamedTuple):
    """A route by its ids, as a row of a design file has it. A blank is an empty text."""

    zone: str
    dc: str
    plant: str
    product: str
    share: float
    via: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """Who serves whom. It keeps its ids, so it can be used with any network that shares them."""

    #: What results call it.
    name: str
    plant_ids: tuple[str, ...] = field(repr=False)
    dc_ids: tuple[str, ...] = field(repr=False)
    zone_ids: tuple[str, ...] = field(repr=False)
    product_ids: tuple[str, ...] = field(default=(), repr=False)
    routes: Routes = field(repr=False)
    standby: Routes = field(default=_NO_ROUTES, repr=False)  # stubs: sites kept open for detours
    #: The name of each sized site's size, by ("plant" or "dc", id).
    sizes: Mapping[tuple[str, str], str] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls,
        network: Network,
        routes: Routes,
        *,
        standby: Routes = _NO_ROUTES,
        sizes: Mapping[tuple[str, str], str] | None = None,
        name: str = "design",
    ) -> "Design":
        """A design in its one tidy form. An open site with no size gets the cheapest that fits."""
        design = cls._as_given(network, routes.merged(network), name)
        idle_plant, idle_dc = (np.append(~kept, False) for kept in design.kept_open)
        needed = idle_plant[standby.plant] | idle_dc[standby.dcs].any(axis=1)
        design = replace(design, standby=standby[needed])
        chosen = {}
        tables = {"plant": network.plants, "dc": network.dcs}
        for kind, kept, load in zip(tables, design.kept_open, routes.loads(network), strict=True):
            table = tables[kind]
            cheapest = table.sizes.cheapest(load)
            for site in np.flatnonzero((kept | table.required) & table.sized):
                key = (kind, table.ids[site])
                chosen[key] = (sizes or {}).get(key, table.sizes.names[cheapest[site]])
        return replace(design, sizes=chosen)

    @classmethod
    def _as_given(cls, network: Network, routes: Routes, name: str) -> "Design":
        return cls(
            name=name,
            plant_ids=network.plants.ids,
            dc_ids=network.dcs.ids,
            zone_ids=network.zones.ids,
            product_ids=network.products.ids,
            routes=routes,
        )

    @classmethod
    def from_indices(
        cls, network: Network, dc_of_zone: Ints, plant_of_dc: Ints, name: str = "design"
    ) -> "Design":
        """The paper's design, from a DC for each zone (NONE for no route) and a plant a DC."""
        dc = np.array(dc_of_zone, dtype=np.intp)
        zone = np.flatnonzero(dc != NONE)
        routes = Routes.of(zone, np.asarray(plant_of_dc)[dc[zone]], dc[zone])
        if network.plants.sizes or network.dcs.sizes:
            return cls.of(network, routes, name=name)
        return cls._as_given(network, routes, name)

    @classmethod
    def from_rows(
        cls, network: Network, rows: Iterable[tuple[str, str, str]], name: str = "design"
    ) -> "Design":
        """The paper's design, from (zone, dc, plant) ids: one row a zone, and one plant a DC."""
        tables = {"zone": network.zones.ids, "DC": network.dcs.ids, "plant": network.plants.ids}
        places = {kind: {id_: i for i, id_ in enumerate(ids)} for kind, ids in tables.items()}
        dc_of_zone = np.full(len(network.zones.ids), NONE)
        plant_of_dc = np.full(len(network.dcs.ids), NONE)
        for row in rows:
            for (kind, known), id_ in zip(places.items(), row, strict=True):
                if id_ not in known:
                    raise _unknown(name, kind, id_, known)
            zone, dc, plant = (places[kind][id_] for kind, id_ in zip(places, row, strict=True))
            if dc_of_zone[zone] not in (NONE, dc):
                raise InputError(f"design {name}: zone {row[0]!r} has two DCs (constraint 6)")
            if plant_of_dc[dc] not in (NONE, plant):
                raise InputError(f"design {name}: DC {row[1]!r} has two plants (constraint 5)")
            dc_of_zone[zone], plant_of_dc[dc] = dc, plant
        return cls.from_indices(network, dc_of_zone, plant_of_dc, name)._serving_all(network)

    def on(self, network: Network) -> "Design":
        """This design, with positions that follow the row order of `network`."""
        own = (self.zone_ids, self.product_ids, self.plant_ids, self.dc_ids)
        new = (network.zones.ids, network.products.ids, network.plants.ids, network.dcs.ids)
        if own == new:
            return self

        def moved(routes: Routes) -> Routes:
            columns = (routes.zone, routes.product, routes.plant, routes.dcs)
            kinds = ("zone", "product", "plant", "DC")
            zone, product, plant, dcs = map(self._positions, kinds, columns, own, new)
            return Routes.of(zone, plant, dcs, product, routes.share)[
                np.argsort(zone, kind="stable")
            ]

        design = self._as_given(network, moved(self.routes), self.name)
        return replace(design, standby=moved(self.standby), sizes=self.sizes)._serving_all(network)

    def _positions(self, kind: str, at: Ints, own: tuple[str, ...], new: tuple[str, ...]) -> Ints:
        place = {id_: i for i, id_ in enumerate(new)}
        moved = np.array([*(place.get(id_, NONE) for id_ in own), NONE])[at]
        if (gone := at[(moved == NONE) & (at != NONE)]).size:
            raise _unknown(self.name, kind, own[gone[0]], new)
        return moved

    def _serving_all(self, network: Network) -> "Design":
        unserved = network.zone_units > 0
        unserved[self.routes.zone] = False
        if unserved.any():
            zone = network.zones.ids[int(np.argmax(unserved))]
            raise InputError(f"design {self.name}: zone {zone!r} has no DC (constraint 6)")
        return self

    def renamed(self, name: str) -> "Design":
        """A copy under another name."""
        return replace(self, name=name)

    def same_as(self, other: "Design") -> bool:
        """Whether both have the same routes, standby sites and sizes."""
        return self.key == other.key

    @cached_property
    def key(self) -> frozenset[object]:
        """What `same_as` compares, for use in sets and dicts."""
        rows = ((*row[:4], round(row.share, 9), row.via) for row in self.route_rows())
        return frozenset((*rows, *self.sizes.items()))

    @cached_property
    def kept_open(self) -> tuple[Bools, Bools]:
        """Whether each plant, and each DC, is on a route or a standby."""
        plants = np.zeros(len(self.plant_ids) + 1, dtype=bool)  # the last takes NONE
        dcs = np.zeros(len(self.dc_ids) + 1, dtype=bool)
        for routes in (self.routes, self.standby):
            plants[routes.plant] = dcs[routes.dcs] = True
        return plants[:-1], dcs[:-1]

    @property
    def open_dcs(self) -> tuple[str, ...]:
        """The ids of the DCs that are on a route, or kept as a standby."""
        return tuple(self.dc_ids[dc] for dc in np.flatnonzero(self.kept_open[1]))

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is a design of the paper's kind, which zone, dc and plant say in full."""
        routes = self.routes
        if self.standby or self.sizes or not routes.one_dc_each:
            return False
        plant_of_dc = np.zeros(len(self.dc_ids), dtype=np.intp)
        plant_of_dc[routes.dc] = routes.plant
        whole = (routes.share == 1) & (routes.product == ALL)
        return bool((whole & (plant_of_dc[routes.dc] == routes.plant)).all())

    def route_rows(self) -> list[RouteRow]:
        """Every route by its ids, and then every standby."""
        zones, dcs = (*self.zone_ids, ""), (*self.dc_ids, "")  # so that NONE is a blank
        plants, products = (*self.plant_ids, ""), (*self.product_ids, "")
        rows = []
        for routes in (self.routes, self.standby):
            columns = (routes.zone, routes.dcs, routes.plant, routes.product, routes.share)
            for zone, stops, plant, product, share in zip(
                *map(np.ndarray.tolist, columns), strict=True
            ):
                via = tuple(dcs[dc] for dc in stops[:-1] if dc != NONE)
                rows.append(
                    RouteRow(
                        zones[zone], dcs[stops[-1]], plants[plant], products[product], share, via
                    )
                )
        return rows

    def rows(self) -> list[tuple[str, str, str]]:
        """The zone, last DC and plant of every route."""
        return [row[:3] for row in self.route_rows() if row.zone]

    def to_frame(self) -> "pd.DataFrame":
        """The table that a design file holds. It has only the columns that the design needs."""
        import pandas as pd  # worker processes handle designs, and start faster without it

        def sized_site(row: RouteRow) -> tuple[str, str]:
            return ("dc", row.dc) if row.dc else ("plant", row.plant)

        rows = self.route_rows()
        shown = set(map(sized_site, rows))
        for kind, id_ in self.sizes:
            if (kind, id_) not in shown:  # a hub or a plant, which is last on no row
                dc, plant = (id_, "") if kind == "dc" else ("", id_)
                rows.append(RouteRow("", dc, plant, "", 1.0, ()))
        frame = pd.DataFrame([row[:3] for row in rows], columns=["zone", "dc", "plant"])
        if any(row.product for row in rows):
            frame["product"] = [row.product for row in rows]
        # A share is also what tells a DC with several plants from a slip in three columns.
        if not self.is_plain:
            frame["share"] = [row.share if row.zone else np.nan for row in rows]
        if any(row.via for row in rows):
            frame["via"] = ["|".join(row.via) for row in rows]
        if self.sizes:
            frame["size"] = [self.sizes.get(sized_site(row), "") for row in rows]
        return frame


def _unknown(design: str, kind: str, id_: str, known: Iterable[str]) -> InputError:
    return InputError(f"design {design}: the network has no {kind} {id_!r}{suggest(id_, known)}")
