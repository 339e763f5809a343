"""The file format: every table and column, with its meaning, unit and other accepted names."""

from dataclasses import replace

from scsim.files.tables.layout import Column as Column
from scsim.files.tables.layout import TableLayout as TableLayout
from scsim.files.tables.layout import spelling as spelling

FORMAT = 3  # the latest; each only adds to the one before


def _id(name: str, meaning: str, synonyms: str, fallbacks: str = "id, code, name") -> Column:
    return Column(name, meaning, synonyms=synonyms, fallbacks=fallbacks, required=True)


def _cost(name: str, meaning: str, synonyms: str, stems: str, per: str = "a unit") -> Column:
    unit = f"money {per}"
    return Column(name, meaning, unit, synonyms, stems=stems, measure="money", blank="0")


def _override(cost: Column) -> Column:
    return replace(cost, by_product=True, blank="as in products")


def _end(site: Column, meaning: str, fallbacks: str) -> Column:
    return replace(site, meaning=meaning, fallbacks=fallbacks)


def _added(*columns: Column, since: int = 2) -> tuple[Column, ...]:
    return tuple(replace(column, since=since) for column in columns)


def _units(name: str, meaning: str, synonyms: str, low: float = 0.0) -> Column:
    return Column(
        name, meaning, "units", synonyms, measure="units", blank="not used", low=low, bulk=True
    )


def _spread(name: str, meaning: str, synonyms: str, blank: str) -> Column:
    """A coefficient of variation. Its reader checks the range, since it is not that of a share."""
    unit = "a ratio such as 0.4, or 40%"
    return Column(name, meaning, unit, synonyms, measure="share", blank=blank, low=-999, high=999)


def _optional(id_: Column, meaning: str, blank: str) -> Column:
    synonyms = f"{id_.synonyms}, {id_.name} id, {id_.name} code".lstrip(", ")
    return Column(id_.name, meaning, synonyms=synonyms, blank=blank)


def _share(name: str, meaning: str, synonyms: str, blank: str) -> Column:
    unit = "0 to 1, or a percentage"
    return Column(name, meaning, unit, synonyms, measure="share", blank=blank, high=1)


# fmt: off
_PRODUCT = _id("product", "The product's id", "sku, item, article")
_PLANT = _id("plant", "The plant's id", "factory, manufacturer, manufacturing center",
             "id, code, site, supplier, name")
_DC = _id("dc", "The distribution center's id",
          "warehouse, depot, distribution center, distribution centre",
          "id, code, site, facility, hub, name")
_ZONE = _id("zone", "The customer zone's id", "customer, client, market, customer zone",
            "id, code, region, city, client area, name")
_SUPPLIER = _id("supplier", "The supplier's id", "vendor")
_SOURCE = _id("source", "A risk source's name, such as dc:BJ", "risk source", "")
_FROM, _TO = "from, origin, source", "to, destination"

_PRODUCTION = _cost("production_cost", "Making a unit", "manufacturing cost",
                    "productioncost, cogs, costofgoods, unitcost, costunit, costperunit")
_VARIABLE = _cost("variable_cost", "Passing a unit through a DC", "variable dc cost",
                  "variable, unitcost, costunit, costperunit")
_HANDLING = _cost("handling_cost", "Handling a unit at a DC", "handling", "handling")
_PER_DISTANCE = "a unit and km or mile"
_INBOUND_RATE = _cost("inbound_rate", "Freight from plant to DC", "inbound freight rate",
                      "rate, freight, transport, inbound", _PER_DISTANCE)
_OUTBOUND_RATE = _cost("outbound_rate", "Freight from DC to zone", "outbound freight rate",
                       "rate, freight, transport, outbound", _PER_DISTANCE)

_FIXED = Column("fixed_cost", "Keeping it open", "money a year",
                "annual fixed cost, yearly fixed cost, fixed costs",
                measure="money", required=True, blank="0", bulk=True)
_HOLDING = Column("holding_cost", "Holding a unit in stock", "money a unit and year",
                  "carrying cost, inventory holding cost", stems="holding, carrying",
                  measure="money", blank="as in products")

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
                   stems="capac, throughput, supply", measure="units", blank="no limit", bulk=True)
_STOCK = Column("stock_days", "Stock held against outages", "days of demand",
                "days of stock, days of cover, inventory days, safety stock days",
                stems="stock, inventory", measure="days", blank="0")
_MOST_STOCK = Column("max_stock_days", "The most stock that `protect` may hold there",
                     "days of demand", "maximum stock days, max days of stock", measure="days",
                     blank="no limit")
_STATUS = Column("status", "candidate, existing (its fixed cost is always paid), required (open "
                 "in every design) or excluded", stems="existing, excluded", blank="candidate")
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
                 fallbacks="recovery time, outage length",
                 stems="outage, duration, recover, downtime", measure="days",
                 blank="a whole year", high=1e6)
_SEVERITY = _share("severity", "The share of the normal flow that an outage stops", "", "1")
_FREQUENCIES = (
    Column("frequency", "How often it fails, in place of disruption_probability; it needs "
           "outage_days", "outages a year", "outage frequency, outages per year, outages a year",
           stems="frequen", measure="frequency", blank="not given", high=1e6),
    Column("return_period", "In place of disruption_probability: 50, or 1 in 50, is one outage "
           "in 50 years", "years", "recurrence interval, years between outages",
           stems="returnperiod", measure="years", blank="not given", bulk=True),
)
_RISK = (_PROBABILITY, _OUTAGE, *_added(_SEVERITY, *_FREQUENCIES), *_added(
    Column("outage_shape", "The distribution of an outage's length: exponential, lognormal or "
           "fixed", blank="lognormal with an outage_cv, else as --outage-shape says"),
    _spread("outage_cv", "A lognormal outage's standard deviation over its mean", "",
            "as --outage-cv says, else 1"),
    since=3,
))
_DAILY_DEMAND = _added(
    Column("distribution", "How demand varies: steady, poisson, normal (cut at 0) or gamma",
           synonyms="demand distribution", blank="gamma with a demand_cv, else steady"),
    _spread("demand_cv", "The standard deviation of normal or gamma demand over its forecast, "
            "in a period of cv_days", "cv, coefficient of variation", "no spread"),
    Column("cv_days", "The period that demand_cv refers to: 1, 7 or 30 for a day, week or month",
           "days", "cv period", measure="days", blank="needed with a demand_cv", high=365),
    _share("backorder_share", "The share of unmet demand that waits; the rest is lost",
           "backlog share", "0"),
    _cost("backorder_cost", "A unit that is waited for", "backlog cost", "backorder",
          "a unit and day"),
    since=3,
)
_HAZARDS = Column("hazards", "The hazards that take it down, separated by |", synonyms="hazard",
                  blank="none")
_LANE = (
    Column("distance", "The lane's length", "km or miles, as in settings", "dist",
           stems="distan, mileage", measure="distance", blank="from coordinates", bulk=True),
    replace(_cost("unit_cost", "Freight that does not depend on distance",
                  "cost per unit, lane cost", "cost, freight, price"), by_product=True,
            fallbacks="cost, freight, freight cost, transport cost, transportation cost, "
                      "shipping cost, unit freight, unit freight cost, unit transport cost"),
    *_RISK,
    *_added(
        _optional(_PRODUCT, "The one product that the row holds for", "all products"),
        replace(_CAPACITY, meaning="The most it can carry, of the row's product or of all"),
        Column("status", "excluded closes the lane, for the row's product or for all",
               blank="candidate"),
    ),
    Column("lead_days", "From dispatch until the goods are usable, production included; a "
           "fraction is rounded up", "days", "lead time, transit days, transit time",
           measure="days", blank="from the setting speed, else 0", high=3650, by_product=True,
           since=3),
)
_INBOUND_LANE = (*_LANE, replace(_override(_INBOUND_RATE), fallbacks="rate, freight rate"))
_OUTBOUND_LANE = (*_LANE, replace(_override(_OUTBOUND_RATE), fallbacks="rate, freight rate"))

NETWORK = {layout.name: layout for layout in (
    TableLayout("settings", "Facts about the whole network", ("key",), (
        _id("key", "The setting's name", "setting, parameter, option", "name"),
        Column("value", "The setting's value", required=True),
    ), "setting, parameters, config"),
    TableLayout("products", "What is sold, and its costs everywhere", ("product",), (
        _PRODUCT,
        Column("margin", "Profit lost on a unit that is not delivered", "money a unit",
               "unit margin, profit margin, unit profit, margin per unit, profit",
               measure="money", required=True),
        _PRODUCTION, _VARIABLE, _HANDLING, _INBOUND_RATE, _OUTBOUND_RATE,
        *_added(replace(_HOLDING, blank="from the setting holding_rate")), *_DAILY_DEMAND,
    ), "product, skus, items"),
    TableLayout("plants", "Where products are made", ("plant",), (
        _PLANT, *_PLACE, _CAPACITY, *_RISK, _HAZARDS, _override(_PRODUCTION),
        *_added(
            replace(_FIXED, required=False), _STATUS,
            _optional(_PRODUCT, "A product that it makes, with a row for each", "all products"),
        ),
    ), "plant, factories, factory, manufacturing centers"),
    TableLayout("dcs", "The distribution centers that may be opened", ("dc",), (
        _DC, _FIXED, *_PLACE, _CAPACITY, _STATUS, _STOCK, *_RISK, _HAZARDS,
        _override(_VARIABLE), _override(_HANDLING), *_added(_MOST_STOCK, _HOLDING),
    ), "dc, warehouses, warehouse, depots, distribution centers, distribution centres"),
    TableLayout("zones", "Where customers are", ("zone",), (
        _ZONE, *_PLACE, _STOCK, *_added(_MOST_STOCK, _HOLDING),
    ), "zone, customers, customer, clients, markets, customer zones"),
    TableLayout("demand", "What each zone buys", ("zone", "product"), (
        _end(_ZONE, "A zone's id", "region, city, client area"),
        _end(_PRODUCT, "A product's id", ""),
        Column("quantity", "Demand", "units a year",
               "demand, qty, volume, units, annual demand, yearly demand",
               measure="units", required=True, bulk=True),
        *(replace(column, blank="as in products") for column in _DAILY_DEMAND),
    ), "demands", required=True, matrix_of="quantity"),
    TableLayout("inbound", "The lanes from plants to DCs; a lane not listed cannot be used",
           ("plant", "dc"), (
        _end(_PLANT, "Where it starts", f"{_FROM}, supplier"), _end(_DC, "Where it ends", _TO),
        *_INBOUND_LANE,
    ), "inbound lanes, inbound distances, plant to dc, plant to warehouse, factory to warehouse",
        matrix_of="distance"),
    TableLayout("outbound", "The lanes from DCs to zones; a lane not listed cannot be used",
           ("dc", "zone"), (
        _end(_DC, "Where it starts", _FROM), _end(_ZONE, "Where it ends", _TO), *_OUTBOUND_LANE,
    ), "outbound lanes, outbound distances, dc to zone, dc to customer, warehouse to customer",
        matrix_of="distance"),
    TableLayout("hazards", "Events that take down several sites at once", ("hazard",), (
        _id("hazard", "The hazard's id, as plants, dcs and suppliers name it", "event"),
        replace(_PROBABILITY, blank="from frequency or return_period"), *_RISK[1:],
    ), "hazard"),
    TableLayout("production", "Which plant makes what; a pair not listed cannot be made",
           ("plant", "product"), (
        _end(_PLANT, "A plant's id", "site"), _end(_PRODUCT, "A product that it makes", ""),
        replace(_PRODUCTION, blank="as in plants or products", fallbacks="cost, unit cost"),
        replace(_CAPACITY, meaning="The most it can make of this product"),
    ), "plant products, production options", since=2),
    TableLayout("direct", "The lanes from plants straight to zones", ("plant", "zone"), (
        _end(_PLANT, "Where it starts", _FROM), _end(_ZONE, "Where it ends", _TO),
        *_OUTBOUND_LANE,
    ), "direct lanes, plant to zone, plant to customer, factory to customer",
        matrix_of="distance", since=2),
    TableLayout("transfer", "The lanes between DCs", ("from_dc", "to_dc"), (
        _id("from_dc", "Where it starts", "from warehouse, origin dc", _FROM),
        _id("to_dc", "Where it ends", "to warehouse, destination dc", _TO), *_INBOUND_LANE,
    ), "transfers, transfer lanes, dc to dc, warehouse to warehouse",
        matrix_of="distance", since=2),
    TableLayout("lanes",
        "All lanes in one table, in place of inbound, outbound, direct and transfer",
           ("from", "to"), (
        _id("from", "A plant or DC; write plant:ID or dc:ID if both have the id", "origin",
            "source"),
        _id("to", "A DC or zone; write dc:ID or zone:ID if both have the id", "destination", ""),
        *_LANE,
        _override(_cost("rate", "Freight on this lane", "freight rate", "", _PER_DISTANCE)),
        _override(_INBOUND_RATE), _override(_OUTBOUND_RATE),
    ), "lane, arcs, links, transport lanes", since=2),
    TableLayout("sizes", "The sizes in which a site can open, in place of its own fixed_cost and "
           "capacity", ("size",), (
        _optional(_PLANT, "The plant, if the row is of one", "the row is of a DC"),
        _optional(_DC, "The DC, if the row is of one", "the row is of a plant"),
        _id("size", "The size's name, such as small", "option", "name, type"),
        replace(_FIXED, blank=""), replace(_CAPACITY, required=True, blank=""),
    ), "size, site sizes", since=2),
    TableLayout("suppliers", "Who supplies parts to plants and to other suppliers", ("supplier",), (
        _SUPPLIER, *_PLACE, *_RISK, _HAZARDS,
        Column("status", "existing, candidate (it supplies nothing until `protect` qualifies it) "
               "or excluded", blank="existing", since=3),
        replace(_FIXED, meaning="Keeping it qualified", required=False, since=3),
    ), "supplier, vendors", since=2),
    TableLayout("parts", "What each plant or supplier needs, and from whom",
           ("part", "supplier", "site"), (
        _id("part", "The part's id", "component, material", ""),
        _end(_SUPPLIER, "A supplier of it", "from"),
        _id("site", "The plant or supplier that needs it", "needed by", "plant, to"),
        _optional(_PRODUCT, "The one product that needs it", "all products"),
        _share("share", "This supplier's normal share of the part", "split", "equal shares"),
        _share("max_share", "The most that this supplier can give", "maximum share", "its share"),
        replace(_STOCK, meaning="The site's stock of the part"),
        replace(_HOLDING, meaning="Holding the parts for a unit of product", blank="unknown"),
    ), "part, components", since=2),
    TableLayout("measures", "What can be bought to lower a source's risk", ("measure", "source"), (
        _id("measure", "Its id; rows that share one are bought together", "action", "id, name"),
        _SOURCE,
        Column("cost", "Having it; the costs of a measure's rows add", "money a year",
               "yearly cost, annual cost", measure="money", required=True, bulk=True),
        Column("status", "candidate, existing (in force, and paid for) or excluded",
               blank="candidate"),
        *(replace(column, meaning=f"The source's {column.name} with the measure", blank="as it is")
          for column in (_PROBABILITY, _OUTAGE, _SEVERITY, *_added(*_FREQUENCIES, since=3))),
    ), "measure, mitigations", since=2),
    TableLayout("seasons", "How daily demand differs between months; the year's quantity stays",
           ("month",), (
        _id("month", "1 to 12, or the month's name", "", ""),
        Column("factor", "Demand on a day of that month, at any scale", "a ratio",
               "seasonal factor, seasonal index, index, multiplier", required=True),
        _optional(_PRODUCT, "The one product that the row holds for", "all products"),
    ), "season, seasonality", since=3),
    TableLayout("stock", "The inventory policies of DCs and zones in the order model", ("site",), (
        _id("site", "A DC or zone; write dc:ID or zone:ID if both have the id", "location",
            "dc, warehouse, zone"),
        _optional(_PRODUCT, "The one product that the row holds for", "all products"),
        Column("policy", "base-stock (order up to the level), s-S (do so at or below the reorder "
               "point) or r-Q (order whole batches at or below it)", synonyms="inventory policy",
               blank="base-stock"),
        Column("safety_days", "Safety stock, which sets the level from the forecast, or for r-Q "
               "the reorder point", "days of demand", "safety stock days, stock days",
               measure="days", blank="the site's stock_days, unless given in units", high=3650),
        _units("level", "The order-up-to level", "order up to level, base stock level"),
        _units("reorder_point", "The inventory position at or below which it orders",
               "rop, reorder level", low=-1e12),
        _units("order_quantity", "The batch of r-Q", "order qty, batch size, lot size"),
        Column("review_days", "The review period", "days", "review period", measure="days",
               blank="1", high=365),
        _cost("order_cost", "Placing an order, or for r-Q a batch", "ordering cost", "",
              "an order"),
    ), "stock policies, inventory policies", since=3),
    TableLayout("alternatives", "Changes to the network that `compare` sets beside it",
           ("alternative", "target", "column"), (
        _id("alternative", "Its name; rows that share one apply together", "", "name, scenario"),
        _id("target", "What changes, such as dc:BJ, product:N, demand:Z:N or settings", "", ""),
        _id("column", "The target's column or setting; design gives the alternative its own",
            "field", ""),
        Column("value", "What the table would take, a factor such as x1.25, or +10% or -10%",
               synonyms="new value", required=True),
    ), "alternative", since=3),
)}

SETTINGS = {
    "format": "The version of the file format: 1, 2 or 3",
    "name": "The network's name",
    "note": "A remark that is shown with results",
    "currency": "The name of the money in every table, such as USD",
    "distance_unit": "km (the default) or mi",
    "circuity": "Road distance over great-circle distance, for distances from coordinates; "
                "1 by default",
    "probability_means": "For a source with outage_days: share-of-time (the default), or "
                         "yearly-chance, the chance that it fails within a year of working",
    "sourcing": "single (each zone and each DC has one feeder), single-zone (each zone has one) "
                "or split (any shares); by default single-zone if the network says who makes "
                "what, else single",
    "max_distance": "The longest last leg in normal service, in the distance unit",
    "holding_rate": "The yearly cost of holding stock as a share of production_cost in products, "
                    "such as 20%, for products with no holding_cost",
    "speed": "The distance covered in a day, which gives the lanes with no lead_days theirs",
    "promise_days": "The longest lead time of a last leg in normal service, to a zone that holds "
                    "no stock",
}
SETTINGS_OF_FORMAT_3 = ("speed", "promise_days")
_SCENARIO = Column("scenario", "Rows that share a name are one design",
                   synonyms="scenario name, scenario id, alternative", blank="one design", since=3)

DESIGN = TableLayout("design", "Who serves whom", ("zone", "dc", "plant"), (
    _end(_ZONE, "A zone's id; blank for a standby site", "region, city"),
    _end(_DC, "The DC that serves it; blank for a direct route", "facility"),
    _end(_PLANT, "The plant that the route starts from", "supplier"),
    *_added(
        _optional(_PRODUCT, "The one product that takes the route", "all products"),
        _share("share", "The share of the zone's demand that takes the route", "split", "1"),
        Column("via", "The DCs before dc, in order and separated by |", synonyms="hubs, through"),
        Column("size", "The size of the row's DC, or of its plant if it has no DC"),
    ),
    _SCENARIO,
), "designs", required=True)
SHIPMENTS = TableLayout("shipments", "What moves where today", ("from", "to"), (
    _id("from", "A plant or DC", "origin, ship from", "source"),
    _id("to", "A DC or zone", "destination, ship to", ""),
    NETWORK["demand"].column("quantity"),
    _optional(_PRODUCT, "The product shipped", "all products"), _SCENARIO,
), "flows, design", required=True, since=2)
SCENARIOS = TableLayout("scenarios", "Outages to play", ("source",), (
    Column("scenario", "Rows that share a name happen together", fallbacks="name, id"),
    _SOURCE,
    Column("start_day", "When the outage starts, from day 0", "days", "start, first day",
           measure="days", required=True, high=1e6),
    Column("days", "How long it lasts", "days", "duration, outage days, length",
           measure="days", required=True, high=1e6),
    *_added(replace(_SEVERITY, blank="the source's own")),
    *_added(
        Column("factor", "For the source demand: what demand is multiplied by", "a ratio",
               "multiplier", blank="needed for the source demand", high=999),
        _optional(_ZONE, "For the source demand: the one zone whose demand changes", "all zones"),
        _optional(_PRODUCT, "For the source demand: the one product", "all products"),
        since=3,
    ),
), "scenario, outages", required=True)
HISTORY = TableLayout("history", "Outages that have happened", ("source",), (
    _id("source", "A risk source, or a site's id or name", "risk source",
        "site, facility, location, dc, warehouse, plant, supplier, name"),
    Column("start", "The date on which it began",
           synonyms="start date, start time, started, began, begin, from", fallbacks="date"),
    Column("end", "The last day down, or the moment that it was over",
           synonyms="end date, end time, ended, to, until", blank="from days, or still going on"),
    Column("days", "How long it lasted", "days", "duration, outage days, length, days down",
           measure="days", high=1e6),
    replace(_SEVERITY, blank="the source's own"),
    Column("start_day", "In place of start: days from the first day observed", "days",
           measure="days", low=-1e6, high=1e6),
), "log, outages, outage log, incidents, events", required=True, since=2)
RANGES = TableLayout("ranges", "How uncertain each probability is", ("source",), (
    _SOURCE,
    Column("low", "The least probability", "0 to 1", "min, minimum, lower",
           measure="share", required=True, high=1),
    Column("high", "The greatest probability", "0 to 1", "max, maximum, upper",
           measure="share", required=True, high=1),
), "range", required=True)
# fmt: on
