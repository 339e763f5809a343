"""Each action, and each thing that might be bought, in words."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.formats import capitalised, counted, listing
from scsim.report.words.differences import change as design_change
from scsim.report.words.names import NOUNS, site_label, site_name, source_name, source_names

if TYPE_CHECKING:
    from optimizer.advice.protection.changes import PlanChange, StockDays

WithoutAndWith: TypeAlias = tuple[Design, Design]

#: The flow model knows stock only as cover for outages.
CUT_CAVEAT = (
    "The cut ignores lead times and demand noise: to count them, give lanes lead_days and "
    "products a demand_cv"
)
#: Why an action that loses money is on a list.
REASONS = {
    "budget": "It frees money for the other actions",
    "max_cvar": "It is needed for the limit on a bad year",
    "max_stock_days": "It is needed to keep within max_stock_days",
    "min_fill_rate": "It is needed for the fill rate",
    "together": "It is needed for the rest of the list",
    "simulation": "The simulator finds that it pays, though the formula does not",
}
_MOST_NAMED = {"zone": 3, "dc": 6, "plant": 6, "supplier": 3}
_WITH_THAT = ", and with that "
_RULES = {
    "after-stock": "reroute only once the stock is gone, and where it pays",
    "profitable": "reroute as soon as possible, without waiting for the stock to run out",
    "always": "reroute as soon as possible, whatever it costs",
}


def action_line(
    network: Network,
    changes: Sequence["PlanChange"],
    designs: WithoutAndWith,
    reason: str = "",
    further: Sequence[str] = (),
) -> str:
    """Changes that go together, with their caveat and any key of `REASONS`. It has no full stop.

    Args:
        further: Other clauses, such as the order model's changes of policy.
    """
    clauses = [_purchase(network, change, designs) for change in changes if not change.stocks]
    alike: dict[tuple[bool, str], list[StockDays]] = defaultdict(list)
    for stock in (stock for change in changes for stock in change.stocks):
        alike[stock.after < stock.before, stock.place].append(stock)
    clauses += [_stock_clause(network, alike[key]) for key in sorted(alike)]
    clauses += further
    said = _WITH_THAT.join(filter(None, [clauses[0], "; ".join(clauses[1:])]))
    cuts = network.model == "flow" and any(change.cuts_stock for change in changes)
    return ". ".join(filter(None, [capitalised(said), REASONS.get(reason), CUT_CAVEAT * cuts]))


def shortened(line: str) -> str:
    """An `action_line` with only its first clause, a count of the rest, and its caveats."""
    first, _, rest = line.partition(_WITH_THAT)
    if rest:
        first += f", with {counted(rest.count('; ') + 1, 'other change')}"
        first = ". ".join(
            [first, *(said for said in (*REASONS.values(), CUT_CAVEAT) if said in rest)]
        )
    return first.replace(CUT_CAVEAT, CUT_CAVEAT.partition(":")[0])


def list_in_brief(network: Network, changes: Sequence["PlanChange"]) -> str:
    """A whole list in a line, as a name for it."""
    said = []
    for change in changes:
        if change.kind in ("measure", "supplier", "size") or (
            change.kind == "standby" and change.value
        ):
            said.append(thing(network, change.kind, change.target, change.value))
        elif not change.stocks:
            other = {"design": "other routes", "reroute": "another rule for rerouting"}
            said.append(other.get(change.kind, "a standby less"))
    stocks = [stock for change in changes for stock in change.stocks]
    if more := sum(stock.after > stock.before for stock in stocks):
        said.append(f"more stock at {counted(more, 'place')}")
    if less := len(stocks) - more:
        said.append(f"less stock at {counted(less, 'place')}")
    return capitalised(listing(list(dict.fromkeys(said)), 8)) if said else "No change"


def thing(
    network: Network, kind: str, target: str, value: float | str, stock: "StockDays | None" = None
) -> str:
    """What could be bought, as the subject of a sentence."""
    if stock is not None:
        return _stock(network, [stock])
    if kind == "measure":
        return f"“{target}”"
    if kind == "supplier":
        return f"qualifying {site_label(network, 'supplier', target)}"
    site = source_name(network, target)
    return f"the size {value} at {site}" if kind == "size" else f"{site} as a standby"


def _purchase(network: Network, change: "PlanChange", designs: WithoutAndWith) -> str:
    kind, target, value = change.kind, change.target, change.value
    if kind == "measure":
        rows = zip(network.measures.names, network.measures.sources, strict=True)
        sources = [source for name, source in rows if name == target]
        return f"buy “{target}”, for {source_names(network, sources, 2)}"
    if kind == "supplier":
        parts, supplier = network.parts, network.suppliers.ids.index(target)
        names = dict.fromkeys(parts.names[need] for need in parts.need[parts.supplier == supplier])
        return f"qualify {site_label(network, 'supplier', target)}, for {listing(list(names), 3)}"
    if kind == "reroute":
        return _RULES[str(value)]
    if kind == "design":
        return f"change to the design that {design_change(network, *designs)}"
    site = source_name(network, target)
    if kind == "size":
        return f"give {site} the size {value}"
    if not value:
        return f"stop keeping {site} as a standby"
    fed = [r.plant for r in designs[1].route_rows() if not r.zone and f"dc:{r.dc}" == target]
    feeder = f", supplied from {site_label(network, 'plant', fed[0])}" if any(fed) else ""
    size = designs[1].sizes.get(tuple(target.split(":", 1)))  # type: ignore[arg-type]
    return f"keep {site} open as a standby{f', at the size {size}' if size else ''}{feeder}"


def _stock_clause(network: Network, stocks: Sequence["StockDays"]) -> str:
    """For stocks at one kind of place that all rise, or all fall."""
    before, after = [stock.before for stock in stocks], [stock.after for stock in stocks]
    what = _stock(network, stocks)
    if not any(after):
        return f"stop holding {what} (now {range_of_days(before)})"
    verb = "raise" if after[0] > before[0] else "cut"
    now = range_of_days(before) if any(before) else "none"
    if range_of_days(after) == now:  # the stocks differ, and the ends of their range stay
        moves = range_of_days([abs(stock.after - stock.before) for stock in stocks])
        return f"{verb} {what} by {moves} (now {now})"
    return f"{verb} {what} to {range_of_days(after)} (now {now})"


def _stock(network: Network, stocks: Sequence["StockDays"]) -> str:
    place, sites = stocks[0].place, list(dict.fromkeys(stock.site for stock in stocks))
    parts = list(dict.fromkeys(stock.part for stock in stocks if stock.part))
    dcs = {stock.served_by for stock in stocks}
    if len(sites) == 1:
        where = site_label(network, place, sites[0])
    elif len(sites) <= _MOST_NAMED[place]:
        where = f"{NOUNS[place]}s {listing([site_name(network, place, site) for site in sites])}"
    else:
        where = counted(len(sites), NOUNS[place])
        if len(dcs) == 1 and all(dcs):
            where += f" of {site_label(network, 'dc', dcs.pop())}"
    which = listing(parts) if len(parts) <= 2 else counted(len(parts), "part")
    return f"stock{f' of {which}' if parts else ''} at {where}"


def range_of_days(days: Sequence[float]) -> str:
    """Such as "54.2 days", or "12–31 days" for several sites."""
    least, most = min(days), max(days)
    if 0 < most < 0.1:  # only a user's own stock is that small
        return "under 0.1 days"
    decimals = 0 if most - least >= 2 and least >= 1 else 1
    ends = (f"{end:,.{decimals}f}".removesuffix(".0") for end in (least, most))
    text = "–".join(dict.fromkeys(ends))
    return f"{text} day" if text == "1" else f"{text} days"
