"""From the text of a CSV file to a grid, whichever delimiter and line end it has."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from optimizer.model.errors import InputError
from scsim.files.tables.grid import Grid, make_grid
from scsim.files.tables.headings import is_heading
from scsim.files.tables.limits import check_cells

_DELIMITERS = ("\t", ";", ",", "|")  # a tie goes to the first: a comma may be part of a number
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*(?=[\r\n])', re.IGNORECASE)  # a first line for Excel
_FENCE = re.compile(r"^```\w*(?=\r?$)", re.MULTILINE)
_RULE = re.compile(r"^[ |+:]*-{3}[-|+: ]*(?=\r?$)", re.MULTILINE)  # under a Markdown header
_FORMULA = re.compile(r"'*[=+\-@\t\r](?![\d.]*$)|'*=")
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 60, 500_000


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. Reading takes it off again."""
    return "'" + text if _FORMULA.match(text) else text


def _unguard(text: str) -> str:
    if text.startswith("'") and _FORMULA.match(text, 1):
        return text[1:]
    # Some exports keep an id's leading zeros by writing ="01234".
    return text[2:-1] if text.startswith('="') and re.fullmatch(r'="\d+"', text) else text


def text_grid(label: str, text: str) -> Grid:
    if "```" in text:
        text = _FENCE.sub("", text)
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    delimiter = declared[1] if declared and declared[1] not in '" \r' else _find_delimiter(text)
    if delimiter == "|":
        text = _RULE.sub("", text)
    check_cells(label, text.count(delimiter) + max(text.count("\n"), text.count("\r")))
    try:
        return make_grid(label, _rows(text, delimiter, strict=True), delimiter, _unguard)
    except csv.Error:
        return make_grid(label, _one_line_rows(label, text, delimiter), delimiter, _unguard)


def _rows(text: str, delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")  # StringIO takes 4 bytes a letter
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _one_line_rows(label: str, text: str, delimiter: str) -> Iterator[list[str]]:
    """Forgive loose quoting, such as a space after a quote, unless it swallows other rows."""
    number = 1
    try:
        for row in _rows(text + "\n", delimiter):
            if any("\n" in cell for cell in row):
                break
            yield row
            number += 1
        else:
            return
    except csv.Error:  # a cell too long for the csv module
        pass
    raise InputError(
        f'{label} row {number}: a cell does not end, as when a quote (") is left open; '
        "close the quote or remove it"
    )


def _find_delimiter(text: str) -> str:
    """The delimiter that shows the most known headings, and then the most rows of one length."""

    def score(delimiter: str) -> tuple[int, int]:
        try:
            rows = _rows(text[:_SAMPLE_CHARACTERS], delimiter)
            split = [row for row in islice(filter(None, rows), _SAMPLE_ROWS) if len(row) > 1]
        except csv.Error:
            return 0, 0
        headings = max((sum(map(is_heading, row[:50])) for row in split), default=0)
        if delimiter == "|" and not headings and "|" not in text.lstrip().partition("\n")[0]:
            return 0, 0  # it also separates hazards within a cell
        return headings, max(Counter(map(len, split)).values(), default=0)

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > (0, 1) else ","
