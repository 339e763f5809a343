"""Input that is valid, but is unlikely to be what its author meant."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optimizer.model.network import Network
from optimizer.model.sources import share_of_time
from optimizer.model.tables import Sites
from scsim.files.network.lane_kinds import ENDS, rate_of
from scsim.files.network.lanes import great_circle
from scsim.files.network.risks import PROBABILITY
from scsim.files.tables.conversion import KILOMETRES
from scsim.files.tables.messages import quoted
from scsim.files.tables.placeholders import LONGEST_JOURNEY
from scsim.files.tables.table import Table
from scsim.files.tables.units import NO_UNIT
from scsim.formats import counted

# A road is at least the great circle and seldom four times it. Within a city anything goes.
_SHORTEST, _LONGEST, _CITY = 0.85, 4.0, 100.0


def with_settled_freight(lanes: Table, products: Table) -> Table:
    """Headings such as "cost" and "rate" mean what the rest of the network leaves room for."""
    return _without_doubtful_cost(_with_flat_rate(lanes), products)


def _with_flat_rate(lanes: Table) -> Table:
    """With no distances, a "rate per unit" is the whole freight."""
    typed = next((name for name in lanes.vague if name.endswith("rate")), "")
    unit, rate = lanes.units.get(typed, NO_UNIT), rate_of(lanes.layout.name)
    if not unit.per_goods or unit.per_distance or {"distance", "unit_cost"} & set(lanes.cells):
        return lanes
    if not lanes.across:
        lanes.messages.read_as[lanes.label, lanes.vague[typed]] = "unit_cost"
    cells, values = dict(lanes.cells), dict(lanes.values)
    cells["unit_cost"], values["unit_cost"] = cells.pop(rate), values.pop(rate)
    return replace(lanes, cells=cells, values=values)


def _without_doubtful_cost(lanes: Table, products: Table) -> Table:
    """Beside a rate, a lane's bare "cost" may be distance × rate again, so it is not added."""
    rate = rate_of(lanes.layout.name)
    rates = [products.numbers(rate), *(lanes.values[n] for n in lanes.values if n.startswith(rate))]
    if "unit_cost" not in lanes.vague or not any((values > 0).any() for values in rates):
        return lanes
    heading = lanes.vague["unit_cost"]
    lanes.messages.read_as[lanes.label, heading] = ""
    lanes.messages.clue(
        f"{lanes.label}: the column {quoted(heading)} is ignored, since {rate} applies; rename it "
        "unit_cost if it is freight for one unit, on top of distance × rate."
    )
    return replace(
        lanes,
        cells={name: cells for name, cells in lanes.cells.items() if name != "unit_cost"},
        values={name: values for name, values in lanes.values.items() if name != "unit_cost"},
    )


def check_sense(network: Network, tables: Mapping[str, Table]) -> None:
    _check_freight(network, tables)
    for kind in ENDS:
        if "distance" in tables[kind].values:
            _check_distances(network, kind, tables[kind])
    if network.assumptions.probability_means == "share-of-time":
        for table in tables.values():
            _check_yearly_chance(table)
    _check_production(network, tables["plants"])


def _check_freight(network: Network, tables: Mapping[str, Table]) -> None:
    free = [kind for kind in ENDS if not network.lanes(kind).freight.any()]
    unrated = [kind for kind in free if (tables[kind].numbers("distance") > 0).any()]
    for kind in unrated:
        table, remedy = tables[kind], f"give {rate_of(kind)} in products, or a unit_cost"
        if table.across:
            (down,) = set(table.layout.keys) - {table.across}
            remedy += f". If the cells are costs, write '{down}: unit_cost' in the corner"
        table.messages.warn(
            f"{table.label} gives distances, but no rate applies, so its freight is 0; {remedy}."
        )
    choice = any((network.lanes(kind).listed.sum(axis=0) > 1).any() for kind in ENDS)
    if len(free) == len(ENDS) and choice and not unrated:
        tables["demand"].messages.warn(
            "All freight is 0, so it costs nothing to serve a zone from afar; give outbound_rate "
            "in products, or a unit_cost for each lane."
        )


def _check_distances(network: Network, kind: str, table: Table) -> None:
    unit, lanes = network.about.distance_unit, network.lanes(kind)
    endless = table.numbers("distance") * KILOMETRES[unit] > LONGEST_JOURNEY
    table.warn(endless, f"distance is longer than any journey; check that it is in {unit}")
    start, end = (getattr(network, f"{key}s") for key in ENDS[kind])
    # A distance of 0 beside a unit_cost is how a lane is kept free of the rate.
    flat_rate = (lanes.distance == 0) & lanes.freight.any(axis=2)
    measured = lanes.listed & ~flat_rate & np.outer(_placed(start), _placed(end))
    origin, destination = np.nonzero(measured)
    given = lanes.distance[origin, destination]
    direct = great_circle(
        (start.latitude[origin], start.longitude[origin]),
        (end.latitude[destination], end.longitude[destination]),
        unit,
    )
    city = _CITY / KILOMETRES[unit]
    ratio = given[direct > city] / direct[direct > city]
    odd = (given < _SHORTEST * direct - city) | (given > _LONGEST * direct + 2 * city)
    other, cause = {"km": "miles", "mi": "km"}[unit], "the coordinates and the distance"
    typical = np.median(ratio) if len(ratio) > 2 else 1.0
    if (0.55 < typical < 0.9) if unit == "km" else (1.75 < typical < 2.4):
        odd, cause = direct > city, f"whether the distances are in {other}"
    if odd.any() and not endless.any():
        worst = np.argmax(np.abs(given - direct) * odd)
        table.messages.warn(
            f"{table.label}: on {counted(int(odd.sum()), 'lane')} the distance is far from what "
            f"the coordinates give. From {quoted(start.ids[origin[worst]])} to "
            f"{quoted(end.ids[destination[worst]])} it is {given[worst]:,.0f} {unit}, but "
            f"{direct[worst]:,.0f} {unit} in a straight line; check {cause}."
        )


def _placed(sites: Sites) -> np.ndarray:
    return ~np.isnan(sites.latitude) & ((sites.latitude != 0) | (sites.longitude != 0))


def _check_yearly_chance(table: Table) -> None:
    chance, days = table.numbers(PROBABILITY), table.numbers("outage_days")
    rows = (chance > 0) & (chance < 1) & (days > 0)
    if table.units.get(PROBABILITY, NO_UNIT).per_time and rows.any():
        chance, days = chance[rows][:1], days[rows][:1]
        other = share_of_time(chance, days, "yearly-chance")[0]
        table.warn(
            rows,
            f"the heading says that the probability is for a year, but with outage_days it is read "
            f"as a share of time, so {100 * chance[0]:g}% is {365 * chance[0]:.3g} days down a "
            f"year. As the chance of an outage within a year it would be {365 * other:.2g} days, "
            f"{chance[0] / other:.3g} times less; for that, set probability_means to yearly-chance",
        )


def _check_production(network: Network, plants: Table) -> None:
    """A cost that is blank for one product often means that the plant cannot make it."""
    for place, product in enumerate(network.products.ids):
        if (name := f"production_cost:{product}") in plants.cells:
            costs = network.plants.production_cost[:, place]
            free = plants.blank(name) & network.plants.makes[:, place] & (costs == 0) & costs.any()
            plants.warn(
                free,
                f"{name} is blank, so the plant makes it for nothing; if it cannot make it, list "
                "what each plant makes in a production table",
            )
