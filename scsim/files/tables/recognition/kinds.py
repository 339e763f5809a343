"""Which kind of id a column holds, from its heading and from where else those ids occur."""

import re
from collections import Counter
from collections.abc import Sequence

from scsim.files.tables.contents import words_of
from scsim.files.tables.headings import FALLBACK, read_heading
from scsim.files.tables.recognition.exports import Export, ExportColumn
from scsim.files.tables.schema import NETWORK
from scsim.files.tables.unit_columns import is_unit_column

SITES = ("plant", "dc", "zone", "supplier")
_PLAIN = {
    "product": r"product(?!ion)|\bsku|\bitem|arti[ck]|material|produ[ik]t|commodit",
    "plant": r"plant|factor(y|ies)|\bwerk|manufactur|\bmills?\b|usine|f[aá]brica",
    "dc": r"\b(r?dc|wh|fc)s?\b|warehous|depot|lager|\bhubs?\b|distribution c|entrep|almac"
    r"|cross ?dock",
    "zone": r"customer|client|kunde|market|(ship|sold|deliver) ?to|consignee|\bstores?\b|\bzones?\b"
    r"|^demand\b|retailer|outlet|dealer",
    "supplier": r"supplier|vendor|lieferant|fournisseur|proveedor",
}
# These name a kind only where nothing plainer does.
_VAGUE = {
    "product": r"family|category|goods|\bmodel\b",
    "dc": r"facilit|\bports?\b",
    "zone": r"region|countr|\bcity|\bstate\b|territor|\barea|postcode|\bzip|destination|account",
}
_OF_AN_ID = {"id", "code", "cd", "no", "nr", "num", "number", "key", "name"}
_OF_A_GROUP = r"status|type|class|segment|term|mode|level|tier|unit\b|uom|manager|owner"
ORIGIN = r"^from\b|\bfrom$|orig|^source|^von\b|sender|shipper"
DESTINATION = r"^to\b|\bto$|dest|^nach\b|receiver|consignee"
# A column's own heading counts for more than that of one other column, and for less than two.
_OWN_HEADING, _FILE_NAME = 1.5, 1.2


def kind_named(text: str, vague: bool = False) -> str:
    """The kind of id that a heading, a file's name or a site's type speaks of."""
    words = " ".join(words_of(text))
    for patterns in (_PLAIN, _VAGUE) if vague else (_PLAIN,):
        # In "Customer product" or "Supplier plant", the last word says what the thing is.
        found = {kind: re.search(pattern, words) for kind, pattern in patterns.items()}
        if places := {kind: match.start() for kind, match in found.items() if match}:
            return max(places, key=places.__getitem__)
    return ""


def heading_strength(column: ExportColumn, kind: str) -> float:
    """3 for the format's own name of the kind, 2 for a plain word, 1 for a vague one, else 0."""
    heading = read_heading(column.heading, NETWORK[f"{kind}s"])
    if heading and heading.column.name == kind and heading.rank < FALLBACK - 2:
        return 3
    if column.says(_OF_A_GROUP):
        return 0
    return 2 if kind_named(column.heading) == kind else kind_named(column.heading, True) == kind


def id_columns(export: Export) -> list[ExportColumn]:
    """The columns that may hold ids: text, or whole numbers under a heading that allows it."""

    def may_be_ids(column: ExportColumn) -> bool:
        if column.sort == "text":
            return not is_unit_column(column.heading, column.cells)
        if column.sort != "number" or (column.numbers % 1).any():
            return False
        rest = " ".join(word for word in column.words if word not in _OF_AN_ID)
        if _OF_AN_ID & set(column.words) or column.says(f"{ORIGIN}|{DESTINATION}"):
            return len(rest.split()) <= 2
        return len(column.words) == 1 and bool(kind_named(rest)) and rest != "demand"

    return [column for column in export.first_columns if may_be_ids(column)]


class IdKinds:
    """The kinds of the id columns of several exports."""

    def __init__(self, exports: Sequence[Export]) -> None:
        self.exports = exports
        self._columns = {export: id_columns(export) for export in exports}

    def ids_of(self, export: Export) -> list[ExportColumn]:
        return self._columns[export]

    def recurring(self, export: Export, column: ExportColumn) -> list[tuple[Export, ExportColumn]]:
        """The columns of other exports that hold the same ids."""
        return [
            (other, candidate)
            for other, columns in self._columns.items()
            for candidate in columns
            if other is not export
            and not (column.sort == "number" and _only_counts(column, candidate))
            and not candidate.says(_OF_A_GROUP)
            and column.overlaps(candidate)
        ]

    def kind(self, export: Export, column: ExportColumn, of_a_list: bool = False) -> str:
        """By a vote of its heading, the headings over the same ids, and a list's own name."""
        own = kind_named(column.heading) if not column.says(_OF_A_GROUP) else ""
        if own and heading_strength(column, own) == 3:
            return own
        votes: Counter[str] = Counter()
        weighed = [(own, _OWN_HEADING), (kind_named(export.name) * of_a_list, _FILE_NAME)]
        weighed += [(kind_named(other.heading), 1) for _, other in self.recurring(export, column)]
        for kind, weight in weighed:
            if kind:
                votes[kind] += weight  # type: ignore[assignment]
        return votes.most_common(1)[0][0] if votes else ""


def _only_counts(column: ExportColumn, other: ExportColumn) -> bool:
    """1, 2, 3 are ids of anything, so they recur only under headings that are alike."""
    small = not len(column.numbers) or column.numbers.min() <= 1
    return bool(small) and column.words != other.words
