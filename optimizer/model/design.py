"""A design: a DC for each zone, and a plant for each DC in use. The flows follow."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from optimizer.model.arrays import Ints, ReadOnlyArrays
from optimizer.model.errors import InputError, suggest
from optimizer.model.network import Network

if TYPE_CHECKING:
    import pandas as pd

CLOSED = -1


@dataclass(frozen=True, eq=False, kw_only=True)
class Design(ReadOnlyArrays):
    """Who serves whom. It keeps its ids, so it can be used with any network that shares them."""

    name: str
    plant_ids: tuple[str, ...] = field(repr=False)
    dc_ids: tuple[str, ...] = field(repr=False)
    zone_ids: tuple[str, ...] = field(repr=False)
    dc_of_zone: Ints = field(repr=False)
    plant_of_dc: Ints = field(repr=False)  # CLOSED for a DC that serves no zone

    @classmethod
    def from_indices(
        cls, network: Network, dc_of_zone: Ints, plant_of_dc: Ints, name: str = "design"
    ) -> "Design":
        """Build a design from positions in the network. A DC that serves no zone is closed."""
        dc_of_zone = np.array(dc_of_zone, dtype=np.intp)
        in_use = np.bincount(dc_of_zone, minlength=len(network.dcs.ids)) > 0
        return cls(
            name=name,
            plant_ids=network.plants.ids,
            dc_ids=network.dcs.ids,
            zone_ids=network.zones.ids,
            dc_of_zone=dc_of_zone,
            plant_of_dc=np.where(in_use, plant_of_dc, CLOSED).astype(np.intp),
        )

    @classmethod
    def from_rows(
        cls, network: Network, rows: Iterable[tuple[str, str, str]], name: str = "design"
    ) -> "Design":
        """Build a design from (zone, dc, plant) ids: one row a zone, and one plant a DC."""
        tables = {"zone": network.zones.ids, "DC": network.dcs.ids, "plant": network.plants.ids}
        places = {kind: {id_: i for i, id_ in enumerate(ids)} for kind, ids in tables.items()}
        dc_of_zone = np.full(len(network.zones.ids), CLOSED)
        plant_of_dc = np.full(len(network.dcs.ids), CLOSED)
        for row in rows:
            for (kind, known), id_ in zip(places.items(), row, strict=True):
                if id_ not in known:
                    hint = suggest(id_, known)
                    raise InputError(f"design {name}: the network has no {kind} {id_!r}{hint}")
            zone, dc, plant = (places[kind][id_] for kind, id_ in zip(places, row, strict=True))
            if dc_of_zone[zone] not in (CLOSED, dc):
                raise InputError(f"design {name}: zone {row[0]!r} has two DCs (constraint 6)")
            if plant_of_dc[dc] not in (CLOSED, plant):
                raise InputError(f"design {name}: DC {row[1]!r} has two plants (constraint 5)")
            dc_of_zone[zone], plant_of_dc[dc] = dc, plant
        if (dc_of_zone == CLOSED).any():
            unserved = network.zones.ids[int(np.argmin(dc_of_zone))]
            raise InputError(f"design {name}: zone {unserved!r} has no DC (constraint 6)")
        return cls.from_indices(network, dc_of_zone, plant_of_dc, name)

    def on(self, network: Network) -> "Design":
        """This design, with positions that follow the row order of `network`."""
        ids = (network.plants.ids, network.dcs.ids, network.zones.ids)
        if ids == (self.plant_ids, self.dc_ids, self.zone_ids):
            return self
        return Design.from_rows(network, self.rows(), self.name)

    def renamed(self, name: str) -> "Design":
        return replace(self, name=name)

    def same_as(self, other: "Design") -> bool:
        """Whether both serve every zone along the same path."""
        return set(self.rows()) == set(other.rows())

    @property
    def plant_of_zone(self) -> Ints:
        return self.plant_of_dc[self.dc_of_zone]

    @property
    def open_dcs(self) -> tuple[str, ...]:
        """The ids of the DCs that serve a zone."""
        return tuple(self.dc_ids[dc] for dc in np.flatnonzero(self.plant_of_dc != CLOSED))

    def rows(self) -> list[tuple[str, str, str]]:
        """The (zone, dc, plant) ids of every zone's path."""
        paths = zip(self.zone_ids, self.dc_of_zone, self.plant_of_zone, strict=True)
        return [(zone, self.dc_ids[dc], self.plant_ids[plant]) for zone, dc, plant in paths]

    def to_frame(self) -> "pd.DataFrame":
        """The table that a design file holds."""
        import pandas as pd  # worker processes handle designs, and start faster without it

        return pd.DataFrame(self.rows(), columns=["zone", "dc", "plant"])
