"""Results and messages in the terminal. Users' text is shown as it is, never as markup."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from scsim.formats import cell, counted
from scsim.report.words.answer import Decision

if TYPE_CHECKING:
    from scsim.commands.result import Result
    from scsim.report.words.table import ShortTable

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_LABEL_STYLES = {"Error": "bold red", "Warning": "bold yellow"}
_UNBOUNDED = 10_000
_WIDEST_TEXT = 120  # letters; a longer cell wraps even in a log, or it pushes the numbers from view


def printable(text: str) -> str:
    """`text` with its control characters spelt out, so that a name cannot steer the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def say(label: str, message: str) -> None:
    """A labelled message on standard error: one line in a log, wrapped at words in a terminal."""
    line = Text.assemble((f"{label}: ", _LABEL_STYLES.get(label, "bold")), printable(message))
    console = Console(stderr=True)
    console.print(line, soft_wrap=label == "Saved" or not console.is_terminal)  # paths stay whole


def print_result(result: "Result", verbose: bool = False) -> None:
    """The network's name, the result's answers and main table, and what it assumed."""
    console, about = Console(), result.about
    title = about.name + (f", money in {about.currency}" if about.currency else "")
    _print_paragraph(console, title, "bold")
    whole = result.for_terminal()
    blocks = whole if verbose else result.in_brief()
    for block in filter(None, blocks):
        console.print()
        if isinstance(block, Decision):
            _print_decision(console, block)
        elif isinstance(block, tuple):
            for sentence in block:
                _print_paragraph(console, sentence)
        else:
            _print_paragraph(console, block.title, "bold")
            _print_exhibit(console, block.with_same_designs_joined())
    assumed = result.assumed() if verbose else result.assumed_in_brief()
    left_out = _count_tables(whole) - _count_tables(blocks)
    more = "--verbose says more." if len(assumed) < len(result.assumed()) else ""
    if left_out > 0 and not more:
        more = f"--verbose adds {counted(left_out, 'table')}."
    if context := " ".join(filter(None, [*assumed, about.note, more])):
        console.print()
        _print_paragraph(console, context, "dim")


def _count_tables(blocks: Sequence[object]) -> int:
    return sum(not isinstance(block, Decision | tuple) for block in blocks)


def _print_paragraph(console: Console, text: str, style: str = "", indent: int = 0) -> None:
    """One line in a log, and wrapped at words in a terminal."""
    line = Text(printable(text), style)
    for row in line.wrap(console, console.width - indent) if console.is_terminal else [line]:
        row.rstrip()
        console.print(Text(" " * indent) + row, soft_wrap=True)


def _print_decision(console: Console, decision: Decision) -> None:
    if decision.heading:
        _print_paragraph(console, decision.heading, "dim")
    for answer in decision.answers:
        _print_paragraph(console, f"{answer.question} {answer.headline}", "bold")
        if answer.text:
            _print_paragraph(console, answer.text, indent=2)
    if decision.remarks:
        console.print()
    for remark in decision.remarks:
        _print_paragraph(console, remark)


def _table(exhibit: "ShortTable", names: list[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    columns = []
    for name in names:
        heading, kind = exhibit.columns[name]
        texts = [Text(printable(cell(value, kind))) for value in exhibit.frame[name]]
        columns.append(texts)
        title = Text(printable(heading))
        if kind == "text":
            table.add_column(title, overflow="fold", max_width=_WIDEST_TEXT)
        else:  # the heading wraps to the width of the numbers, which are never cut
            words = [*texts, *title.split(" ")]
            width = max(text.cell_len for text in words)
            table.add_column(title, justify="right", width=max(width, min(title.cell_len, 10)))
    for row in zip(*columns, strict=True):
        table.add_row(*row)
    return table


def _print_exhibit(console: Console, exhibit: "ShortTable") -> None:
    """Print a table whole. In a terminal its text wraps, and columns that do not fit follow."""
    unbounded = console.options.update_width(_UNBOUNDED)
    first, *left = exhibit.columns
    while True:
        for count in range(len(left), min(1, len(left)) - 1, -1):
            table = _table(exhibit, [first, *left[:count]])
            natural = console.measure(table, options=unbounded)
            if not console.is_terminal or natural.minimum <= console.width:
                break
        width = max(console.width, natural.minimum) if console.is_terminal else natural.maximum
        Console(width=width).print(table)
        if not (left := left[count:]):
            return
        console.print()
