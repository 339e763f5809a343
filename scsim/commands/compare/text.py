"""What `compare` says."""

from collections.abc import Sequence

import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.errors import InputError
from optimizer.sensitivity.crossings import Crossing
from scsim.commands.compare.outcome import CompareOutcome
from scsim.formats import capitalised, counted, exact_money, listing, money, percent
from scsim.report.words import headings
from scsim.report.words.answer import Answer
from scsim.report.words.differences import change
from scsim.report.words.names import site_label, site_name, site_names, source_name
from scsim.report.words.sites import sites_in_words
from scsim.report.words.table import ShortTable

PART_NAMES = {
    "fixed": "fixed costs",
    "variable": "variable costs",
    "holding": "holding stock",
    "transit": "goods in transit",
    "orders": "order costs",
    "suppliers": "suppliers' fixed costs",
    "reroute_cost": "rerouting",
    "backorder_cost": "backorders",
}
ALONE = (
    "There is nothing to compare the baseline with. Give several networks or designs, or list "
    "changes in an alternatives table."
)
MIXED = (
    "Some alternatives need the order model, so all are simulated day by day. With --model flow, "
    "none is."
)
_MOST_PARTS, _MOST_EXPLAINED, _MOST_OUTAGES, _MOST_PATHS = 3, 6, 4, 3


def part_name(part: str) -> str:
    return PART_NAMES.get(part, part.replace("_", " "))


def findings(outcome: CompareOutcome) -> tuple[str, ...]:
    sentences = [
        verdict(outcome),
        ties(outcome),
        *sources_of_savings(outcome)[:_MOST_EXPLAINED],
        trust(outcome),
        *repairs(outcome),
        method(outcome),
    ]
    return tuple(filter(None, sentences))


def answers(outcome: CompareOutcome) -> tuple[Answer, ...]:
    """The cards on the first screen of the page."""
    best, results = outcome.row(outcome.best), outcome.results
    mildest = results.loc[results["net_cvar"].idxmin()]
    tail = f"{outcome.best} loses {money(best['net_cvar'], outcome.currency)}"
    if not outcome.exact_tails:
        tail += f" ({_between(best['net_cvar_ci_low'], best['net_cvar_ci_high'])})"
    tail += f" on average in the worst {percent(1 - outcome.level)} of years."
    if mildest["net_cvar"] < best["net_cvar"]:
        tail += f" {mildest['alternative']} loses the least: {money(mildest['net_cvar'])}."
    cards = [
        Answer("Which is best?", outcome.best, f"{verdict(outcome)} {ties(outcome)}".strip()),
        Answer("What does its bad year cost?", money(best["net_cvar"], outcome.currency), tail),
    ]
    if turning := outcome.turning:
        low = _factor(turning.below.value, turning.exact) if turning.below else "0"
        high = _factor(turning.above.value if turning.above else turning.highest, turning.exact)
        held = f"From ×{low} to {'' if turning.above else 'at least '}×{high}"
        cards.append(Answer("How wrong may the risks be?", held, trust(outcome)))
    return tuple(cards)


def verdict(outcome: CompareOutcome) -> str:
    best, baseline = outcome.row(outcome.best), outcome.baseline.name
    total = f"{money(best['total_cost'], outcome.currency)} a year"
    if len(outcome.alternatives) == 1:
        return f"The total cost of {baseline} is {total}."
    if outcome.best == baseline:
        called = "" if baseline == "baseline" else f", {baseline},"
        return f"The baseline{called} has the least total cost: {total}."
    return (
        f"{outcome.best} has the least total cost, {total}. Against {baseline} it saves "
        f"{money(best['saving'], outcome.currency)}{_interval(best)}."
    )


def ties(outcome: CompareOutcome) -> str:
    if not outcome.tied_with_best:
        return ""
    names, best = listing(outcome.tied_with_best), outcome.row(outcome.best)
    if all(
        outcome.row(name)["total_cost"] == best["total_cost"] for name in outcome.tied_with_best
    ):
        verb = "costs" if len(outcome.tied_with_best) == 1 else "cost"
        return f"{names} {verb} the same as {outcome.best}."
    more = "" if outcome.exact else f" in {counted(outcome.years, 'year')}; more --years may do so"
    return f"{names} cannot be told apart from {outcome.best}{more}."


def sources_of_savings(outcome: CompareOutcome) -> list[str]:
    """A sentence for each alternative that differs from the baseline, with its largest parts."""
    sentences = []
    for name, parts in outcome.saving_parts.groupby("alternative", sort=False):
        largest = parts.loc[parts["saving"].abs().nlargest(_MOST_PARTS).index]
        clauses = []
        for verb, sign, how in (("saves", 1, "on"), ("pays", -1, "more for")):
            amounts = [
                f"{money(abs(saving))} {'more in' if sign < 0 and part == 'lost_margin' else how} "
                + part_name(part)
                for part, saving in zip(largest["part"], largest["saving"], strict=True)
                if saving * sign > 0
            ]
            if amounts:
                clauses.append(f"{verb} {listing(amounts)}")
        rest = len(parts) - len(largest)
        smaller = (
            f"; {counted(rest, 'smaller part')} also differ{'s' * (rest == 1)}" if rest else ""
        )
        sentences.append(f"{name} {', and '.join(clauses)}{smaller}.")
    return sentences


def trust(outcome: CompareOutcome) -> str:
    """How far all probabilities may be off before another alternative is the best."""
    turning, names = outcome.turning, [each.name for each in outcome.alternatives]
    if turning is None:
        return ""

    def turn(crossing: Crossing, side: str, winner: int) -> str:
        about = "" if turning.exact else "about "
        factor = _factor(crossing.value, turning.exact)
        return f"{side} {about}{factor} times today's probabilities, {names[winner]} is best"

    turns = [turn(turning.below, "below", turning.below.before)] if turning.below else []
    turns += [turn(turning.above, "above", turning.above.after)] if turning.above else []
    highest = f"{_factor(turning.highest, True)} times today's"
    if not turns:
        return f"{outcome.best} stays best with all probabilities anywhere from 0 to {highest}."
    holds = ""
    if not turning.below:
        holds = f" No lower probabilities unseat {outcome.best}."
    elif not turning.above:
        holds = f" No higher ones unseat {outcome.best}, up to {highest}."
    return f"{capitalised('; '.join(turns))}.{holds}"


def repairs(outcome: CompareOutcome) -> list[str]:
    """Which routes were chosen anew, where a change broke the given design."""
    sentences = []
    for alternative in outcome.alternatives:
        routes = outcome.new_routes[outcome.new_routes["alternative"] == alternative.name]
        if routes.empty:
            continue
        network, paths = alternative.network, []
        for (plant, via, dc), rows in routes.groupby(["plant", "via", "dc"], sort=False):
            stops = [site_name(network, "dc", each) for each in (*via.split("|"), dc) if each]
            zones = site_names(network, "zone", dict.fromkeys(rows["zone"]), 2)
            paths.append(f"{' → '.join([site_label(network, 'plant', plant), *stops])} for {zones}")
        more = len(paths) - _MOST_PATHS
        sentences.append(
            f"{alternative.name} breaks the given design, so "
            f"{counted(routes['zone'].nunique(), 'zone')} got new routes: "
            + "; ".join(paths[:_MOST_PATHS])
            + (f"; and {more} more, all in the table new_routes." if more > 0 else ".")
        )
    return sentences


def differences(outcome: CompareOutcome) -> list[str]:
    """What each alternative changes in the network, and in the design."""
    baseline, sentences = outcome.baseline, []
    for each in outcome.alternatives[1:]:
        rows = outcome.changes[outcome.changes["alternative"] == each.name]
        edits = [f"{row.target}.{row.column}={row.value}" for row in rows.itertuples()]
        said = [f"sets {listing(edits)}"] if edits else []
        if not edits and each.network is not baseline.network:
            said.append(f"is the network {each.network.about.origin or each.network.about.name}")
        try:
            moves = change(each.network, baseline.design.on(each.network), each.design)
        except InputError:  # the two networks do not have the same sites
            moves = f"uses {sites_in_words(each.network, each.design)}"
        design = "It keeps the design" if moves == "changes nothing" else f"Its design {moves}"
        sentences.append(f"{each.name}{' ' + said[0] + '.' if said else ':'} {design}.")
    return sentences


def method(outcome: CompareOutcome) -> str:
    """Where the figures come from."""
    years = f"the same {counted(outcome.years, 'simulated year')}"
    if outcome.exact:
        tails = "So are the bad years." if outcome.exact_tails else f"Bad years are from {years}."
        return f"Net losses and savings are exact, by formula. {tails}"
    daily = ", day by day" if outcome.baseline.network.model == "orders" else ""
    own = ", with your own processes or durations" if outcome.own_outages else ""
    return f"All met {years}{daily}{own}. Ranges are 95% intervals of the paired differences."


def main_table(outcome: CompareOutcome) -> ShortTable:
    results = outcome.results
    columns = {
        "alternative": ("Alternative", "text"),
        "operating_cost": ("Operating cost", "money"),
        "net_loss": ("Net loss", "money"),
        "net_cvar": (headings.bad_year(outcome.level), "money"),
        "fill_rate": ("Fill rate", "percent"),
        "total_cost": ("Total cost", "money"),
        "saving": ("Saving", "money"),
    }
    if not outcome.exact:
        ranges = [
            f"{exact_money(low)} to {exact_money(high)}"
            for low, high in zip(results["saving_low"][1:], results["saving_high"][1:], strict=True)
        ]
        results, columns["range"] = results.assign(range=["", *ranges]), ("95% range", "money")
    unit = f"{outcome.currency} a year".strip() if outcome.currency else "a year"
    return ShortTable(f"Side by side ({unit}); savings are against the first", results, columns)


def stress_table(outcome: CompareOutcome) -> ShortTable | None:
    """Each alternative's loss in the worst outage of each."""
    rows = outcome.worst_outages
    if rows is None or rows.empty:
        return None
    networks = {each.name: each.network for each in outcome.alternatives}
    frame = pd.DataFrame({"alternative": list(networks)})
    columns = {"alternative": ("Alternative", "text")}
    outages = rows.groupby(["source", "days", "severity"], sort=False)
    for number, ((source, days, severity), own) in enumerate(list(outages)[:_MOST_OUTAGES]):
        victim = own["alternative"][own["worst_for"]].iloc[0]
        part = "" if severity == 1 else f" at {percent(severity)}"
        heading = f"{capitalised(source_name(networks[victim], source))}, {days:,.3g} days{part}"
        frame[f"outage {number}"] = [
            exact_money(loss) + " *" * worst
            for loss, worst in zip(own["net_loss"], own["worst_for"], strict=True)
        ]
        columns[f"outage {number}"] = (heading, "money")
    unit = f" ({outcome.currency})" if outcome.currency else ""
    return ShortTable(f"Net loss in one outage{unit}; * marks each one's worst", frame, columns)


def demand_warning(baseline: Alternative, others: Sequence[Alternative]) -> str:
    """For alternatives that do not serve the baseline's demand."""

    def units(alternative: Alternative) -> str:
        return f"{alternative.network.zone_units.sum():,.0f}"

    named = listing([f"{each.name} ({units(each)} units a year)" for each in others])
    return (
        f"The demand of {named} differs from that of {baseline.name} ({units(baseline)}) in some "
        "zone or product. Costs are compared and revenue is not, so less demand looks cheaper."
    )


def margin_warning(baseline: Alternative, others: Sequence[Alternative]) -> str:
    return (
        f"The margins of {listing([each.name for each in others])} differ from those of "
        f"{baseline.name}. Margin counts only where it is lost, so a lower one looks like a saving."
    )


def few_years_warning(outcome: CompareOutcome) -> str:
    return (
        f"The bad year is the mean of the worst {percent(1 - outcome.level)} of only "
        f"{counted(outcome.years, 'year')}, so it is rough. Give more --years to sharpen it."
    )


def unfinished_warning(names: Sequence[str]) -> str:
    return f"Left out, since the work was cut short: {listing(names)}."


def _interval(row: pd.Series) -> str:
    low, high = row["saving_low"], row["saving_high"]
    return "" if low == high else f" ({_between(low, high)})"


def _between(low: float, high: float) -> str:
    return f"{money(low)} to {money(high)}"


def _factor(factor: float, exact: bool) -> str:
    return f"{factor:,.3g}" if exact else f"{factor:,.2g}"
