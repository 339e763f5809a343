"""A network's tables together, and what follows from them alone."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import UNSET, Bools, Floats, optional
from optimizer.model.assumptions import RISK_KINDS, Assumptions, EveryKind
from optimizer.model.demand import DailyDemand, ObservedDemand, StatedDemand, daily_demand
from optimizer.model.editing import ListedChange, Provenance
from optimizer.model.sources import Sources, SourceTable
from optimizer.model.stock import PoliciesInForce, StockTable, policies_in_force
from optimizer.model.tables import (
    Dcs,
    Hazards,
    Lanes,
    Measures,
    Parts,
    Plants,
    Products,
    Sites,
    Suppliers,
    Zones,
)

#: For each kind of lane, the tables at its two ends.
LANE_ENDS = {
    "inbound": ("plants", "dcs"),
    "transfer": ("dcs", "dcs"),
    "outbound": ("dcs", "zones"),
    "direct": ("plants", "zones"),
}


class Usage(NamedTuple):
    """What a file, a sheet or one of its columns was read as."""

    table: str  # the name of the sheet, or of the file without its suffix
    file: str  # as messages call it
    column: str | None  # None for the whole table
    read_as: str  # empty if it is unused


@dataclass(frozen=True, kw_only=True)
class About:
    """What a network is called and where it came from."""

    name: str = "Network"
    note: str = ""
    currency: str = ""
    distance_unit: str = "km"
    origin: str = ""  # the path or example name as given; empty for frames
    input_files: tuple[Path, ...] = ()
    input_hash: str = ""
    reading: tuple[Usage, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class NetworkData:
    """All that a `Network` holds. A table that is left out is empty."""

    products: Products
    plants: Plants
    dcs: Dcs
    zones: Zones
    inbound: Lanes
    outbound: Lanes
    hazards: Hazards
    direct: Lanes = optional()
    transfer: Lanes = optional()
    suppliers: Suppliers = field(default_factory=Suppliers.none)
    parts: Parts = field(default_factory=Parts.none)
    measures: Measures = field(default_factory=Measures.none)
    stock: StockTable = field(default_factory=StockTable.from_rows)
    stated_demand: StatedDemand = field(default_factory=StatedDemand)
    observed_demand: ObservedDemand = field(default_factory=ObservedDemand)
    alternatives: tuple[ListedChange, ...] = ()
    provenance: Provenance | None = None  # what `Network.change` works from
    about: About = field(default_factory=About)
    assumptions: Assumptions = field(default_factory=Assumptions)
    #: What was read or assumed in a way that its author should check.
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for kind in ("direct", "transfer"):
            lanes = getattr(self, kind)
            shape = (*(len(end.ids) for end in self.ends(kind)), len(self.products.ids))
            if lanes is UNSET or (lanes.freight.shape != shape and not lanes.present):
                object.__setattr__(self, kind, Lanes.none(*shape))
        hits = (len(self.hazards.ids), len(self.suppliers.ids))
        if self.hazards.hits_supplier.size == 0 and self.hazards.hits_supplier.shape != hits:
            hazards = replace(self.hazards, hits_supplier=np.zeros(hits, dtype=bool))
            object.__setattr__(self, "hazards", hazards)
        if self.parts.withheld or not self.suppliers.existing.all():
            object.__setattr__(self, "parts", self.parts.supplied_by(self.suppliers.existing))
        if isinstance(self.assumptions.risk, EveryKind) and self.assumptions.risk != self.kinds:
            counted = replace(self.assumptions, risk=EveryKind(self.kinds))
            object.__setattr__(self, "assumptions", counted)

    def lanes(self, kind: str) -> Lanes:
        """The lanes of one of the kinds in `LANE_ENDS`."""
        return getattr(self, kind)

    def ends(self, kind: str) -> tuple[Sites, Sites]:
        """The sites that lanes of this kind leave, and those that they reach."""
        origin, destination = LANE_ENDS[kind]
        return getattr(self, origin), getattr(self, destination)

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of risk source that the network has, whether or not they are counted."""
        has = {
            "direct": self.direct.present,
            "transfer": self.transfer.present,
            "supplier": bool(self.suppliers.ids),
        }
        return (*RISK_KINDS, *(kind for kind, present in has.items() if present))

    @property
    def sourcing(self) -> str:
        """The sourcing rule in force."""
        default = "single-zone" if self.plants.by_product else "single"
        return self.assumptions.sourcing or default

    @property
    def model(self) -> str:
        """The model that simulates it: "flow" or "orders".

        Unless one is chosen, it is "orders" if the network gives a lead time, a stock or seasons
        table, a distribution, a demand_cv or a backorder_share.
        """
        if self.assumptions.model != "auto":
            return self.assumptions.model
        timed = any(self.lanes(kind).timed for kind in LANE_ENDS)
        daily = timed or len(self.stock) or self.stated_demand.asks_for_orders
        return "orders" if daily else "flow"

    @cached_property
    def demand(self) -> DailyDemand:
        """How demand behaves from day to day in the order model. `zones.demand` is its size."""
        return daily_demand(self.stated_demand, self.observed_demand, *self.zones.demand.shape)

    def stock_policies(self, kind: str) -> PoliciesInForce:
        """The inventory policy of each "dc" or each "zone" for each product, in the order model."""
        return self._stock_policies[kind]

    @cached_property
    def _stock_policies(self) -> dict[str, PoliciesInForce]:
        return {
            kind: policies_in_force(self.stock, kind, sites.stock_days, len(self.products.ids))
            for kind, sites in (("dc", self.dcs), ("zone", self.zones))
        }

    def too_slow(self, kind: str) -> Bools:
        """[origin, zone, product]: the "outbound" or "direct" lanes that `promise_days` bars.

        It bars a longer last leg from normal service, unless the zone holds stock of the product.
        """
        lanes, promise = self.lanes(kind), self.assumptions.promise_days
        if promise is None or not lanes.timed:
            return np.broadcast_to(False, lanes.freight.shape)
        return (lanes.lead_days > promise) & ~self.stock_policies("zone").held

    @property
    def standing_cost(self) -> float:
        """The part of c(O) that no design changes: measures in force and existing suppliers."""
        return self.measures.paid + self.suppliers.paid

    @cached_property
    def sources(self) -> Sources:
        """Every risk source, in one flat table."""

        def rows(table: Plants | Dcs | Hazards | Suppliers) -> SourceTable:
            return SourceTable((table.ids,), table.risk)

        def pairs(kind: str) -> SourceTable:
            origin, destination = self.ends(kind)
            lanes = self.lanes(kind)
            return SourceTable((origin.ids, destination.ids), lanes.risk, lanes.listed)

        tables = {
            "plant": rows(self.plants),
            "inbound": pairs("inbound"),
            "dc": rows(self.dcs),
            "outbound": pairs("outbound"),
            "hazard": rows(self.hazards),
            "direct": pairs("direct"),
            "transfer": pairs("transfer"),
            "supplier": rows(self.suppliers),
        }
        return Sources(tables, self.kinds, self.assumptions)

    @cached_property
    def zone_units(self) -> Floats:
        """Each zone's yearly demand over all products."""
        return self.zones.demand.sum(axis=1)

    @cached_property
    def zone_margin(self) -> Floats:
        """Each zone's yearly margin over all products."""
        return self.zones.demand @ self.products.margin
