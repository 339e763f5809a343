"""Other designs beside the recommended one, by their net figures."""

import math

from optimizer.model.front import DESIGN_NAMES
from scsim.commands.run.text.evidence import RECOMMENDED, Evidence, first_names
from scsim.commands.whatif.text.breakeven import why_it_ends
from scsim.formats import capitalised, money, percent
from scsim.report.words.differences import change
from scsim.report.words.ranges import with_range

_NO_RISE = 1e-6
_SAME = 1e-9  # of a total cost


def yardstick(study: Evidence) -> str | None:
    """The design to measure a saving from: the first that is not the recommended one."""
    names = (study.baseline, "min-total", "efficient")
    return next((name for name in names if not study.is_recommended(name)), None)


def cost_sentence(study: Evidence, name: str) -> str:
    """How much more another design costs in total, and why."""
    other, best = study.net.loc[name], study.net.loc[RECOMMENDED]
    subject = capitalised(study.called(name))
    if name == "min-total" and study.covers:
        subject += f", chosen without regard to {study.cover('or')},"
    if abs(other["extra_cost"]) <= _SAME * best["total_cost"]:
        return f"{subject} costs the same in total."
    parts = {
        what: _more(extra, "")
        for column, what in (("operating_cost", "to run"), ("net_loss", "in losses"))
        if abs(extra := other[column] - best[column]) > _SAME * best["total_cost"]
    }
    doubt = ", which the simulation cannot tell from 0" if name in study.tied else ""
    more = _more(other["extra_cost"], study.network.about.currency)
    if len(parts) < 2:
        return f"{subject} costs {more} a year {''.join(parts)}{doubt}."
    why = " and ".join(f"{amount} {what}" for what, amount in parts.items())
    return f"{subject} costs {more} a year in total{doubt}: {why}."


def saving_by_part(study: Evidence) -> str:
    """The saving from stock apart from that from the design, against the baseline as it is."""
    row, currency = study.net.loc[study.baseline], study.network.about.currency

    def saves(part: str) -> str:
        value, low, high = (row[f"{part}_saving{end}"] for end in ("", "_low", "_high"))
        if value < 0:
            return f"costs {with_range(-value, -high, -low, currency)} more"
        return f"saves {with_range(value, low, high, currency)}"

    said = f"Against {study.called(study.baseline)} as it is, the new stock {saves('stock')}"
    if study.is_recommended(study.baseline):
        return f"{said}."
    return f"{said}, and the change of design {saves('design')}."


def _more(amount: float, currency: str) -> str:
    return f"{money(abs(amount), currency)} {'more' if amount > 0 else 'less'}"


def other_designs(study: Evidence, names: list[str]) -> list[str]:
    """Each of these designs against the recommended one, in a mean year and in a bad one."""
    sentences, bad_year = [], study.net.loc[RECOMMENDED, "net_cvar"]
    for name in names:
        if study.is_recommended(name):
            sentences.append(f"{capitalised(study.called(name))} is the recommended design.")
            continue
        ours, theirs = study.money(bad_year), study.money(study.net.loc[name, "net_cvar"])
        tail = f"{theirs}, against {ours} for the recommended design"
        tail = "as much as the recommended design" if ours == theirs else tail
        sentences.append(f"{cost_sentence(study, name)} In a bad year it loses {tail}.")
    return sentences


def distinct_others(study: Evidence) -> list[str]:
    """The named designs that differ from the recommended one, each once."""
    first_name = first_names(study.designs)
    names = dict.fromkeys(first_name[name] for name in DESIGN_NAMES)
    return [name for name in names if not study.is_recommended(name)]


def how_often(study: Evidence) -> list[str]:
    chance = study.summary["chance_of_loss"].iloc[-1]
    return [f"The recommended design loses margin in {percent(chance)} of years."] if chance else []


def breakeven_sentences(study: Evidence) -> list[str]:
    """How far the probabilities can rise before a design with other sites costs less in total."""
    found, network = study.breakeven, study.network
    cut_off = network.assumptions.max_failures is not None  # c(E) may then fall as risk rises
    if found is None or cut_off or not study.can_lose:
        return []
    first = found.nearest_of_sites("above")
    holds, zones_first = "The recommended design stays the cheapest", ""
    if (sooner := found.nearest("above")) and sooner is not first:
        holds = "But for moving zones, the recommended design stays the cheapest"
        zones_first = (
            f" Its sites hold until then, but at {_higher(sooner.value)} it already gives way to "
            f"one that {change(network, found.today, sooner.beyond)}."
        )
    if first is None:
        if not found.complete or not 1 < found.high < math.inf:
            return []
        end = f"{_higher(found.high)}, {why_it_ends(network, found)}"
        return [f"{holds} even if every probability counted is {end}."]
    if first.value - 1 < _NO_RISE:
        return ["Any rise in the probabilities makes another design cheaper in total."]
    amount, other = _higher(first.value), f"one that {change(network, found.today, first.beyond)}"
    if not first.proven:
        return [
            f"If every probability counted were {amount}, the recommended design would give way "
            f"to {other}.{zones_first}"
        ]
    return [
        f"{holds} until every probability counted is {amount}. Then {other} costs less in total."
    ]


def _higher(factor: float) -> str:
    if factor < 2:
        return f"{percent(factor - 1)} higher"
    return f"{factor:{',.3g' if factor < 100 else ',.0f'}} times as high"
