"""Which file or sheet holds which table, and what one of another name may have been meant as."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from difflib import get_close_matches

from optimizer.model.errors import InputError
from scsim.files.tables.header import find_header, headings_in
from scsim.files.tables.headings import FALLBACK, NEAR, names
from scsim.files.tables.messages import OFFER_IMPORT, Messages
from scsim.files.tables.recognition.exports import Export
from scsim.files.tables.recognition.peers import peer_of
from scsim.files.tables.recognition.tables import match_tables
from scsim.files.tables.schema import NETWORK, TableLayout, spelling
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
    # What the other files hold is only looked into if the network is about to be refused.
    incomplete = bool(extras) and ("demand" not in claims or not {"plants", "dcs"} & set(claims))
    hints, guessed = _hints(sheets, set(claims)) if incomplete else ([], {})
    if not claims:
        held = f"it holds {listing([sheet.label for sheet in extras])}" if extras else "it has none"
        required = [layout.name for layout in NETWORK.values() if layout.required]
        raise InputError(
            f"{origin} is not a network, which needs the tables {listing(required)}: {held}. "
            "Give a folder of CSV files or one workbook; `scsim init` writes one to start from",
            *(f"also, {hint}" for hint in hints),
            OFFER_IMPORT,
        )
    chosen = {}
    for name, layout in NETWORK.items():
        if name in claims:
            chosen[name] = _one_of(name, claims[name], messages)
            continue
        near = [sheet.label for sheet in _resembling(layout, extras) if sheet.label not in guessed]
        near = [
            label for label, table in guessed.items() if table == name
        ] * layout.required or near
        if layout.required:
            remedy = f"rename {near[0]} if that is it" if near else "add it"
            messages.error(f"{origin} has no table named {name}; {remedy}")
        elif near:
            messages.clue(f"{near[0]} is ignored; rename it {name} if it is that table.")
    if incomplete:
        for hint in hints:
            messages.clue(f"{hint}.")
        messages.clues += [OFFER_IMPORT]
    for sheet in [sheet for sheet in extras if sheet.label not in guessed]:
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


def _hints(sheets: Sequence[Sheet], present: set[str | None]) -> tuple[list[str], dict[str, str]]:
    """What the files that are named like no table seem to be, and each one's table by its label."""
    exports: dict[Export, Sheet] = {}
    for sheet in sheets:
        with suppress(InputError):
            exports |= {
                Export.of(grid, sheet.name): sheet for grid in sheet.glance()[:1] if len(grid.rows)
            }
    tables = defaultdict(list)
    for match in match_tables(list(exports)):
        if not exports[match.export].table:
            tables[exports[match.export].label].append(match.table)
    hints = [
        f"{label} looks like {listing(own)}, by what it holds" for label, own in tables.items()
    ]
    if peer := peer_of(sheet.name for sheet in sheets):
        unused = [sheet.label for sheet in sheets if not sheet.table and sheet.label not in tables]
        rest = f", of which {listing(unused, 12)} would not be used" if unused else ""
        hints.insert(0, f"this is an export of {peer.name}{rest}")
    return hints, {label: own[0] for label, own in tables.items() if own[0] not in present}


def _one_of(name: str, rivals: list[Sheet], messages: Messages) -> Sheet:
    exact = [sheet for sheet in rivals if spelling(sheet.name) == name] or rivals
    if len(exact) > 1:
        both = listing([sheet.label for sheet in exact])
        messages.error(f"{both} could each be the {name} table; rename or remove all but one")
    elif len(rivals) > 1:
        others = listing([sheet.label for sheet in rivals if sheet is not exact[0]])
        messages.warn(f"{exact[0].label} is read as the {name} table, and {others} ignored.")
    return exact[0]


def _resembling(layout: TableLayout, sheets: Sequence[Sheet]) -> Iterator[Sheet]:
    known = names(f"{layout.name},{layout.synonyms}")
    for sheet in sheets:
        if sheet.path and sheet.name == sheet.label:  # a file of a kind that holds no table
            continue
        words = re.findall(r"[^\W\d_]+", sheet.name.casefold())
        alike = layout.name in words or get_close_matches("".join(words), known, 1, NEAR)
        if alike and _could_be(sheet, layout):
            yield sheet


def _could_be(sheet: Sheet, layout: TableLayout) -> bool:
    """A name alone misleads, as Paths is near parts. But for a matrix, a heading must fit too."""
    with suppress(InputError):
        for grid in sheet.glance():
            if len(grid.rows) and not layout.matrix_of:
                found = headings_in(grid.cells[find_header(grid, layout)[0]], layout).values()
                return any(
                    each.rank < FALLBACK or each.column.name == layout.keys[0] for each in found
                )
    return True
