"""What to say of a column that a table needs and lacks: which of its own looks like it."""

from collections.abc import Mapping

from optimizer.model.errors import InputError
from scsim.files.tables.contents import holds_dates, share_of, words_of
from scsim.files.tables.grid import Cells, Grid, text_of
from scsim.files.tables.headings import names
from scsim.files.tables.ids import UNKNOWN, Ids
from scsim.files.tables.messages import OFFER_IMPORT, quoted
from scsim.files.tables.schema import Column, TableLayout
from scsim.files.tables.unused import holds_numbers, is_numbering, nearest_column, unit_advice
from scsim.formats import listing

_MOST_COLUMNS = 100


def require_columns(
    layout: TableLayout,
    grid: Grid,
    top: int,
    present: set[str],
    taken: set[int],
    known: Mapping[str, Ids],
) -> None:
    """Raise one error for all the required columns that are not `present`.

    Args:
        layout: The table of the format.
        grid: The cells.
        top: The header's place among the rows.
        present: The format's names of the columns that were found.
        taken: The places of those columns.
        known: The ids that are defined so far, by kind.
    """
    required = [column for column in layout.columns if column.required]
    missing = [column for column in required if column.name not in present]
    if not missing:
        return
    row = grid.cells[top, :_MOST_COLUMNS]
    header = [quoted(text) for text in grid.typed_header or map(text_of, row) if text]
    if not present and _is_data(row, known):
        matrix = ", or a matrix with their ids along its edges" if layout.matrix_of else ""
        raise InputError(
            f"{grid.label} has no header: its first row holds {listing(header)}; it needs a row "
            f"with the column names {listing([column.name for column in required])}{matrix}, and "
            "in a CSV file commas, semicolons, tabs or pipes between them"
        )
    free = {
        text_of(heading): grid.cells[top + 1 :, at]
        for at, heading in enumerate(row)
        if at not in taken and heading != ""
    }
    problems = []
    for column in missing:
        remedy = f"add it beside {listing(header, 12)}"
        if alike := _looking_like(column, free, layout, present, known):
            others = f", or else {listing(list(map(quoted, alike[1:])), 3)}" if alike[1:] else ""
            remedy = f"rename {quoted(alike[0])} if that is it{unit_advice(alike[0])}{others}"
            del free[alike[0]]
        problems.append(
            f"{grid.label} row {grid.rows[top]}: no column is named {column.name}; {remedy}"
        )
    raise InputError(*problems, OFFER_IMPORT)


def _is_data(row: Cells, known: Mapping[str, Ids]) -> bool:
    """Whether a first row holds values, or was not split into cells at all."""
    cells = row[row != ""]
    return len(cells) < 2 or any(
        holds_numbers(cells[at : at + 1])
        or any(ids.find(cell) != UNKNOWN for ids in known.values())
        for at, cell in enumerate(cells)
    )


def _looking_like(
    column: Column,
    free: Mapping[str, Cells],
    layout: TableLayout,
    present: set[str],
    known: Mapping[str, Ids],
) -> list[str]:
    """The headings that resemble it, or whose cells are known ids, or at least of its sort."""
    near = [text for text in free if nearest_column(text, free[text], layout, present) == column]
    if near:
        return near
    free = {text: cells for text, cells in free.items() if not holds_dates(text, cells)}
    if ids := known.get(column.name):
        return [text for text, cells in free.items() if _holds(cells, ids)]
    of_its_sort = [
        text
        for text, cells in free.items()
        if holds_numbers(cells) == bool(column.unit)
        and not (len(cells) > 2 and is_numbering(cells))
        and not any(_holds(cells, ids) for ids in known.values())
    ]
    own = set(names(f"{column.name},{column.synonyms},{column.fallbacks}"))
    return [text for text in of_its_sort if own & set(words_of(text))] or of_its_sort


def _holds(cells: Cells, ids: Ids) -> bool:
    return share_of(cells, lambda cell: ids.find(cell) != UNKNOWN) >= 0.5
