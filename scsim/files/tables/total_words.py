"""The words that mark a row or a column as a total."""

import re

from scsim.files.tables.grid import Cell

LEFT_OUT = "a totals row, so it is left out"
_TOTAL = (
    r"(grand |sub-? ?|sous-)?totals?( général| general| result)?|sum|totaal|totale"
    r"|(gesamt|zwischen)?summe|(ins)?gesamt|gesamtergebnis|合计|总计|小计|总和|合計|總計"
)
_ONLY_TOTAL = re.compile(rf"({_TOTAL})\s*[:：]?", re.IGNORECASE)
_NEAR_TOTAL = re.compile(rf"^({_TOTAL})\b|\b({_TOTAL})\W*$", re.IGNORECASE)


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_ONLY_TOTAL.fullmatch(cell))


def mentions_total(cell: Cell) -> bool:
    """Such as "Total demand" or "North total"."""
    return isinstance(cell, str) and bool(_NEAR_TOTAL.search(cell[:200]))
