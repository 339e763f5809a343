"""The frozen tables of a network, as arrays in the order of their ids."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.model.arrays import (
    NONE,
    UNSET,
    Bools,
    Floats,
    Ints,
    ReadOnlyArrays,
    any_true,
    optional,
    summed_at,
)
from optimizer.model.sources import Risk

DC_STATUSES = ("candidate", "existing", "excluded", "required")
SUPPLIER_STATUSES = ("existing", "candidate", "excluded")
LOAD_SLACK = 1e-9  # a load that passes a capacity by this share is rounding, and still fits
_NO_NUMBERS, _NO_PLACES = np.zeros(0), np.zeros(0, dtype=np.intp)


@dataclass(frozen=True, eq=False, kw_only=True)
class Products(ReadOnlyArrays):
    ids: tuple[str, ...]
    margin: Floats  # money a unit
    holding_cost: Floats = optional()  # money a unit and year; NaN where not given
    production_cost: Floats = optional()  # money a unit: what `holding_rate` is a share of

    def __post_init__(self) -> None:
        self._default("holding_cost", np.nan, self.margin.shape)
        self._default("production_cost", 0.0, self.margin.shape)
        super().__post_init__()


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites(ReadOnlyArrays):
    ids: tuple[str, ...]
    names: tuple[str, ...]  # the id, where none is given
    latitude: Floats  # degrees, NaN where unknown
    longitude: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Sizes(ReadOnlyArrays):
    """A row for each size that a site may have, in place of its own fixed cost and capacity."""

    site: Ints
    names: tuple[str, ...]
    fixed_cost: Floats
    capacity: Floats

    @classmethod
    def none(cls) -> "Sizes":
        return cls(site=_NO_PLACES, names=(), fixed_cost=_NO_NUMBERS, capacity=_NO_NUMBERS)

    def __len__(self) -> int:
        return len(self.names)

    def cheapest(self, load: Floats) -> Ints:
        """[site]: the cheapest row that holds its load, else its largest; NONE if it has none."""
        fits = load[self.site] <= self.capacity * (1 + LOAD_SLACK)
        ranked = np.lexsort((-self.capacity, np.where(fits, self.fixed_cost, np.inf)))
        sites, first = np.unique(self.site[ranked], return_index=True)
        chosen = np.full(len(load), NONE)
        chosen[sites] = ranked[first]
        return chosen


@dataclass(frozen=True, eq=False, kw_only=True)
class Facilities(Sites):
    """Sites that a design may open: plants or DCs."""

    capacity: Floats  # units a year, inf for no limit
    risk: Risk
    fixed_cost: Floats = optional()  # money a year
    status: tuple[str, ...] = ()  # one of DC_STATUSES
    sizes: Sizes = field(default_factory=Sizes.none)

    def __post_init__(self) -> None:
        self._default("fixed_cost", 0.0, (len(self.ids),))
        object.__setattr__(self, "status", self.status or ("candidate",) * len(self.ids))
        super().__post_init__()

    @cached_property
    def existing(self) -> Bools:
        """Paid for in every design, used or not."""
        return np.array(self.status, dtype=str) == "existing"

    @cached_property
    def required(self) -> Bools:
        """Open, and paid for, in every design."""
        return np.array(self.status, dtype=str) == "required"

    @cached_property
    def excluded(self) -> Bools:
        return np.array(self.status, dtype=str) == "excluded"

    @cached_property
    def sized(self) -> Bools:
        return np.bincount(self.sizes.site, minlength=len(self.ids)) > 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Plants(Facilities):
    production_cost: Floats  # [plant, product], money a unit
    makes: Bools = optional()  # [plant, product]
    product_capacity: Floats = optional()  # [plant, product], units a year
    by_product: bool = False  # whether the network says who makes what

    def __post_init__(self) -> None:
        self._default("makes", True, self.production_cost.shape)
        self._default("product_capacity", np.inf, self.production_cost.shape)
        object.__setattr__(self, "by_product", self.by_product or not self.makes.all())
        super().__post_init__()


@dataclass(frozen=True, eq=False, kw_only=True)
class Stocked(Sites):
    """Sites that hold stock: DCs or zones."""

    stock_days: Floats
    max_stock_days: Floats = optional()  # the most that `protect` may hold; inf for no limit
    holding_cost: Floats = optional()  # money a unit and year; NaN leaves it to the product

    def __post_init__(self) -> None:
        self._default("max_stock_days", np.inf, (len(self.ids),))
        self._default("holding_cost", np.nan, (len(self.ids),))
        super().__post_init__()


@dataclass(frozen=True, eq=False, kw_only=True)
class Dcs(Facilities, Stocked):
    variable_cost: Floats  # [dc, product], money a unit
    handling_cost: Floats  # [dc, product], money a unit


@dataclass(frozen=True, eq=False, kw_only=True)
class Zones(Stocked):
    demand: Floats  # [zone, product], units a year


@dataclass(frozen=True, eq=False, kw_only=True)
class Lanes(ReadOnlyArrays):
    """One kind of lane, indexed [origin, destination]. Numbers are 0 where there is no lane."""

    listed: Bools  # an excluded lane is not listed
    distance: Floats
    freight: Floats  # [origin, destination, product]: distance * rate + unit_cost
    risk: Risk
    carries: Bools = optional()  # [origin, destination, product]; read it only where listed
    capacity: Floats = optional()  # units a year of all products together; inf for no limit
    product_capacity: Floats = optional()  # [origin, destination, product]
    # [origin, destination, product]: whole days from dispatch until the goods are usable
    lead_days: Ints = optional()
    lead_stated: Bools = optional()  # likewise: whether a table gives it, and not the speed

    def __post_init__(self) -> None:
        self._default("carries", True, self.freight.shape)
        self._default("capacity", np.inf, self.listed.shape)
        self._default("product_capacity", np.inf, self.freight.shape)
        if self.lead_stated is UNSET and self.lead_days is not UNSET:
            object.__setattr__(self, "lead_stated", self.lead_days > 0)
        self._default("lead_days", 0, self.freight.shape)
        self._default("lead_stated", False, self.freight.shape)
        super().__post_init__()

    @classmethod
    def none(cls, origins: int, destinations: int, products: int) -> "Lanes":
        pairs = (origins, destinations)
        return cls(
            listed=np.broadcast_to(False, pairs),
            distance=np.broadcast_to(0.0, pairs),
            freight=np.broadcast_to(0.0, (*pairs, products)),
            risk=Risk.none(*pairs),
        )

    @cached_property
    def present(self) -> bool:
        return bool(self.listed.any())

    @cached_property
    def timed(self) -> bool:
        """Whether any lane has a lead time, even a stated one of 0 days."""
        return any_true(self.lead_stated) or any_true(self.lead_days)


@dataclass(frozen=True, eq=False, kw_only=True)
class Hazards(ReadOnlyArrays):
    ids: tuple[str, ...]
    hits_plant: Bools  # [hazard, plant]
    hits_dc: Bools  # [hazard, dc]
    risk: Risk
    hits_supplier: Bools = optional()  # [hazard, supplier]; the network fills it if left out


@dataclass(frozen=True, eq=False, kw_only=True)
class Suppliers(Sites):
    """A candidate or excluded supplier supplies nothing and costs nothing.

    `changes.with_suppliers` qualifies candidates.
    """

    risk: Risk
    status: tuple[str, ...] = ()  # one of SUPPLIER_STATUSES
    fixed_cost: Floats = optional()  # money a year, while it is `existing`

    def __post_init__(self) -> None:
        self._default("fixed_cost", 0.0, (len(self.ids),))
        object.__setattr__(self, "status", self.status or ("existing",) * len(self.ids))
        super().__post_init__()

    @cached_property
    def existing(self) -> Bools:
        return np.array(self.status, dtype=str) == "existing"

    @cached_property
    def candidate(self) -> Bools:
        return np.array(self.status, dtype=str) == "candidate"

    @property
    def paid(self) -> float:
        """The yearly fixed cost of the existing suppliers."""
        return float(self.fixed_cost[self.existing].sum())

    @classmethod
    def none(cls) -> "Suppliers":
        return cls(ids=(), names=(), latitude=_NO_NUMBERS, longitude=_NO_NUMBERS, risk=Risk.none(0))


class WithheldShares(NamedTuple):
    """[link]: the shares that the parts table states, and whether the supplier is `existing`."""

    share: Floats
    max_share: Floats
    active: Bools


@dataclass(frozen=True, eq=False, kw_only=True)
class Parts(ReadOnlyArrays):
    """What sites need and who supplies it. A need is one part at one site, for one product or all.

    A unit of product takes one unit of each part. The needs of one part and site have the same
    days of stock. No supplier depends on itself, however indirectly.
    """

    # [need]
    names: tuple[str, ...]
    at_plant: Bools  # whether `site` is a plant's position, or else a supplier's
    site: Ints
    product: Ints  # or ALL
    stock_days: Floats
    holding_cost: Floats  # money a unit and year; NaN where not given
    # [link]: one supplier of one need
    need: Ints
    supplier: Ints
    share: Floats  # of the need, in normal times
    max_share: Floats  # the most of the need that it can meet
    # While some suppliers are not `existing`, the two above are what is in force, with 0 for
    # theirs, and this keeps what the table says. The network sees to it, with `supplied_by`.
    withheld: "WithheldShares | None" = None

    @classmethod
    def none(cls) -> "Parts":
        return cls(
            names=(),
            at_plant=np.zeros(0, dtype=bool),
            site=_NO_PLACES,
            product=_NO_PLACES,
            stock_days=_NO_NUMBERS,
            holding_cost=_NO_NUMBERS,
            need=_NO_PLACES,
            supplier=_NO_PLACES,
            share=_NO_NUMBERS,
            max_share=_NO_NUMBERS,
        )

    def __len__(self) -> int:
        return len(self.names)

    @property
    def stated_shares(self) -> tuple[Floats, Floats]:
        """[link]: `share` and `max_share` as they would be if every supplier were `existing`."""
        return self.withheld[:2] if self.withheld else (self.share, self.max_share)

    def supplied_by(self, existing: Bools) -> "Parts":
        """The same needs, met only by these suppliers.

        The others' shares go to those that remain, in proportion to what each could give beyond
        its own share. If that is not enough, those that remain divide the whole need in proportion
        to their max_share.
        """
        active = existing[self.supplier]
        if np.array_equal(active, self.withheld.active if self.withheld else active | True):
            return self
        stated, stated_most = self.stated_shares
        if active.all():
            return replace(self, share=stated, max_share=stated_most, withheld=None)

        def of_need(values: Floats) -> Floats:
            return summed_at(self.need, values, len(self))[self.need]

        share, most = stated * active, stated_most * active
        missing, spare, tiny = of_need(stated - share), of_need(most - share), np.finfo(float).tiny
        topped_up = share + missing * ((most - share) / np.maximum(spare, tiny))
        share = np.where(missing <= spare, topped_up, most / np.maximum(of_need(most), tiny))
        withheld = WithheldShares(stated, stated_most, active)
        return replace(self, share=share, max_share=np.maximum(most, share), withheld=withheld)

    @cached_property
    def need_tier(self) -> Ints:
        """[need]: 0 if its suppliers need nothing, else one more than the highest of theirs."""
        inner = ~self.at_plant
        suppliers = max(self.supplier.max(initial=-1), self.site[inner].max(initial=-1)) + 1
        tier = np.zeros(len(self), dtype=np.intp)
        for _ in range(suppliers + 1):
            of_supplier = np.zeros(suppliers, dtype=np.intp)
            np.maximum.at(of_supplier, self.site[inner], tier[inner] + 1)
            before = tier.copy()
            np.maximum.at(tier, self.need, of_supplier[self.supplier])
            if (tier == before).all():
                return tier
        raise ValueError("the suppliers form a loop")


@dataclass(frozen=True, eq=False, kw_only=True)
class Measures(ReadOnlyArrays):
    """A row for each measure and source. NaN leaves a value as it is.

    The values of an `existing` measure are already in the network's risks: `changes.with_measures`
    puts them there.
    """

    names: tuple[str, ...]  # rows that share a name are bought together
    sources: tuple[str, ...]
    cost: Floats  # money a year
    status: tuple[str, ...]  # "candidate", "existing" or "excluded"
    probability: Floats
    outage_days: Floats
    severity: Floats
    frequency: Floats = optional()  # outages a year, in place of `probability`

    def __post_init__(self) -> None:
        self._default("frequency", np.nan, self.cost.shape)
        super().__post_init__()

    @classmethod
    def none(cls) -> "Measures":
        numbers = dict.fromkeys(("cost", "probability", "outage_days", "severity"), _NO_NUMBERS)
        return cls(names=(), sources=(), status=(), **numbers)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def existing(self) -> Bools:
        return np.array(self.status, dtype=str) == "existing"

    @property
    def paid(self) -> float:
        """The yearly cost of the measures in force."""
        return float(self.cost[self.existing].sum())
