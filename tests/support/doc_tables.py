"""The manual's tables of columns, settings, commands and options, written from the code.

`python -m tests.support.doc_tables` rewrites what stands between `<!-- NAME ARGUMENTS -->` and
`<!-- end -->` in each page, by the function of that name.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import typer.main

from scsim.cli.commands import app
from scsim.files.tables import schema
from scsim.files.tables.schema import NETWORK, SETTINGS, Column
from tests.support.doc_api import api
from tests.support.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_GENERATED = re.compile(r"^(<!-- (?!end)(.+?) -->\n).*?^(<!-- end -->)$", re.MULTILINE | re.DOTALL)
_STUDY_TABLES = (schema.DESIGN, schema.SHIPMENTS, schema.SCENARIOS, schema.HISTORY, schema.RANGES)
_LAYOUTS = NETWORK | {layout.name: layout for layout in _STUDY_TABLES}
_RISK = [column for column in NETWORK["suppliers"].columns if column in NETWORK["inbound"].columns]
_FEW_COMMANDS = 4  # an option of more is listed without them


def refreshed(page: str) -> str:
    def fill(block: re.Match[str]) -> str:
        name, *arguments = block[2].split()
        return block[1] + _WRITERS[name](*arguments) + block[3]

    return _GENERATED.sub(fill, page)


def tables() -> str:
    """A network's tables, each with the columns of its ids."""
    rows = [
        (f"`{name}`", ", ".join(c.name for c in layout.columns if _is_id(c)), layout.meaning)
        for name, layout in NETWORK.items()
    ]
    return _markdown(("Table", "Ids", "Holds"), rows)


def columns(*names: str) -> str:
    """The columns of some tables, each once, but for ids, risks and overrides of costs."""
    places: dict[tuple[str, str, str], list[str]] = {}
    for name in names:
        for column in _LAYOUTS[name].columns:
            of_risk = name != "measures" and column.name in [each.name for each in _RISK]
            overrides = column.by_product and column.blank == "as in products"
            if name not in NETWORK or not (of_risk or overrides or _is_id(column)):
                places.setdefault(_row(column), []).append(name)
    if all(len(where) == len(names) for where in places.values()):
        return _markdown(("Column", "Meaning", "If blank"), places)
    rows = [
        (name, "all" if len(where) == len(names) else ", ".join(where), *rest)
        for (name, *rest), where in places.items()
    ]
    return _markdown(("Column", "In", "Meaning", "If blank"), rows)


def risk() -> str:
    return _markdown(("Column", "Meaning", "If blank"), map(_row, _RISK))


def settings() -> str:
    return _markdown(("Key", "Meaning"), SETTINGS.items())


def commands() -> str:
    rows = []
    for name, command in _commands():
        given = [each.metavar for each in command.params if each.param_type_name == "argument"]
        rows.append((f"`{' '.join([name, *given])}`", command.help.split("\n\n")[0]))
    return _markdown(("Command", "Job"), rows)


def options(*panel: str) -> str:
    """The options under a heading of `--help`, or with none given, those under no heading."""
    takers: dict[str, dict[str, list[str]]] = {}
    for name, command in _commands():
        for option in command.params:
            shown = option.param_type_name == "option" and not option.hidden
            if shown and (option.rich_help_panel or "") == " ".join(panel):
                flag = "/".join([*option.opts, *option.secondary_opts])
                usage = f"{flag} {option.metavar}".strip()
                takers.setdefault(usage, {}).setdefault(option.help, []).append(name.split()[-1])
    rows = [(f"`{usage}`", _meanings(texts)) for usage, texts in takers.items()]
    return _markdown(("Option", "Meaning"), rows)


def _meanings(takers: dict[str, list[str]]) -> str:
    """An option's commonest help, and then what other commands say otherwise."""
    texts = sorted(takers, key=lambda text: -len(takers[text]))
    said: list[str] = []
    parts = []
    for text in texts:
        own = [each for each in re.split(r"(?<=\.) ", text) if each not in said]
        said += own
        alike = sum(len(takers[other]) for other in texts if own and own[0] in other)
        if own and alike <= _FEW_COMMANDS:
            own.insert(0, f"*{', '.join(takers[text])}:*")
        parts += own
    return " ".join(parts)


def _commands(group: Any = None, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{name} ")
        else:
            yield prefix + name, command


def _is_id(column: Column) -> bool:
    return column.required and not column.unit


def _row(column: Column) -> tuple[str, str, str]:
    name = f"**{column.name}**" if column.required else column.name
    plain = column.measure == "share" or column.unit in ("", "days", "years")
    meaning = column.meaning if plain else f"{column.meaning} ({column.unit})"
    return name, meaning, "" if column.required else column.blank


def _markdown(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |"
        for row in (headings, *rows)
    ]
    lines.insert(1, "|---" * len(headings) + "|")
    return "\n".join(lines) + "\n"


_WRITERS: dict[str, Any] = {
    writer.__name__: writer for writer in (tables, columns, risk, settings, commands, options, api)
}

if __name__ == "__main__":
    for path in PAGES:
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
