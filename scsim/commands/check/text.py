"""What `check` says of a network."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from optimizer.model.holding import holding_prices
from optimizer.model.network import Network
from optimizer.model.peaks import marked_season
from optimizer.model.stock import STOCK_KINDS
from scsim.formats import counted, listing, money
from scsim.report.words.models import peak_phrase
from scsim.report.words.names import site_name
from scsim.report.words.table import ShortTable

_NOUNS = {"products": "product", "plants": "plant", "dcs": "DC", "zones": "zone"}
_EXTRAS = {
    "sizes": "site size",
    "suppliers": "supplier",
    "parts": "part",
    "measures": "measure",
    "alternatives": "alternative",
}
_LANES = ("inbound", "outbound", "direct", "transfer")


def findings(network: Network, summary: Mapping[str, float], warnings: int) -> tuple[str, ...]:
    def count(key: str, noun: str) -> str:
        return counted(int(summary[key]), noun)

    lanes = counted(sum(int(summary[f"{kind}_lanes"]) for kind in _LANES), "lane")
    kinds = {"direct_lanes": "straight to a zone", "transfer_lanes": "between DCs"}
    special = [f"{summary[key]:,.0f} {words}" for key, words in kinds.items() if summary[key]]
    if special and summary["dcs"]:
        lanes += f" ({listing(special)})"
    sentences = [f"The network has {listing([*map(count, _NOUNS, _NOUNS.values()), lanes])}."]
    if extras := [count(key, noun) for key, noun in _EXTRAS.items() if summary[key]]:
        sentences.append(f"It also lists {listing(extras)}.")
    if not (makes := network.plants.makes).all():
        sentences.append(
            f"Of {makes.size:,} pairs of plant and product, {makes.sum():,} can be made."
        )
    if (candidates := int(network.suppliers.candidate.sum())) > 0:
        sentences.append(
            f"Until qualified, {counted(candidates, 'candidate supplier')} will supply nothing."
        )
    if network.model == "orders" and (peak := marked_season(network)):
        sentences.append(f"{peak_phrase(peak)}.")
    margin = money(summary["total_margin"], network.about.currency)
    return (
        *sentences,
        f"Demand is {summary['total_demand']:,.0f} units a year, with a margin of {margin}.",
        f"No errors, but {counted(warnings, 'warning')}." if warnings else "No errors.",
    )


def warnings(network: Network) -> tuple[str, ...]:
    """Inputs that are valid, but leave a study nothing to work on."""
    assumed, found = network.assumptions, []
    if not len(network.sources.live):
        effect = (
            "nothing is lost to outages"
            if network.model == "orders"
            else "no design loses anything"
        )
        found.append(f"No counted source has a disruption_probability above 0, so {effect}.")
    waiting_costs = network.model == "orders" and network.demand.backorder_cost.any()
    if not network.zone_margin.any() and not waiting_costs:
        found.append("No zone has both demand and a margin, so no design loses anything.")
    last_legs = (network.outbound, network.direct)
    if assumed.max_distance is not None and not any(leg.distance.any() for leg in last_legs):
        found.append("max_distance is set, but no lane to a zone has a distance, so it bars none.")
    if assumed.holding_rate and not np.nansum(holding_prices(network, network.zones)):
        found.append(
            "holding_rate is a share of production_cost in the products table, which has none, so "
            "stock is free; give products a production_cost or a holding_cost."
        )
    if assumed.promise_days is not None and not any(leg.lead_days.any() for leg in last_legs):
        found.append("promise_days is set, but no lane to a zone has a lead time, so it bars none.")
    return (*found, *(_order_warnings(network) if network.model == "orders" else ()))


def _order_warnings(network: Network) -> Iterator[str]:
    demand, wanted = network.demand, network.zones.demand > 0
    if (wanted & (demand.backorder_share > 0) & (demand.backorder_cost == 0)).any():
        yield "Some customers wait at no backorder_cost, so their waiting counts as no loss."
    if (wanted & (demand.backorder_share == 0) & (demand.backorder_cost > 0)).any():
        yield "A backorder_cost is given where nobody waits; give a backorder_share too."
    if demand.random and not any(network.stock_policies(kind).held.any() for kind in STOCK_KINDS):
        yield "Demand is random, but no site has stock_days or a row in a stock table."


def ranges_table(network: Network, ranges: pd.DataFrame) -> ShortTable:
    """`sites` holds the kind and id of each site at which an input is highest."""
    named = [
        " to ".join(site_name(network, *site) for site in sites) or at
        for sites, at in zip(ranges["sites"], ranges["highest_at"], strict=True)
    ]
    columns = {
        "input": ("Input", "text"),
        "lowest": ("Lowest", "money"),
        "highest": ("Highest", "money"),
        "unit": ("Unit", "text"),
        "highest_at": ("Highest at", "text"),
    }
    return ShortTable("Inputs as they were read", ranges.assign(highest_at=named), columns)


def risks_table(risks: pd.DataFrame) -> ShortTable:
    columns = {
        "kind": ("Kind", "text"),
        "sources": ("Sources", "count"),
        "can_fail": ("Can fail", "count"),
        "lowest_probability": ("Lowest probability", "percent"),
        "highest_probability": ("Highest", "percent"),
    }
    if (risks["partial"] > 0).any():
        columns["partial"] = ("In part only", "count")
    return ShortTable("Risk sources", risks[risks["sources"] > 0], columns)
