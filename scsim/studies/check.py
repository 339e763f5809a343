"""`scsim check`: what a network holds, in figures that its author can hold against their own."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.assumptions import RISK_KINDS
from optimizer.model.errors import InfeasibleError
from optimizer.model.network import Network
from optimizer.model.network_data import Usage
from scsim.files import NetworkLike, load
from scsim.formats import counted, listing, money
from scsim.studies.result import Exhibit, Result
from scsim.words.reading import reading_table

_MOST_NAMED = 20
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CheckResult(Result):
    """The size of a network that was read without error, its totals and its risks."""

    command: ClassVar[str] = "check"

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"summary": self._summary(), "risks": self._risks(), "ranges": self._ranges()}
        return tables | {"reading": self._reading()}

    def _reading(self) -> pd.DataFrame:
        return pd.DataFrame(self.network.about.reading, columns=Usage._fields, dtype=object)

    def _counts(self) -> dict[str, int]:
        network = self.network
        tables = ("products", "plants", "dcs", "zones", "hazards")
        return {name: len(getattr(network, name).ids) for name in tables} | {
            "inbound_lanes": int(network.inbound.listed.sum()),
            "outbound_lanes": int(network.outbound.listed.sum()),
        }

    def _totals(self) -> dict[str, float]:
        return {
            "total_demand": float(self.network.zone_units.sum()),
            "total_margin": float(self.network.zone_margin.sum()),
        }

    def _summary(self) -> pd.DataFrame:
        return pd.DataFrame([self._counts() | self._totals()])

    def _risks(self) -> pd.DataFrame:
        sources, rows = self.network.sources, []
        for kind in RISK_KINDS:
            span = sources.span[kind]
            probability = sources.probability[span][sources.exists[span]]
            risky = probability[probability > 0]
            low, high = (risky.min(), risky.max()) if len(risky) else (0.0, 0.0)
            rows.append((kind, len(probability), len(risky), low, high))
        columns = ["kind", "sources", "can_fail", "lowest_probability", "highest_probability"]
        return pd.DataFrame(rows, columns=columns)

    def _ranges(self) -> pd.DataFrame:
        """A slip of units or of a decimal mark shows at once in the least or greatest value."""
        network, per_unit = self.network, f"{self.network.about.currency or 'money'} a unit"
        plants, dcs, zones = network.plants.ids, network.dcs.ids, network.zones.ids
        rows = [
            _range("zone demand", network.zone_units, "units a year", zones),
            _range("margin", network.products.margin, per_unit, network.products.ids),
            _range("production cost", network.plants.production_cost, per_unit, plants),
            _range("fixed cost", network.dcs.fixed_cost, per_unit.replace("a unit", "a year"), dcs),
        ]
        for leg, ends in (("inbound", (plants, dcs)), ("outbound", (dcs, zones))):
            lanes = getattr(network, leg)
            distance = np.where(lanes.listed, lanes.distance, np.nan)
            freight = np.where(lanes.listed[..., None], lanes.freight, np.nan)
            rows.append(_range(f"{leg} distance", distance, network.about.distance_unit, *ends))
            rows.append(_range(f"{leg} freight", freight, per_unit, *ends))
        return pd.DataFrame(rows, columns=["input", "lowest", "highest", "unit", "highest_at"])

    def findings(self) -> tuple[str, ...]:
        counts, totals = self._counts(), self._totals()
        nouns = {"products": "product", "plants": "plant", "dcs": "DC", "zones": "zone"}
        parts = [counted(counts[table], noun) for table, noun in nouns.items()]
        parts.append(counted(counts["inbound_lanes"] + counts["outbound_lanes"], "lane"))
        margin = money(totals["total_margin"], self.network.about.currency)
        warnings = len(self.all_warnings())
        return (
            f"The network has {listing(parts)}.",
            f"Demand is {totals['total_demand']:,.0f} units a year, with a margin of {margin}.",
            f"No errors, but {counted(warnings, 'warning')}." if warnings else "No errors.",
        )

    def exhibits(self) -> tuple[Exhibit, ...]:
        ranges = {
            "input": ("Input", "text"),
            "lowest": ("Lowest", "money"),
            "highest": ("Highest", "money"),
            "unit": ("Unit", "text"),
            "highest_at": ("Highest at", "text"),
        }
        risks = {
            "kind": ("Kind", "text"),
            "sources": ("Sources", "count"),
            "can_fail": ("Can fail", "count"),
            "lowest_probability": ("Lowest probability", "percent"),
            "highest_probability": ("Highest", "percent"),
        }
        return (
            reading_table(self._reading()),
            Exhibit("Inputs as they were read", self._ranges(), ranges),
            Exhibit("Risk sources", self._risks(), risks),
        )

    def _json(self) -> dict[str, Any]:
        tables = {"risks": self._risks(), "ranges": self._ranges()}
        reading = self._reading()
        unused = reading[reading["read_as"] == ""].drop(columns="read_as")
        tables |= {"reading": reading, "unused": unused}
        input_hash = self.network.about.input_hash
        return {**self._counts(), **self._totals(), **tables, "input_hash": input_hash}


def _range(
    name: str, values: np.ndarray, unit: str, *axes: tuple[str, ...]
) -> tuple[str, float, float, str, str]:
    """A row of the ranges. `axes` holds the ids along the first axes, and NaN marks no lane."""
    low, high = np.nanmin(values), np.nanmax(values)
    top = np.unravel_index(np.nanargmax(values), values.shape)
    place = " to ".join(ids[index] for ids, index in zip(axes, top, strict=False))
    return name, low, high, unit, place if low < high else ""


def check(network: NetworkLike) -> CheckResult:
    """Summarise a network, or raise one `InputError` that lists everything wrong with it.

    Capacities that plainly cannot meet demand are an error too. Only `optimize` settles whether
    whole zones can be packed into them.
    """
    network = load(network)
    if shortfalls := _shortfalls(network):
        raise InfeasibleError(*shortfalls)
    warnings = []
    if not len(network.sources.live):
        warnings.append(
            "No counted source has a disruption_probability above 0, so no design loses anything."
        )
    if not network.zone_margin.any():
        warnings.append("No zone has both demand and a margin, so no design loses anything.")
    return CheckResult(network=network, warnings=tuple(warnings))


def _shortfalls(network: Network) -> list[str]:
    """The ways in which capacity falls short whatever the design."""
    units, inbound = network.zone_units * (1 - _ROUNDING), network.inbound.listed
    supply = np.where(inbound, network.plants.capacity[:, None], 0).max(axis=0)
    room = np.where(network.dcs.excluded, 0, np.minimum(network.dcs.capacity, supply))
    largest = np.where(network.outbound.listed, room[:, None], 0).max(axis=0)
    problems = [
        f"zone {network.zones.ids[zone]!r} needs {units[zone]:,.8g} units a year from one DC, but "
        f"no path to it has a capacity above {largest[zone]:,.8g}; raise one, or split the zone"
        for zone in np.flatnonzero(units > largest)[:_MOST_NAMED]
    ]
    most = network.assumptions.max_dcs
    totals = {"the plants": network.plants.capacity[inbound.any(axis=1)].sum()}
    if units.sum() <= totals["the plants"]:
        totals[f"at most {counted(most, 'DC')}" if most else "the DCs"] = sum(
            sorted(room)[::-1][:most]
        )
    return problems + [
        f"demand is {units.sum():,.8g} units a year, but {sites} can pass only {total:,.8g}; "
        "raise a capacity, or allow more sites"
        for sites, total in totals.items()
        if units.sum() > total
    ]
