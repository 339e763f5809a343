"""The frozen network: products, sites, lanes and risks, as arrays in the order of their ids."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from optimizer.model.arrays import Bools, Floats, ReadOnlyArrays
from optimizer.model.assumptions import Assumptions
from optimizer.model.sources import Risk, Sources

DC_STATUSES = ("candidate", "existing", "excluded")


@dataclass(frozen=True, eq=False, kw_only=True)
class Products(ReadOnlyArrays):
    ids: tuple[str, ...]
    margin: Floats  # money a unit


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites(ReadOnlyArrays):
    ids: tuple[str, ...]
    names: tuple[str, ...]  # the id, where none is given
    latitude: Floats  # degrees, NaN where unknown
    longitude: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Plants(Sites):
    capacity: Floats  # units a year, inf for no limit
    production_cost: Floats  # [plant, product], money a unit
    risk: Risk


@dataclass(frozen=True, eq=False, kw_only=True)
class Dcs(Sites):
    fixed_cost: Floats  # money a year
    capacity: Floats  # units a year, inf for no limit
    status: tuple[str, ...]  # one of DC_STATUSES
    stock_days: Floats
    variable_cost: Floats  # [dc, product], money a unit
    handling_cost: Floats  # [dc, product], money a unit
    risk: Risk

    @cached_property
    def existing(self) -> Bools:
        return np.array(self.status) == "existing"

    @cached_property
    def excluded(self) -> Bools:
        return np.array(self.status) == "excluded"


@dataclass(frozen=True, eq=False, kw_only=True)
class Zones(Sites):
    stock_days: Floats
    demand: Floats  # [zone, product], units a year


@dataclass(frozen=True, eq=False, kw_only=True)
class Lanes(ReadOnlyArrays):
    """One leg, indexed [origin, destination]. Numbers are 0 where there is no lane."""

    listed: Bools
    distance: Floats
    freight: Floats  # [origin, destination, product]: distance * rate + unit_cost
    risk: Risk


@dataclass(frozen=True, eq=False, kw_only=True)
class Hazards(ReadOnlyArrays):
    ids: tuple[str, ...]
    hits_plant: Bools  # [hazard, plant]
    hits_dc: Bools  # [hazard, dc]
    risk: Risk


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


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Network:
    """Plants, candidate DCs and zones, with their costs, risks and a study's assumptions.

    Get one from `scsim.load`, and a changed copy from `adjust`.
    """

    products: Products
    plants: Plants
    dcs: Dcs
    zones: Zones
    inbound: Lanes
    outbound: Lanes
    hazards: Hazards
    about: About = field(default_factory=About)
    assumptions: Assumptions = field(default_factory=Assumptions)
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return (
            f"<Network {self.about.name!r}: {len(self.plants.ids)} plants, "
            f"{len(self.dcs.ids)} DCs, {len(self.zones.ids)} zones>"
        )

    @cached_property
    def sources(self) -> Sources:
        """Every risk source, in one flat table."""
        return Sources(self)

    @cached_property
    def zone_units(self) -> Floats:
        """Each zone's yearly demand over all products."""
        return self.zones.demand.sum(axis=1)

    @cached_property
    def zone_margin(self) -> Floats:
        """Each zone's yearly margin over all products."""
        return self.zones.demand @ self.products.margin

    def adjust(
        self,
        *,
        risk: str | Iterable[str] | None = None,
        max_failures: int | None = None,
        max_dcs: int | None = None,
        scale: Mapping[str, float] | None = None,
        probabilities: Mapping[str, float] | None = None,
        probability_means: str | None = None,
        outage_days: float | None = None,
        outage_shape: str | None = None,
        outage_cv: float | None = None,
        stock_days: float | None = None,
        refill_days: float | None = None,
        reroute: str | None = None,
        reroute_days: float | None = None,
    ) -> "Network":
        """Return a copy under other assumptions. Whatever is left as None stays as it is.

        Args:
            risk: The kinds of source that count, such as "dc" or "dc,inbound".
            max_failures: Count in c(E) only scenarios with at most this many sources down.
            max_dcs: The most DCs that may serve zones.
            scale: Factors for "probabilities", one kind's probabilities ("dc"), "freight",
                "fixed_cost", "margin" or "demand". A probability past 1 is capped, with a warning.
            probabilities: New probabilities by source name, applied after `scale`.
            probability_means: "share-of-time" or "yearly-chance", for sources with a duration.
            outage_days: The mean duration of every source's outages.
            outage_shape: "exponential", "lognormal" or "fixed".
            outage_cv: The standard deviation of a lognormal duration over its mean; 1 if not set.
            stock_days: Every zone's days of cover.
            refill_days: The time for stock to refill from empty.
            reroute: "off", "always" or "profitable".
            reroute_days: The delay before a cut-off zone is rerouted.
        """
        from optimizer.model import changes  # it builds networks, so it imports this module

        given = {
            "risk": None if risk is None else changes.parse_risk(risk),
            "max_failures": max_failures,
            "max_dcs": max_dcs,
            "probability_means": probability_means,
            "outage_days": outage_days,
            "outage_shape": outage_shape,
            "outage_cv": outage_cv,
            "stock_days": stock_days,
            "refill_days": refill_days,
            "reroute": reroute,
            "reroute_days": reroute_days,
        }
        network = changes.assume(self, {k: v for k, v in given.items() if v is not None})
        for name, factor in changes.named_numbers("scale", scale, '{"freight": 2}').items():
            network = changes.scale(network, name, factor)
        replaced = changes.named_numbers("probabilities", probabilities, '{"dc:BJ": 0.2}')
        for name, probability in replaced.items():
            network = changes.set_probability(network, name, probability)
        if outage_days is not None:
            days = np.full(len(network.sources), float(outage_days))
            network = changes.with_risk(network, outage_days=days)
        if stock_days is not None:
            cover = np.full(len(self.zones.ids), float(stock_days))
            network = replace(network, zones=replace(network.zones, stock_days=cover))
        changes.check_durations(network)
        return network
