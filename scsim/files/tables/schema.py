"""Format 1: every table and column, with its meaning, unit and other accepted names."""

import re
import unicodedata
from dataclasses import dataclass, replace

from scsim.files.tables.limits import LARGEST_NUMBER

FORMAT = 1


def spelling(name: str) -> str:
    """A table's or column's name without letter case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


@dataclass(frozen=True)
class Column:
    name: str
    meaning: str
    unit: str = ""  # as the guide shows it; text has none
    synonyms: str = ""  # separated by commas
    fallbacks: str = ""  # vaguer names, which count only when no better one is there
    stems: str = ""  # an unknown column that holds one of these may have been meant as this
    measure: str = ""  # which units may be typed with it: money, distance, days, units, ...
    required: bool = False
    blank: str = ""  # what an empty cell means
    low: float = 0.0
    high: float = LARGEST_NUMBER
    bulk: bool = False  # often in the thousands, and seldom given to three decimals
    by_product: bool = False  # also accepted as `name:product`


@dataclass(frozen=True)
class Layout:
    """A table. `keys` name the columns that tell its rows apart."""

    name: str
    meaning: str
    keys: tuple[str, ...]
    columns: tuple[Column, ...]
    synonyms: str = ""
    required: bool = False
    matrix_of: str = ""  # the column that the cells of a matrix hold, if it may be one

    def column(self, name: str) -> Column:
        """The column with this name, which may end in `:product`."""
        return next(column for column in self.columns if column.name == name.partition(":")[0])


def _id(name: str, meaning: str, synonyms: str, fallbacks: str = "id, code, name") -> Column:
    return Column(name, meaning, synonyms=synonyms, fallbacks=fallbacks, required=True)


def _cost(name: str, meaning: str, synonyms: str, stems: str, per: str = "a unit") -> Column:
    unit = f"money {per}"
    return Column(name, meaning, unit, synonyms, stems=stems, measure="money", blank="0")


def _override(cost: Column) -> Column:
    return replace(cost, by_product=True, blank="as in products")


def _end(site: Column, meaning: str, fallbacks: str) -> Column:
    return replace(site, meaning=meaning, fallbacks=fallbacks)


# fmt: off
_PRODUCT = _id("product", "The product's id", "sku, item, article")
_PLANT = _id("plant", "The plant's id", "factory, manufacturer, manufacturing center",
             "id, code, site, supplier, name")
_DC = _id("dc", "The distribution center's id",
          "warehouse, depot, distribution center, distribution centre",
          "id, code, site, facility, hub, name")
_ZONE = _id("zone", "The customer zone's id", "customer, client, market, customer zone",
            "id, code, region, city, client area, name")
_FROM, _TO = "from, origin, source", "to, destination"

_PRODUCTION = _cost("production_cost", "Making a unit", "manufacturing cost", "productioncost")
_VARIABLE = _cost("variable_cost", "Passing a unit through a DC", "variable dc cost", "variable")
_HANDLING = _cost("handling_cost", "Handling a unit at a DC", "handling", "handling")
_PER_DISTANCE = "a unit and km or mile"
_INBOUND_RATE = _cost("inbound_rate", "Freight from plant to DC", "inbound freight rate",
                      "rate, freight, transport, inbound", _PER_DISTANCE)
_OUTBOUND_RATE = _cost("outbound_rate", "Freight from DC to zone", "outbound freight rate",
                       "rate, freight, transport, outbound", _PER_DISTANCE)

_PLACE = (
    Column("name", "A name to show", synonyms="label", blank="the id"),
    Column("latitude", "North is positive; for maps, and for distances that are not given",
           "degrees", "lat", stems="coords, coordinates", measure="degrees", blank="unknown",
           low=-90, high=90),
    Column("longitude", "East is positive", "degrees", "lon, lng, long",
           measure="degrees", blank="unknown", low=-180, high=360),
)
_CAPACITY = Column("capacity", "The most it can pass, over all products", "units a year",
                   "max capacity, annual capacity, yearly capacity, max throughput",
                   stems="capac, throughput", measure="units", blank="no limit", bulk=True)
_STOCK = Column("stock_days", "Stock held against outages", "days of demand",
                "days of stock, days of cover, inventory days, safety stock days",
                stems="stock, inventory", measure="days", blank="0")
_PROBABILITY = Column(
    "disruption_probability",
    "With no outage_days, the chance of being down for a whole year; with them, the share of "
    "time down, unless the setting probability_means says otherwise",
    "0 to 1, or a percentage",
    "probability, prob, disruption prob, failure probability, outage probability, "
    "probability of disruption, probability of failure, probability of outage",
    stems="prob, risk, disrupt, fail, chance, likelihood, wahrsch, risiko, risque, 概率, 风险",
    measure="share", blank="0", high=1,
)
_OUTAGE = Column("outage_days", "The mean length of an outage", "days",
                 "outage duration, mean outage days, recovery days, time to recover, ttr, mttr",
                 stems="outage, duration, recover, downtime", measure="days",
                 blank="a whole year", high=1e6)
_HAZARDS = Column("hazards", "The hazards that take it down, separated by |", synonyms="hazard",
                  blank="none")
_LANE = (
    Column("distance", "The lane's length", "km or miles, as in settings", "dist",
           stems="distan, mileage", measure="distance", blank="from coordinates", bulk=True),
    replace(_cost("unit_cost", "Freight that does not depend on distance",
                  "cost per unit, lane cost", "cost, freight, price"), by_product=True),
    _PROBABILITY,
    _OUTAGE,
)

NETWORK = {layout.name: layout for layout in (
    Layout("settings", "Facts about the whole network", ("key",), (
        _id("key", "The setting's name", "setting, parameter, option", "name"),
        Column("value", "The setting's value", required=True),
    ), "setting, parameters, config"),
    Layout("products", "What is sold, and its costs everywhere", ("product",), (
        _PRODUCT,
        Column("margin", "Profit lost on a unit that is not delivered", "money a unit",
               "unit margin, profit margin, unit profit, margin per unit, profit",
               measure="money", required=True),
        _PRODUCTION, _VARIABLE, _HANDLING, _INBOUND_RATE, _OUTBOUND_RATE,
    ), "product, skus, items", required=True),
    Layout("plants", "Where products are made", ("plant",), (
        _PLANT, *_PLACE, _CAPACITY, _PROBABILITY, _OUTAGE, _HAZARDS, _override(_PRODUCTION),
    ), "plant, factories, factory, manufacturing centers", required=True),
    Layout("dcs", "The distribution centers that may be opened", ("dc",), (
        _DC,
        Column("fixed_cost", "Keeping it open", "money a year",
               "annual fixed cost, yearly fixed cost, fixed costs",
               measure="money", required=True, bulk=True),
        *_PLACE, _CAPACITY,
        Column("status", "candidate, existing (its fixed cost is always paid) or excluded",
               stems="existing, excluded", blank="candidate"),
        _STOCK, _PROBABILITY, _OUTAGE, _HAZARDS, _override(_VARIABLE), _override(_HANDLING),
    ), "dc, warehouses, warehouse, depots, distribution centers, distribution centres",
        required=True),
    Layout("zones", "Where customers are", ("zone",), (_ZONE, *_PLACE, _STOCK),
           "zone, customers, customer, clients, markets, customer zones"),
    Layout("demand", "What each zone buys", ("zone", "product"), (
        _end(_ZONE, "A zone's id", "region, city, client area"),
        _end(_PRODUCT, "A product's id", ""),
        Column("quantity", "Demand", "units a year",
               "demand, qty, volume, units, annual demand, yearly demand",
               measure="units", required=True, bulk=True),
    ), "demands", required=True, matrix_of="quantity"),
    Layout("inbound", "The lanes from plants to DCs; a lane not listed cannot be used",
           ("plant", "dc"), (
        _end(_PLANT, "Where it starts", f"{_FROM}, supplier"), _end(_DC, "Where it ends", _TO),
        *_LANE, replace(_override(_INBOUND_RATE), fallbacks="rate, freight rate"),
    ), "inbound lanes, inbound distances, plant to dc, plant to warehouse, factory to warehouse",
        matrix_of="distance"),
    Layout("outbound", "The lanes from DCs to zones; a lane not listed cannot be used",
           ("dc", "zone"), (
        _end(_DC, "Where it starts", _FROM), _end(_ZONE, "Where it ends", _TO),
        *_LANE, replace(_override(_OUTBOUND_RATE), fallbacks="rate, freight rate"),
    ), "outbound lanes, outbound distances, dc to zone, dc to customer, warehouse to customer",
        matrix_of="distance"),
    Layout("hazards", "Events that take down several sites at once", ("hazard",), (
        _id("hazard", "The hazard's id, as plants and dcs name it", "event"),
        replace(_PROBABILITY, required=True, blank=""), _OUTAGE,
    ), "hazard"),
)}

SETTINGS = {
    "format": f"The version of the file format: {FORMAT}",
    "name": "The network's name",
    "note": "A remark that is shown with results",
    "currency": "The name of the money in every table, such as USD",
    "distance_unit": "km (the default) or mi",
    "circuity": "Road distance over great-circle distance, for distances from coordinates; "
                "1 by default",
    "probability_means": "For a source with outage_days: share-of-time (the default), or "
                         "yearly-chance, the chance that it fails within a year of working",
}

_SOURCE = _id("source", "A risk source's name, such as dc:BJ", "risk source", "")

DESIGN = Layout("design", "Who serves whom", ("zone",), (
    _end(_ZONE, "A zone's id", "region, city"), _end(_DC, "The DC that serves it", "facility"),
    _end(_PLANT, "The plant that supplies that DC", "supplier"),
), "designs", required=True)
SCENARIOS = Layout("scenarios", "Outages to play", ("source",), (
    Column("scenario", "Rows that share a name happen together", fallbacks="name, id"),
    _SOURCE,
    Column("start_day", "When the outage starts, from day 0", "days", "start, first day",
           measure="days", required=True, high=1e6),
    Column("days", "How long it lasts", "days", "duration, outage days, length",
           measure="days", required=True, high=1e6),
), "scenario, outages", required=True)
RANGES = Layout("ranges", "How uncertain each probability is", ("source",), (
    _SOURCE,
    Column("low", "The least probability", "0 to 1", "min, minimum, lower",
           measure="share", required=True, high=1),
    Column("high", "The greatest probability", "0 to 1", "max, maximum, upper",
           measure="share", required=True, high=1),
), "range", required=True)
# fmt: on
