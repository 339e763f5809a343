"""The formatting of a sheet in the old .xls format."""

import io

from scsim.files.tables.workbooks.formatting import (
    ERROR_CODES,
    Formatting,
    display_of,
    spreadsheet_error,
)


def xls_formatting(content: bytes, name: str) -> Formatting:
    import xlrd  # only this format needs it

    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,  # some web exports chain their sectors loosely
        logfile=io.StringIO(),
    )
    sheet = book.sheet_by_name(name)
    displays = {key: display_of(each.format_str or "") for key, each in book.format_map.items()}
    found = Formatting(
        merged=[(first, end - 1, column) for first, end, column, _ in sheet.merged_cells],
        hidden_rows=[row for row, about in sheet.rowinfo_map.items() if about.hidden],
    )
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_NUMBER:
                found.show((row, column), displays.get(book.xf_list[cell.xf_index].format_key))
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                found.unusable[row, column] = spreadsheet_error(ERROR_CODES.get(cell.value, ""))
    return found
