"""A user's design, from a table of routes or of today's shipments."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optimizer.model.arrays import ALL, NONE, Ints
from optimizer.model.design import Design
from optimizer.model.errors import InputError, suggest
from optimizer.model.network import Network
from optimizer.model.routes import MOST_DCS, Routes
from scsim.files.network.gathering import NOUNS
from scsim.files.network.row_groups import row_products, whole_shares
from scsim.files.network.shipments import shipped_routes
from scsim.files.network.study_tables import TableLike, read_study_table
from scsim.files.tables.ids import UNKNOWN, Ids, refer
from scsim.files.tables.messages import quoted
from scsim.files.tables.schema import DESIGN, SHIPMENTS
from scsim.files.tables.table import Table
from scsim.formats import listing
from validation.audit import Violation, audit_design, audit_rows

_SITES = ("zone", "dc", "plant")


def read_design(source: TableLike, network: Network) -> tuple[Design, tuple[str, ...]]:
    """The one design of a table, as `read_designs` reads it, and any warnings."""
    designs, warnings = read_designs(source, network)
    if len(designs) > 1:
        raise several_designs(source, designs)
    return designs[0], warnings


def several_designs(source: object, designs: Sequence[Design]) -> InputError:
    """The error for a table of several scenarios where one design is wanted."""
    held = f"{len(designs)} designs, {listing([quoted(design.name) for design in designs])}"
    if isinstance(source, pd.DataFrame):
        return InputError(f"the design table holds {held}, but one is needed here; select its rows")
    return InputError(
        f"{source} holds {held}, but one is needed here; name it like '{source}#{designs[0].name}'"
    )


def split_scenario(source: TableLike) -> tuple[TableLike, str]:
    """flows.csv#Today is one scenario of flows.csv, unless a file has that very name."""
    text = str(os.fspath(source)) if isinstance(source, str | os.PathLike) else ""
    for mark in [] if os.path.lexists(text) else re.finditer("#", text):
        if os.path.lexists(text[: mark.start()]):
            return text[: mark.start()], text[mark.end() :]
    return source, ""


def read_designs(source: TableLike, network: Network) -> tuple[list[Design], tuple[str, ...]]:
    """The designs of a table of routes or shipments, and any warnings.

    With several names in a scenario column there is a design for each. A single design is named
    after its file. Each meets every constraint but perhaps the sourcing rule, which binds only the
    three columns of format 1.
    """
    source, wanted = split_scenario(source)
    ids = {
        key: Ids(NOUNS[key], getattr(network, f"{key}s").ids, "the network")
        for key in (*_SITES, "product")
    }
    implied = [key for key, most in (("dc", 0), ("plant", 1)) if len(ids[key]) == most]
    table, name = read_study_table(source, "own", DESIGN.without_need_of(*implied), SHIPMENTS)
    designs: list[Design] = []
    problems: list[str] = []
    for scenario, rows in _scenarios(table, name, wanted).items():
        try:
            designs.append(_design(rows, network, ids, scenario))
        except InputError as error:
            problems += error.problems
            table.messages.errors.clear()
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return designs, table.messages.finish()


def _scenarios(table: Table, name: str, wanted: str) -> dict[str, Table]:
    """The rows of each design, by its name."""
    names = np.array(table.texts("scenario"), dtype=object)
    found = [each for each in dict.fromkeys(names) if each]
    if len(found) > 1:
        table.refuse_cells("scenario", names == "", "name the scenario in every row, or in none")
        table.messages.finish()
    if wanted and wanted not in found:
        known = f"; it has {listing(list(map(quoted, found)))}" if found else ""
        raise InputError(f"{table.label} has no scenario {quoted(wanted)}{known}")
    table = replace(
        table, cells={key: own for key, own in table.cells.items() if key != "scenario"}
    )
    if len(found) < 2:
        return {wanted or name: table}
    return {
        each: replace(table.keep(names == each), label=f"{table.label}, scenario {quoted(each)}")
        for each in ([wanted] if wanted else found)
    }


def _design(table: Table, network: Network, ids: Mapping[str, Ids], name: str) -> Design:
    if table.layout is SHIPMENTS:
        routes = Routes.from_rows(shipped_routes(table, network, ids))
        design, paths = Design.of(network, routes, name=name), pd.DataFrame()
    else:
        design, table, paths = _from_routes(table, network, ids, name)
    _refuse(table, paths, audit_design(network, design))
    table.messages.finish()
    return design


def _from_routes(
    table: Table, network: Network, ids: Mapping[str, Ids], name: str
) -> tuple[Design, Table, pd.DataFrame]:
    """The design, the rows that count, and their zone, dc and plant."""
    served = ~table.blank("zone")
    zone, dc, plant = (_places(table, key, ids[key]) for key in _SITES)
    if len(ids["plant"]) == 1:
        plant[served & table.blank("plant")] = 0
    else:
        table.refuse_cells("plant", served & table.blank("plant"), "say where the route starts")
    paths = pd.DataFrame(
        {
            key: np.array([*ids[key].ids, ""], dtype=object)[places]  # NONE takes the last
            for key, places in zip(_SITES, (zone, dc, plant), strict=True)
        }
    )
    if network.sourcing == "single" and set(table.cells) <= set(_SITES):
        _refuse_several_feeders(table, paths, network)
    product, _ = row_products(table, ids["product"])
    dcs = _chains(table, dc, ids["dc"])
    table.refuse(
        ~served & table.blank("dc") & table.blank("plant"),
        lambda _: "it names no zone, dc or plant; name one, or delete the row",
    )
    sizes = _sizes(table, network, dc, plant)
    table.messages.finish()  # a row that cannot be read would only echo as a missing share

    repeated = pd.DataFrame(np.column_stack([zone, product, plant, dcs])).duplicated().to_numpy()
    repeated = repeated & (table.blank("share") | ~served)
    table.warn(repeated, "a repeat of an earlier row, so it is counted once")
    routes = Routes.of(zone, plant, dcs, product, table.numbers("share", 1))
    served &= ~repeated
    whole = _whole_routes(table.keep(served), routes[served], network)
    table.messages.finish()
    stubs = _standby(Routes.of(zone, plant, dcs)[(zone == NONE) & ~repeated], network)
    return Design.of(network, whole, standby=stubs, sizes=sizes, name=name), table, paths


def _places(table: Table, key: str, ids: Ids) -> Ints:
    """Each row's place among the ids, or NONE where it is blank or in error."""
    places, named = np.full(len(table), NONE), ~table.blank(key)
    places[named] = refer(table.keep(named), key, ids)
    return places


def _refuse_several_feeders(table: Table, paths: pd.DataFrame, network: Network) -> None:
    """In the paper's three columns, a second DC for a zone or plant for a DC is a slip."""
    if table.blank("zone").any() or table.blank("dc").any():
        return
    idle = {network.zones.ids[zone] for zone in np.flatnonzero(network.zone_units == 0)}
    idle -= set(paths["zone"])
    broken = [
        found
        for found in audit_rows(network, paths.itertuples(index=False, name=None))
        if found.constraint != "ids" and found.zone not in idle
    ]
    constraints = {found.constraint for found in broken}
    if constraints & {"5", "6"}:
        _refuse(table, paths, broken)
        if paths.drop_duplicates().duplicated("zone").any() or "5" in constraints:
            table.messages.clue("if a site is meant to have several feeders, add a share column.")


def _chains(table: Table, dc: Ints, dcs: Ids) -> Ints:
    """[row, stop]: the DCs of via and then dc, padded with NONE on the left."""
    chains = np.full((len(table), MOST_DCS), NONE)
    chains[:, -1] = dc
    problems = {}
    for row, text in enumerate(table.texts("via")):
        if not text:
            continue
        names = [text] if dcs.find(text) != UNKNOWN else [n.strip() for n in text.split("|")]
        hubs = [dcs.find(name) for name in names]
        if UNKNOWN in hubs:
            problems[row] = f"in via, {dcs.unknown(names[hubs.index(UNKNOWN)])}"
        elif table.column("dc")[row] == "":
            problems[row] = f"via is {quoted(text)} but dc is blank; put the last DC under dc"
        elif len(hubs) >= MOST_DCS:
            problems[row] = f"the route has {len(hubs) + 1} DCs, but the most is {MOST_DCS}"
        elif len({*hubs, dc[row]}) <= len(hubs):
            problems[row] = f"the route visits a DC twice, as via is {quoted(text)}; remove one"
        else:
            chains[row, -1 - len(hubs) : -1] = hubs
    table.refuse(np.isin(np.arange(len(table)), list(problems)), problems.__getitem__)
    return chains


def _sizes(table: Table, network: Network, dc: Ints, plant: Ints) -> dict[tuple[str, str], str]:
    """The stated sizes: each of its row's DC, or of its plant if the row has no DC."""
    sizes: dict[tuple[str, str], str] = {}
    problems, direct = {}, table.blank("dc")
    for row, size in enumerate(table.texts("size")):
        kind, site = ("plant", plant[row]) if direct[row] else ("dc", dc[row])
        if not size or site == NONE:
            continue
        sites = network.plants if kind == "plant" else network.dcs
        subject = f"{NOUNS[kind]} {quoted(sites.ids[site])}"
        offered = [sites.sizes.names[each] for each in np.flatnonzero(sites.sizes.site == site)]
        if size not in offered:
            choices = f"; its sizes are {listing(offered)}" if offered else "; leave it blank"
            problems[row] = (
                f"{subject} has no size {quoted(size)}{suggest(size, offered) or choices}"
            )
        elif (first := sizes.setdefault((kind, sites.ids[site]), size)) != size:
            problems[row] = f"{subject} is {quoted(size)} here and {quoted(first)} above; keep one"
    table.refuse(np.isin(np.arange(len(table)), list(problems)), problems.__getitem__)
    return sizes


def _whole_routes(table: Table, routes: Routes, network: Network) -> Routes:
    """The routes, with shares that sum to 1 for each zone and each product that it wants."""
    zones, products, wanted = network.zones.ids, network.products.ids, network.zones.demand > 0
    by_product = np.isin(np.arange(len(zones)), routes.zone[routes.product != ALL])
    # [zone, column]: what its shares must be checked for. The last column stands for ALL.
    checked = np.column_stack([wanted & by_product[:, None], ~by_product])
    takes = (routes.product[:, None] == ALL) | (routes.product[:, None] == range(len(products) + 1))
    row, column = np.nonzero(takes & checked[routes.zone])
    group = routes.zone[row] * checked.shape[1] + column

    def subject(each: int) -> str:
        zone, product = divmod(each, checked.shape[1])
        goods = f" for {quoted(products[product])}" if product < len(products) else ""
        return f"zone {quoted(zones[zone])}{goods}"

    missing = np.setdiff1d(
        np.flatnonzero(checked & np.any(wanted, axis=1)[:, None]), group
    ).tolist()
    table.messages.error_each(
        table.label,
        missing,
        lambda each: f"{table.label}: no route serves {subject(each)}; add a row (constraint 6)",
    )
    share = whole_shares(table, routes.share[row], group, subject, row)
    product = np.where(column < len(products), column, ALL)
    return Routes.of(routes.zone[row], routes.plant[row], routes.dcs[row], product, share)


def _standby(stubs: Routes, network: Network) -> Routes:
    """Without the stubs that name just one site which is open anyway, as to give its size."""
    lone_plant = stubs.dc == NONE
    lone_dc = (stubs.plant == NONE) & (stubs.dcs[:, -2] == NONE)
    others = stubs[~lone_plant & ~lone_dc]
    plants = np.union1d(others.plant, np.flatnonzero(network.plants.required))
    dcs = np.union1d(others.dcs, np.flatnonzero(network.dcs.required))
    return stubs[~(lone_plant & np.isin(stubs.plant, plants) | lone_dc & np.isin(stubs.dc, dcs))]


def _refuse(table: Table, paths: pd.DataFrame, broken: list[Violation]) -> None:
    """An error for each violation, at the rows whose zone, dc and plant it names."""

    def problem(violation: Violation) -> str:
        at = np.full(len(table), not paths.empty)
        for key in paths:
            if (id_ := getattr(violation, key)) is not None:
                at &= (paths[key] == id_).to_numpy()
        return f"{table.where_all(at) if at.any() else table.label}: {violation}"

    for constraint in dict.fromkeys(violation.constraint for violation in broken):
        alike = [violation for violation in broken if violation.constraint == constraint]
        table.messages.error_each(table.label, alike, problem)
