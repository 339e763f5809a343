"""From a network's sheets to a `Network`, with every error that can be found on the way."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from optimizer.model.assumptions import Assumptions
from optimizer.model.network import About, Network, Products
from scsim.files.network.coordinates import check_places
from scsim.files.network.lanes import End, read_lanes
from scsim.files.network.settings import Settings, read_settings
from scsim.files.network.sites import read_dcs, read_hazards, read_plants, read_zones
from scsim.files.tables.ids import Ids, define, row_for_each, usable_ids
from scsim.files.tables.limits import check_size
from scsim.files.tables.messages import Messages, quoted
from scsim.files.tables.quantities import with_numbers
from scsim.files.tables.schema import NETWORK
from scsim.files.tables.sheets import Sheet, read_table
from scsim.files.tables.table import Table, first_rows
from scsim.files.tables.units import unit_of
from scsim.formats import listing

_NOUNS = {"product": "product", "plant": "plant", "dc": "DC", "zone": "zone", "hazard": "hazard"}


def assemble(sheets: Mapping[str, Sheet], messages: Messages) -> Network:
    """Read every table. After an error the arrays hold stand-ins, so the checks can go on."""
    settings = read_settings(_table("settings", sheets, messages, {}))
    tables, ids = _read_tables(sheets, messages)
    settings = replace(settings, distance_unit=_distance_unit(tables.values(), settings))
    _check_currencies(tables.values(), settings, messages)

    products = tables["products"]
    plants, dcs = read_plants(tables["plants"], products), read_dcs(tables["dcs"], products)
    zones = read_zones(tables["zones"], tables["demand"], ids["zone"], ids["product"])
    plant, dc, zone = (
        End(tables[f"{key}s"], ids[key], sites)
        for key, sites in (("plant", plants), ("dc", dcs), ("zone", zones))
    )
    network = Network(
        products=Products(ids=ids["product"].ids, margin=products.numbers("margin", 0)),
        plants=plants,
        dcs=dcs,
        zones=zones,
        inbound=read_lanes(tables["inbound"], plant, dc, products, settings),
        outbound=read_lanes(tables["outbound"], dc, zone, products, settings),
        hazards=read_hazards(tables["hazards"], ids["hazard"], plant.table, dc.table),
        about=About(
            name=settings.name,
            note=settings.note,
            currency=settings.currency,
            distance_unit=settings.distance_unit,
        ),
        assumptions=Assumptions(probability_means=settings.probability_means),
    )
    check_places(plant, dc, zone)
    if not any(tables[name].lost for name in ("plants", "dcs", "inbound", "outbound")):
        _check_paths(network, tables)
    return replace(network, warnings=messages.finish())


def _read_tables(
    sheets: Mapping[str, Sheet], messages: Messages
) -> tuple[dict[str, Table], dict[str, Ids]]:
    """The tables that define ids come first, so that the size is known before lanes are read."""
    tables: dict[str, Table] = {}
    ids: dict[str, Ids] = {}
    for key, noun in _NOUNS.items():
        tables[f"{key}s"] = _table(f"{key}s", sheets, messages, ids)
        ids[key] = define(tables[f"{key}s"], key, noun)
    if not ids["zone"]:
        del ids["zone"]
    demand = tables["demand"] = _table("demand", sheets, messages, ids)
    if "zone" not in ids:
        ids["zone"] = define(demand, "zone", "zone")
        tables["zones"] = replace(_zones_of(demand), lost=tables["zones"].lost or demand.lost)
    check_size(*(len(ids[key]) for key in _NOUNS))
    for leg in ("inbound", "outbound"):
        tables[leg] = _table(leg, sheets, messages, ids)
    tables = with_numbers(tables)
    for key in _NOUNS:
        tables[f"{key}s"] = row_for_each(tables[f"{key}s"], ids[key])
    return tables, ids


def _table(
    name: str, sheets: Mapping[str, Sheet], messages: Messages, known: Mapping[str, Ids]
) -> Table:
    """A table, which has no rows if it is absent or cannot be read."""
    layout = NETWORK[name]
    absent = Table(layout=layout, label=f"the {name} table", messages=messages)
    if name not in sheets:
        return replace(absent, lost=layout.required)
    with messages.collecting():
        grid = sheets[name].read()
        needs_rows = layout.required or bool(layout.matrix_of)
        if not len(grid.rows) and not needs_rows:
            messages.warn(f"{grid.label} is empty, so it is ignored.")
            return absent
        table = read_table(grid, layout, messages, known)
        if len(table) or not needs_rows:
            return table
        other = "" if layout.required else ", or delete the table to make every pair a lane"
        messages.error(f"{grid.label} has no rows under its header; add them{other}")
    return replace(absent, lost=True)


def _zones_of(demand: Table) -> Table:
    """A zones table for a network that has none: the first row of each zone in its demand."""
    demand = demand.keep(usable_ids(demand, "zone"))
    zones = np.array(demand.texts("zone"), dtype=object)
    table = replace(demand, layout=NETWORK["zones"], cells={"zone": zones}, units={}, across="")
    return table.keep(first_rows(zones) == np.arange(len(zones)))


def _typed_units(tables: Iterable[Table], measure: str) -> dict[str, Table]:
    """Each unit of this measure that headings or cells name, with a table that names it."""
    return {
        unit: table
        for table in tables
        for name, units in table.units.items()
        if table.layout.column(name).measure == measure
        for unit in sorted(units)
    }


def _distance_unit(tables: Iterable[Table], settings: Settings) -> str:
    typed = _typed_units(tables, "distance")
    unit = settings.distance_unit or next(iter(typed), "km")
    for other, table in typed.items():
        if other != unit:
            table.messages.error(
                f"{table.label} gives distance in {other}, but the network's distance_unit is "
                f"{unit}; use one unit throughout, and name it in settings"
            )
    return unit


def _check_currencies(tables: Iterable[Table], settings: Settings, messages: Messages) -> None:
    places = {sign: table.label for sign, table in _typed_units(tables, "money").items()}
    if sign := unit_of(settings.currency, "money"):
        places.setdefault(sign, "settings")
    if len(places) > 1:
        found = listing([f"{sign} in {place}" for sign, place in places.items()])
        messages.warn(f"More than one currency is named ({found}), but no amount is converted.")


def _check_paths(network: Network, tables: Mapping[str, Table]) -> None:
    inbound, outbound = network.inbound.listed, network.outbound.listed
    allowed = ~network.dcs.excluded if network.dcs.ids else np.zeros(0, dtype=bool)
    usable = allowed & inbound.any(axis=0)
    idle = inbound.sum(axis=1) == 0
    tables["plants"].warn(idle, "no inbound lane leaves this plant, so it cannot be used")
    tables["dcs"].warn(allowed & ~usable, "no inbound lane reaches this DC, so it cannot be used")
    tables["dcs"].warn(
        usable & ~outbound.any(axis=1), "no outbound lane leaves this DC, so it cannot be used"
    )

    def problem(zone: int) -> str:
        name = quoted(network.zones.ids[zone])
        dcs = [quoted(network.dcs.ids[dc]) for dc in np.flatnonzero(outbound[:, zone])]
        if not dcs:
            return f"no lane reaches zone {name}; add one to {tables['outbound'].label}"
        return (
            f"zone {name} has lanes only from DCs that are excluded or have no inbound lane "
            f"({listing(dcs)}); add a lane, or change a status"
        )

    tables["zones"].refuse(outbound[usable].sum(axis=0) == 0, problem)
