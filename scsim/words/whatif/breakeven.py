"""What a break-even study says."""

import math
from typing import Any

import numpy as np
import pandas as pd

from optimizer.breakeven.envelope import Breakeven, Envelope
from optimizer.model.network import Network
from scsim.formats import counted, money
from scsim.words.differences import change
from scsim.words.table import ShortTable
from scsim.words.whatif.common import describe, label

_SHOWN_EACH_SIDE = 6


def findings(network: Network, envelope: Envelope, breakpoints: pd.DataFrame) -> tuple[str, ...]:
    """`breakpoints` has a row for each of the envelope's break-evens."""
    count = len(breakpoints)
    span = f"{describe(network, envelope.parameter, envelope.low)} {_up_to(network, envelope)}"
    if not count and not envelope.first_only:
        never = "never changes" if envelope.complete else "was not seen to change"
        return (f"The min-total design {never}: it is the same from {span}.",)
    sentences = [_above(network, envelope, breakpoints)]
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
        return f"past which no design {exists} the capacities"
    if envelope.limiting_source is None:
        return ""
    if envelope.parameter.source is not None:
        return "the highest probability"
    return f"where {network.sources.name(envelope.limiting_source)} reaches a probability of 1"


def _up_to(network: Network, envelope: Envelope) -> str:
    if math.isinf(envelope.high):
        return "upward without limit"
    return f"to {envelope.high:,.6g}, {why_it_ends(network, envelope)}"


def _where(network: Network, envelope: Envelope, found: Breakeven, one: str = "one") -> str:
    value = describe(network, envelope.parameter, found.value)
    return f"at {value}, to {one} that {change(None, envelope.today, found.beyond)}"


def _above(network: Network, envelope: Envelope, breakpoints: pd.DataFrame) -> str:
    found, parameter = envelope.nearest("above"), envelope.parameter
    if found is None:
        today = describe(network, parameter, parameter.today)
        if envelope.high == parameter.today:
            top = f"the top of the range: {today}, {why_it_ends(network, envelope)}"
            return f"Today's min-total design is at {top}."
        stays = "stays the same" if envelope.is_proven(envelope.high) else "was not seen to change"
        return f"The min-total design {stays} from today's {today} {_up_to(network, envelope)}."
    first = "first changes" if found.proven else "was first seen to change"
    extra = breakpoints["extra_operating_cost"][envelope.breakevens.index(found)]
    amount = money(abs(extra), network.about.currency)
    price = f"{amount} a year {'less' if extra < 0 else 'more'}" if extra else "the same"
    return (
        f"Going up, the min-total design {first} {_where(network, envelope, found)}. "
        f"That design costs {price} to operate."
    )


def _below(network: Network, envelope: Envelope) -> str:
    found = envelope.nearest("below")
    if found is None:
        stays = "stays the same" if envelope.is_proven(envelope.low) else "was not seen to change"
        return f"Going down, it {stays} all the way to 0."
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
            sentences.append(f"Going {way}, no DC {ever}.")
        else:
            first = "first change" if found.proven else "were first seen to change"
            where = _where(network, envelope, found, "a design")
            sentences.append(f"Going {way}, the open DCs {first} {where}.")
    return sentences


def proof_warnings(network: Network, envelope: Envelope) -> list[str]:
    if envelope.complete:
        return []
    if envelope.proven is None:
        proven, where = "No break-even is proven.", "They"
    else:
        low, high = describe(network, envelope.parameter, envelope.proven[0]), envelope.proven[1]
        proven, where = (
            f"The break-evens are proven from {low} to {high:,.6g} only.",
            "Elsewhere they",
        )
    return [
        f"{proven} {where} are those among the designs found, and others may be missing. "
        "A longer time limit can prove more."
    ]


def short_tables(
    network: Network, envelope: Envelope, breakpoints: pd.DataFrame, today: dict[str, Any]
) -> tuple[ShortTable, ...]:
    if breakpoints.empty:
        return ()
    rows, middle = breakpoints.to_dict("records"), len(envelope.outward("below"))
    below, above = rows[:middle][-_SHOWN_EACH_SIDE:], rows[middle:][:_SHOWN_EACH_SIDE]
    title = "Break-evens as the value rises"
    if (shown := len(below) + len(above)) < len(rows):
        title += f" (the nearest {shown} of {len(rows):,})"
    frame = pd.DataFrame([*below, today | {"change": "(today)"}, *above])
    frame["design"] += np.where(frame["proven"], "", " (unproven)")
    columns = {
        "value": (label(network, envelope.parameter), "number"),
        "design": ("Best from here", "text"),
        "operating_cost": ("Operating cost c(O)", "money"),
        "expected_disruption_cost": ("Disruption cost c(E)", "money"),
        "change": ("Change", "text"),
    }
    return (ShortTable(title, frame, columns),)
