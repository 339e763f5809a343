"""Large workbooks laid out as Excel saves them. openpyxl would take minutes to write one."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd

LAST_ROW = 1_048_576
_BASE = "http://schemas.openxmlformats.org"
_MAIN, _LINKS = f"{_BASE}/spreadsheetml/2006/main", f"{_BASE}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_STYLES = (
    "<fonts><font/></fonts><fills><fill><patternFill/></fill></fills><borders><border/></borders>"
    '<cellXfs><xf numFmtId="0"/><xf numFmtId="10"/></cellXfs>'
)


def write_workbook(path: Path, tables: Mapping[str, pd.DataFrame], formatted: str = "") -> None:
    """Probabilities show as percentages. The sheet `formatted` is so down to its last row."""
    texts: dict[str, int] = {}
    parts = {
        f"{name}.xml": ("worksheet", "worksheet", "".join(_rows(table, texts, name == formatted)))
        for name, table in tables.items()
    }
    strings = "".join(f"<si><t>{text}</t></si>" for text in texts)
    parts |= {
        "sharedStrings.xml": ("sharedStrings", "sst", strings),
        "styles.xml": ("styles", "styleSheet", _STYLES),
    }
    links = _links({name: kind for name, (kind, _, _) in parts.items()})
    sheets = (f'<sheet name="{n}" sheetId="{i}" r:id="{n}.xml"/>' for i, n in enumerate(tables, 1))
    parts["workbook.xml"] = "sheet.main", "workbook", f"<sheets>{''.join(sheets)}</sheets>"
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_TYPE}.{kind}+xml"/>'
        for name, (kind, _, _) in parts.items()
    )
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, (_, tag, xml) in parts.items():
            archive.writestr(
                f"xl/{name}", f'<{tag} xmlns="{_MAIN}" xmlns:r="{_LINKS}">{xml}</{tag}>'
            )
        archive.writestr("xl/_rels/workbook.xml.rels", links)
        archive.writestr("_rels/.rels", _links({"xl/workbook.xml": "officeDocument"}))
        content_types = f'<Types xmlns="{_BASE}/package/2006/content-types">{types}</Types>'
        archive.writestr("[Content_Types].xml", content_types)


def _links(kinds: Mapping[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="{name}" Type="{_LINKS}/{kind}" Target="{name}"/>'
        for name, kind in kinds.items()
    )
    return f'<Relationships xmlns="{_BASE}/package/2006/relationships">{links}</Relationships>'


def _rows(table: pd.DataFrame, texts: dict[str, int], to_the_end: bool) -> Iterator[str]:
    letters = "ABCDEFGH"[: table.shape[1]]
    styles = [' s="1"' if "probability" in name else "" for name in table]
    last = LAST_ROW if to_the_end else len(table) + 1
    yield f'<dimension ref="A1:{letters[-1]}{last}"/><sheetData>'
    for number, row in enumerate([tuple(table), *table.itertuples(index=False)], 1):
        cells = (
            f'<c r="{letter}{number}" t="s"><v>{texts.setdefault(value, len(texts))}</v></c>'
            if isinstance(value, str)
            else f'<c r="{letter}{number}"{style}><v>{value}</v></c>'
            for letter, style, value in zip(letters, styles, row, strict=True)
        )
        yield f'<row r="{number}">{"".join(cells)}</row>'
    blank = "".join(f'<c r="{letter}#" s="1"/>' for letter in letters)
    for number in range(len(table) + 2, last + 1):
        yield f'<row r="#">{blank}</row>'.replace("#", str(number))
    yield "</sheetData>"
