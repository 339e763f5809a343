"""Each action, and each thing that might be bought, in words."""

import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.formats import counted, listing
from scsim.report.words.differences import change
from scsim.report.words.names import NOUNS, site_label, site_name, source_name, source_names

_MOST_NAMED = {"zone": 3, "dc": 6, "plant": 6, "supplier": 3}
_RULES = {
    "after-stock": "Reroute only once the stock is gone, and where it pays",
    "profitable": "Reroute as soon as possible, without waiting for the stock to run out",
}


def action_sentence(
    network: Network,
    kind: str,
    target: str,
    value: float | str,
    stocks: pd.DataFrame,
    designs: tuple[Design, Design],
) -> str:
    """`stocks` are those that it changes. `designs` are without it and with it."""
    if kind == "stock":
        before, after = stocks["days_before"], stocks["days_after"]
        what = _stock(network, stocks)
        if not after.any():
            return f"Stop holding {what} (now {_days(before)})"
        verb = "Raise" if (after > before).all() else "Cut"
        now = _days(before) if before.any() else "none"
        return f"{verb} {what} to {_days(after)} (now {now})"
    if kind == "measure":
        measures = network.measures
        sources = [
            s for name, s in zip(measures.names, measures.sources, strict=True) if name == target
        ]
        return f"Buy “{target}”, for {source_names(network, sources, 2)}"
    if kind == "reroute":
        return _RULES[str(value)]
    if kind == "design":
        return f"Change to the design that {change(network, *designs)}"
    site = source_name(network, target)
    if kind == "size":
        return f"Give {site} the size {value}"
    if not value:
        return f"Stop keeping {site} as a standby"
    fed = [r.plant for r in designs[1].route_rows() if not r.zone and f"dc:{r.dc}" == target]
    feeder = f", supplied from {site_label(network, 'plant', fed[0])}" if any(fed) else ""
    size = designs[1].sizes.get(tuple(target.split(":", 1)))  # type: ignore[arg-type]
    return f"Keep {site} open as a standby{f', at the size {size}' if size else ''}{feeder}"


def thing(
    network: Network, kind: str, target: str, value: float | str, stocks: pd.DataFrame
) -> str:
    """What could be bought, as the subject of a sentence."""
    if kind == "stock":
        return _stock(network, stocks)
    if kind == "measure":
        return f"“{target}”"
    site = source_name(network, target)
    return f"the size {value} at {site}" if kind == "size" else f"{site} as a standby"


def _stock(network: Network, stocks: pd.DataFrame) -> str:
    place, sites = stocks["place"].iloc[0], list(dict.fromkeys(stocks["site"]))
    parts, dcs = (list(filter(None, dict.fromkeys(stocks[c]))) for c in ("part", "served_by"))
    if len(sites) == 1:
        where = site_label(network, place, sites[0])
    elif len(sites) <= _MOST_NAMED[place]:
        where = f"{NOUNS[place]}s {listing([site_name(network, place, site) for site in sites])}"
    else:
        where = counted(len(sites), NOUNS[place])
        if len(dcs) == 1 and stocks["served_by"].all():
            where += f" of {site_label(network, 'dc', dcs[0])}"
    of = (
        f" of {listing(parts) if len(parts) <= 2 else counted(len(parts), 'part')}" if parts else ""
    )
    return f"stock{of} at {where}"


def _days(days: pd.Series) -> str:
    """Such as "54.2 days", or "12–31 days" for several sites."""
    if days.min() == days.max():
        text = f"{days.min():,.1f}".removesuffix(".0") if days.min() >= 0.1 else f"{days.min():.1g}"
    else:
        decimals = 0 if days.max() >= 5 else 1
        text = "–".join(dict.fromkeys(f"{end:,.{decimals}f}" for end in (days.min(), days.max())))
    return f"{text} day" if text == "1" else f"{text} days"
