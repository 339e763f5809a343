"""Which file or sheet holds which table, and what one of another name may have been meant as."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from optimizer.model.errors import InputError
from scsim.files.tables.headings import NEAR, names
from scsim.files.tables.messages import Messages
from scsim.files.tables.schema import NETWORK, Layout, spelling
from scsim.files.tables.sheets import Sheet
from scsim.formats import listing

_LANE_WORDS = ("distances", "distance", "transport", "routes", "freight")
_RISK_NAMES = ("risk", "risks", "probabilities", "disruptions", "disruptionprobabilities")


def assign_sheets(sheets: Sequence[Sheet], origin: str, messages: Messages) -> dict[str, Sheet]:
    """The sheet of each network table that is there. A missing or doubled one is an error."""
    claims: dict[str | None, list[Sheet]] = defaultdict(list)
    for sheet in sheets:
        claims[sheet.table].append(sheet)
    extras = claims.pop(None, [])
    if not claims:
        held = f"it holds {listing([sheet.label for sheet in extras])}" if extras else "it has none"
        required = [layout.name for layout in NETWORK.values() if layout.required]
        raise InputError(
            f"{origin} is not a network, which needs the tables {listing(required)}: {held}. "
            "Give a folder of CSV files or one workbook; `scsim init` writes one to start from"
        )
    chosen = {}
    for name, layout in NETWORK.items():
        if name in claims:
            chosen[name] = _one_of(name, claims[name], messages)
            continue
        near = [sheet.label for sheet in _resembling(layout, extras)]
        if layout.required:
            remedy = f"rename {near[0]} if that is it" if near else "add it"
            messages.error(f"{origin} has no table named {name}; {remedy}")
        elif near:
            messages.clue(f"{near[0]} is ignored; rename it {name} if it is that table.")
    for sheet in extras:
        if spelling(sheet.name) in _RISK_NAMES:
            messages.warn(
                f"{sheet.label} is ignored; probabilities count only in the "
                "disruption_probability column of sites, lanes and hazards."
            )
        elif spelling(sheet.name).removesuffix("matrix").endswith(_LANE_WORDS):
            messages.clue(
                f"{sheet.label} is ignored; lanes count only in inbound (from plants to DCs), "
                "outbound (from DCs to zones), direct, transfer or lanes (all in one)."
            )
    return chosen


def _one_of(name: str, rivals: list[Sheet], messages: Messages) -> Sheet:
    exact = [sheet for sheet in rivals if spelling(sheet.name) == name] or rivals
    if len(exact) > 1:
        both = listing([sheet.label for sheet in exact])
        messages.error(f"{both} could each be the {name} table; rename or remove all but one")
    elif len(rivals) > 1:
        others = listing([sheet.label for sheet in rivals if sheet is not exact[0]])
        messages.warn(f"{exact[0].label} is read as the {name} table, and {others} ignored.")
    return exact[0]


def _resembling(layout: Layout, sheets: Sequence[Sheet]) -> Iterator[Sheet]:
    known = names(f"{layout.name},{layout.synonyms}")
    for sheet in sheets:
        if sheet.path and sheet.name == sheet.label:  # a file of a kind that holds no table
            continue
        words = re.findall(r"[^\W\d_]+", sheet.name.casefold())
        if layout.name in words or get_close_matches("".join(words), known, 1, NEAR):
            yield sheet
