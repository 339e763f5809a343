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
# These are ordinary names too, such as the Somme, so only their numbers or their place can tell.
_PERHAPS_TOTAL = re.compile(
    r"^(all|alle|overall|somme|tous|combined|(full|whole) year)\b|^(fy|ytd|year|annual|jahr)$"
    r"|ergebnis$|汇总$",
    re.IGNORECASE,
)


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_ONLY_TOTAL.fullmatch(cell))


def mentions_total(cell: Cell) -> bool:
    """Such as "Total demand" or "North total"."""
    return isinstance(cell, str) and bool(_NEAR_TOTAL.search(cell[:200]))


def may_be_total(cell: Cell) -> bool:
    """Such as "All zones" or "YTD", besides those that mention a total."""
    return mentions_total(cell) or (isinstance(cell, str) and bool(_PERHAPS_TOTAL.search(cell)))
