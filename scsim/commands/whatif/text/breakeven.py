"""What a break-even study says."""

import math
from typing import Any

import numpy as np
import pandas as pd

from optimizer.model.network import Network
from optimizer.sensitivity.breakeven.envelope import Breakeven, Envelope
from optimizer.sensitivity.objective import Objective
from scsim.commands.whatif.text.common import describe, in_own_terms, loss_column, own_label
from scsim.formats import counted, money
from scsim.report.words import headings
from scsim.report.words.differences import change
from scsim.report.words.names import source_name
from scsim.report.words.table import ShortTable

_SHOWN_EACH_SIDE = 6


def findings(
    network: Network, objective: Objective, envelope: Envelope, breakpoints: pd.DataFrame
) -> tuple[str, ...]:
    """`breakpoints` has a row for each of the envelope's break-evens."""
    count = len(breakpoints)
    span = f"{describe(network, envelope.parameter, envelope.low)} {_up_to(network, envelope)}"
    if not count and not envelope.first_only:
        never = "never changes" if envelope.complete else "was not seen to change"
        return (f"The {objective.best} design {never}: it is the same from {span}.",)
    sentences = [_above(network, objective.best, envelope, breakpoints)]
    if not envelope.first_only:
        if envelope.low < envelope.parameter.today:
            sentences.append(_below(network, envelope))
        sentences += _site_changes(network, envelope)
        there_are = "There is" if count == 1 else "There are"
        found = there_are if envelope.complete else "The search found"
        sentences.append(f"{found} {counted(count, 'break-even')} from {span}.")
    return tuple(sentences)


def why_it_ends(network: Network, envelope: Envelope) -> str:
    """What bounds the range from above; empty if it has no end."""
    last = envelope.stretches[-1]
    if last.design is None:
        exists = "fits" if envelope.is_proven(last.high) else "was found that fits"
        limit = "capacities" if envelope.parameter.name == "demand" else "limit on CVaR"
        return f"past which no design {exists} the {limit}"
    if envelope.limiting_source is None:
        return "" if math.isinf(envelope.high) else "where the search stops"
    if envelope.parameter.source is not None:
        return "the highest probability"
    source = source_name(network, network.sources.name(envelope.limiting_source))
    return f"where {source} reaches a probability of 1"


def _up_to(network: Network, envelope: Envelope) -> str:
    if math.isinf(envelope.high):
        return "upward without limit"
    high = in_own_terms(network, envelope.parameter, envelope.high)
    return f"to {high:,.6g}, {why_it_ends(network, envelope)}"


def _where(network: Network, envelope: Envelope, found: Breakeven, one: str = "one") -> str:
    value = describe(network, envelope.parameter, found.value)
    return f"at {value}, to {one} that {change(network, envelope.today, found.beyond)}"


def _above(network: Network, best: str, envelope: Envelope, breakpoints: pd.DataFrame) -> str:
    found, parameter = envelope.nearest("above"), envelope.parameter
    if found is None:
        today = describe(network, parameter, parameter.today)
        if envelope.high == parameter.today:
            top = f"the top of the range: {today}, {why_it_ends(network, envelope)}"
            return f"Today's {best} design is at {top}."
        stays = "stays the same" if envelope.is_proven(envelope.high) else "was not seen to change"
        return f"The {best} design {stays} from {today} {_up_to(network, envelope)}."
    first = "first changes" if found.proven else "was first seen to change"
    extra = breakpoints["extra_operating_cost"][envelope.breakevens.index(found)]
    amount = money(abs(extra), network.about.currency)
    price = f"{amount} a year {'less' if extra < 0 else 'more'}" if extra else "the same"
    return (
        f"Going up, the {best} design {first} {_where(network, envelope, found)}. "
        f"That design costs {price} to operate."
    )


def _below(network: Network, envelope: Envelope) -> str:
    found = envelope.nearest("below")
    if found is None:
        stays = "stays the same" if envelope.is_proven(envelope.low) else "was not seen to change"
        return f"Going down, it {stays} all the way to {envelope.low:,.6g}."
    first = "first changes" if found.proven else "was first seen to change"
    return f"Going down, it {first} {_where(network, envelope, found)}."


def _site_changes(network: Network, envelope: Envelope) -> list[str]:
    """Where a site first opens or closes, if the nearest break-evens only move flows."""
    sentences = []
    for side, way, end in (("above", "up", envelope.high), ("below", "down", envelope.low)):
        found = envelope.nearest_of_sites(side)
        if found is envelope.nearest(side):
            continue
        if found is None:
            ever = "opens or closes" if envelope.is_proven(end) else "was seen to open or close"
            sentences.append(f"Going {way}, no site {ever}.")
        else:
            first = "first change" if found.proven else "were first seen to change"
            where = _where(network, envelope, found, "a design")
            sentences.append(f"Going {way}, the open sites {first} {where}.")
    return sentences


def proof_warnings(network: Network, envelope: Envelope) -> list[str]:
    if envelope.complete:
        return []
    if envelope.method == "bisected":
        return [
            "Only changes of the open sites are sought here, by halving intervals while time "
            "lasts. None is proven, and others may be missing."
        ]
    if envelope.proven is None:
        proven, where = "No break-even is proven.", "They"
    else:
        low, high = describe(network, envelope.parameter, envelope.proven[0]), envelope.proven[1]
        proven, where = (
            f"The break-evens are proven from {low} to {high:,.6g} only.",
            "Elsewhere they",
        )
    why = "A longer time limit may prove more."
    if envelope.method == "probed":
        why = "With stock, rerouting or split flows, no bound rules them out."
    return [f"{proven} {where} are those among the designs found, and others may be missing. {why}"]


def short_tables(
    network: Network,
    objective: Objective,
    envelope: Envelope,
    breakpoints: pd.DataFrame,
    today: dict[str, Any],
) -> tuple[ShortTable, ...]:
    if breakpoints.empty:
        return ()
    rows, middle = breakpoints.to_dict("records"), len(envelope.outward("below"))
    first = max(middle - _SHOWN_EACH_SIDE, 0)
    below, above = rows[first:middle], rows[middle : middle + _SHOWN_EACH_SIDE]
    for row, found in zip([*below, *above], envelope.breakevens[first:], strict=False):
        row["change"] = change(network, found.before, found.after)
    title = "Break-evens as the value rises"
    if (shown := len(below) + len(above)) < len(rows):
        title += f" (the nearest {shown} of {len(rows):,})"
    frame = pd.DataFrame([*below, today | {"change": "(today)"}, *above])
    frame["value"] = [in_own_terms(network, envelope.parameter, value) for value in frame["value"]]
    frame["design"] += np.where(frame["proven"], "", " (unproven)")
    columns = {
        "value": (own_label(network, envelope.parameter), "number"),
        "design": ("Best from here", "text"),
        "operating_cost": (headings.OPERATING_COST, "money"),
        loss_column(objective): (
            headings.NET_LOSS_BY_FORMULA if objective.net else headings.DISRUPTION_COST,
            "money",
        ),
        "change": ("Change", "text"),
    }
    return (ShortTable(title, frame, columns),)
