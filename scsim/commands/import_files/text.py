"""What an import says."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from optimizer.model.network import Network
from scsim.files.importing.account import ColumnAccount, ExportAccount, TableAccount
from scsim.files.importing.folder import MAPPING
from scsim.files.tables.recognition.peers import Peer
from scsim.formats import counted, listing
from scsim.report.words.commands import command_line
from scsim.report.words.table import ShortTable

_LONGEST_SAMPLE = 30  # characters


def short_tables(sections: Sequence[TableAccount], drafted: bool) -> tuple[ShortTable, ...]:
    rows, left_out = [], []
    for section in sections:
        doubted = {doubt.key.removeprefix("columns.") for doubt in section.doubts}
        for place, column in enumerate(section.columns if section.label else ()):
            table = "" if place else section.mapping.table
            mark = " ?" * (column.name in doubted)
            rows.append(
                (table, column.name, _origin(column) + mark, _sample(column), column.summary)
            )
        left_out += [
            (section.label, each.reason, len(each.rows), str(each.rows[0]))
            for each in section.left_out
        ]
    headings = ("Table", "Column", "Your heading", "Sample", "Total or range")
    title = "Draft mapping; ? marks a guess" if drafted else "Mapping"
    tables = [
        ShortTable(title, pd.DataFrame(rows, columns=headings), {h: (h, "text") for h in headings})
    ]
    kinds = {"File": "text", "Left out for": "text", "Rows": "count", "First row": "text"}
    frame = pd.DataFrame(list(dict.fromkeys(left_out)), columns=list(kinds))
    tables.append(ShortTable("Rows left out", frame, {h: (h, kind) for h, kind in kinds.items()}))
    return tuple(table for table in tables if len(table.frame))


def _origin(column: ColumnAccount) -> str:
    headings = column.headings
    if len(headings) > 3:
        return f"{headings[0]} to {headings[-1]}"
    return " + ".join(headings) or "(the mapping)"


def _sample(column: ColumnAccount) -> str:
    shown = list(column.samples)
    while len(shown) > 1 and len(", ".join(shown)) > _LONGEST_SAMPLE:
        shown.pop()
    text = ", ".join(shown)
    return text if len(text) <= _LONGEST_SAMPLE else text[: _LONGEST_SAMPLE - 3] + "..."


def files_read(
    sections: Sequence[TableAccount],
    unused: Sequence[ExportAccount],
    peer: Peer | None,
    kept: Sequence[str],
) -> list[str]:
    sentences = [f"This is an export of {peer.name}. {peer.beware}"] if peer else []
    for label in dict.fromkeys(section.label for section in sections if section.label):
        own = [section for section in sections if section.label == label]
        gives = listing(
            [f"{each.mapping.table} ({counted(each.rows_used, 'row')})" for each in own]
        )
        unread = f" Not read: {listing(own[0].unread, 8)}." if own[0].unread else ""
        sentences.append(
            f"{label} has {counted(own[0].rows_read, 'row')}, and gives {gives}.{unread}"
        )
    sentences += [
        f"Not used: {each.label}, with {counted(each.rows, 'row')} of {listing(each.headings, 15)}."
        for each in unused
    ]
    if kept:
        sentences.append(f"Your own {listing(kept)} in the folder stayed as it was.")
    return sentences


def doubts(sections: Sequence[TableAccount]) -> list[str]:
    found = (f"? {each.mapping.table}: {doubt.text}." for each in sections for doubt in each.doubts)
    return list(dict.fromkeys(found))


def outcome(
    sections: Sequence[TableAccount],
    network: Network | None,
    obstacles: Sequence[str],
    folder: Path | None,
    written: Sequence[Path],
    failed: bool,
) -> list[str]:
    """What was written, what is still to do, and the next command."""
    sentences = []
    if written:
        sentences.append(f"Wrote {listing([path.name for path in written], 20)} to {folder}.")
    if failed:
        return sentences
    blanks = [
        f"{listing(each.to_fill)} in {each.mapping.table}.csv" for each in sections if each.to_fill
    ]
    if blanks:
        sentences.append(f"No file gives {listing(blanks)}: fill that in, there or in the mapping.")
    sentences += [f"The network cannot be solved as it is: {obstacle}." for obstacle in obstacles]
    if network and not obstacles:
        sizes = [
            counted(len(table.ids), noun)
            for table, noun in (
                (network.products, "product"),
                (network.plants, "plant"),
                (network.dcs, "DC"),
                (network.zones, "zone"),
            )
        ]
        units = f"{network.zone_units.sum():,.0f} units a year"
        sentences.append(f"The network passes its checks: {listing(sizes)}, with {units}.")
    if folder:
        again = command_line(["import", "--mapping", str(folder / MAPPING), "--out", str(folder)])
        sentences.append(f"To change anything, edit {MAPPING} and run `{again}`.")
        sentences += _next_steps(sections, folder)
    return sentences


def _next_steps(sections: Sequence[TableAccount], folder: Path) -> list[str]:
    tables = {section.mapping.table: section for section in sections}
    steps, network = [], str(folder) if "demand" in tables else "NETWORK"
    if "demand" in tables:
        design = ["--design", str(folder / "shipments.csv")] * ("shipments" in tables)
        steps += [["check", network], ["run", network, *design]]
    if "history" in tables:
        steps.append(
            ["fit", network, str(folder / "history.csv"), "--from", "DATE", "--to", "DATE"]
        )
    return [f"Next: {listing([f'`{command_line(step)}`' for step in steps])}."] * bool(steps)


def remedy(folder: Path | None) -> list[str]:
    """What to do about errors."""
    if not folder:
        return []
    again = command_line(["import", "--mapping", str(folder / MAPPING), "--out", str(folder)])
    return [f"correct the files or {folder / MAPPING}, and run `{again}`"]
