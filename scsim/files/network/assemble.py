"""From a network's sheets to a `Network`, with every error that can be found on the way."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from optimizer.model.demand import ObservedDemand
from optimizer.model.network import Network
from optimizer.model.network_data import About
from optimizer.model.tables import Lanes
from scsim.files.network.additions import (
    STRICT_FROM,
    Addition,
    LeftOut,
    more_to_leave_out,
    say_what_is_left_out,
)
from scsim.files.network.alternatives import read_alternatives
from scsim.files.network.coordinates import check_places
from scsim.files.network.daily_demand import read_seasons, read_stated_demand
from scsim.files.network.gathering import read_table_of, read_tables
from scsim.files.network.lane_kinds import ENDS
from scsim.files.network.lanes import End, read_lanes
from scsim.files.network.measures import with_read_measures
from scsim.files.network.observed_demand import observe_demand
from scsim.files.network.production import read_production
from scsim.files.network.reach import check_reach
from scsim.files.network.sense import check_sense
from scsim.files.network.settings import Settings, read_settings, setting_named
from scsim.files.network.sites import (
    read_dcs,
    read_hazards,
    read_plants,
    read_products,
    read_suppliers,
    read_zones,
)
from scsim.files.network.sizes import read_sizes
from scsim.files.network.stock import read_stock
from scsim.files.network.suppliers import check_supply, read_parts
from scsim.files.tables.grid import Grid
from scsim.files.tables.ids import Ids
from scsim.files.tables.messages import Messages
from scsim.files.tables.schema import NETWORK
from scsim.files.tables.sheets import Sheet
from scsim.files.tables.table import Table


@dataclass(frozen=True, eq=False)
class ReadTables:
    """A network's tables with their numbers read, before anything is taken from one to another."""

    settings: Settings
    tables: Mapping[str, Table]  # every table of the format; an absent one has no rows
    ids: Mapping[str, Ids]
    observed: ObservedDemand
    built_with: tuple[str, ...] = ()  # the warnings that `build` gave for them


def assemble(sheets: Mapping[str, Sheet], messages: Messages) -> tuple[Network, ReadTables]:
    """Read every table, and build the network. Raise all the errors together.

    In a file that does not say format 3, what that format adds is left out where it causes errors.
    """
    sheets = {name: _read_once(sheet, messages) for name, sheet in sheets.items()}
    before, left_out = deepcopy((messages.errors, messages.warnings, messages.clues)), LeftOut()
    while True:
        stated = read_table_of(NETWORK["settings"], sheets, messages, {})
        keys = [Addition("settings", setting_named(key) or key) for key in stated.texts("key")]
        stated = stated.keep(np.array([key not in left_out for key in keys], dtype=bool))
        settings = read_settings(stated)
        tables, ids = read_tables(sheets, messages, settings, left_out)
        demand = tables["demand"]
        observed = observe_demand(demand, ids, read_seasons(tables["seasons"], ids["product"]))
        read = ReadTables(
            replace(settings, distance_unit=demand.distance_unit),
            tables | {"settings": stated, "demand": replace(demand, dated=None)},
            ids,
            observed,
        )
        said = len(messages.warnings)
        network = build(read, messages)
        read = replace(read, built_with=tuple(messages.warnings[said:]))
        lenient = messages.errors and settings.format < STRICT_FROM
        if not (more := more_to_leave_out(sheets, messages, left_out) if lenient else {}):
            break
        left_out |= more
        messages.errors, messages.warnings, messages.clues = deepcopy(before)
        messages.read_as.clear()
        messages.unread.clear()
    say_what_is_left_out(sheets, left_out, messages)
    return replace(network, warnings=messages.finish()), read


def _read_once(sheet: Sheet, messages: Messages) -> Sheet:
    """The sheet, which on a second reading gives the same grid and the same warnings at once."""
    said: list[tuple[list[str], list[str]]] = []

    @cache
    def first_reading() -> Grid:
        warnings, clues = len(messages.warnings), len(messages.clues)
        grid = sheet.read()
        said.append((messages.warnings[warnings:], messages.clues[clues:]))
        return grid

    def read() -> Grid:
        for warnings, clues in said:
            messages.warnings += warnings
            messages.clues += clues
        return first_reading()

    return replace(sheet, read=read)


def build(read: ReadTables, messages: Messages) -> Network:
    """The network of these tables. After an error it holds stand-ins, so the checks can go on."""
    settings, tables, ids = read.settings, read.tables, read.ids
    products, sizes = tables["products"], read_sizes(tables["sizes"], ids)
    made = read_production(tables["production"], tables["plants"], ids["plant"], ids["product"])
    plants = read_plants(tables["plants"], products, made, sizes["plant"])
    dcs = read_dcs(tables["dcs"], products, sizes["dc"])
    zones = read_zones(tables["zones"], tables["demand"], ids["zone"], ids["product"])
    ends = {
        key: End(tables[f"{key}s"], ids[key], sites)
        for key, sites in (("plant", plants), ("dc", dcs), ("zone", zones))
    }
    lanes = _all_lanes(tables, ends, ids["product"], settings)
    exposed = (tables[name] for name in ("plants", "dcs", "suppliers"))
    network = Network(
        products=read_products(products, ids["product"]),
        plants=plants,
        dcs=dcs,
        zones=zones,
        inbound=lanes["inbound"],
        outbound=lanes["outbound"],
        direct=lanes["direct"],
        transfer=lanes["transfer"],
        hazards=read_hazards(tables["hazards"], ids["hazard"], *exposed),
        suppliers=read_suppliers(tables["suppliers"]),
        parts=read_parts(tables["parts"], tables["suppliers"], ids),
        stock=read_stock(tables["stock"], ids, {"dc": dcs.stock_days, "zone": zones.stock_days}),
        stated_demand=read_stated_demand(tables, ids, read.observed),
        observed_demand=read.observed,
        alternatives=read_alternatives(tables["alternatives"]),
        about=About(
            name=settings.name,
            note=settings.note,
            currency=settings.currency,
            distance_unit=settings.distance_unit,
        ),
        assumptions=settings.assumptions(),
    )
    check_places(*ends.values(), miles=settings.distance_unit == "mi")
    if not messages.errors:
        check_sense(network, tables)
        check_supply(network, tables["suppliers"])
    if not any(table.lost for table in tables.values()):
        check_reach(network, tables)
        network = with_read_measures(network, tables["measures"])
    return network


def _all_lanes(
    tables: Mapping[str, Table], ends: Mapping[str, End], products: Ids, settings: Settings
) -> dict[str, Lanes]:
    """Each kind of lane: as listed, or else every pair or none."""
    listed = {kind for kind in ENDS if tables[kind].cells or tables[kind].lost}
    every_pair = {"inbound", "outbound"} if ends["dc"].ids or tables["dcs"].lost else {"direct"}
    free_plant = not ends["plant"].table.rows.any()
    if len(tables["lanes"]) and listed == {"direct"}:
        every_pair = set()
    lanes = {}
    for kind, (first, second) in ENDS.items():
        start, end, rates = ends[first], ends[second], tables["products"]
        if kind not in listed | every_pair:
            lanes[kind] = Lanes.none(len(start.ids), len(end.ids), len(products))
            continue
        if free_plant and kind == "inbound":
            rates = _without_inbound_rate(rates)
        elif len(tables["lanes"]) and kind not in listed:
            start.table.messages.warn(
                f"{tables['lanes'].label} has no lane from a {start.ids.noun} to a "
                f"{end.ids.noun}, so every such pair is a lane."
            )
        lanes[kind] = read_lanes(tables[kind], start, end, rates, products, settings)
    return lanes


def _without_inbound_rate(products: Table) -> Table:
    products.warn(
        products.numbers("inbound_rate") > 0,
        "with no plants table, inbound_rate is charged only between DCs",
    )
    values = {name: value for name, value in products.values.items() if name != "inbound_rate"}
    return replace(products, values=values)
