"""Dropped files put through `import`, with a mapping that the page corrects."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from optimizer.model.errors import InputError
from scsim.app.answers import Parts, Question
from scsim.app.answers.editing import size_in_words
from scsim.app.uploads import Upload
from scsim.commands.import_files.result import ImportFailed, ImportResult
from scsim.commands.import_files.study import import_files
from scsim.files.importing.account import Problem
from scsim.files.importing.mapping import LAYOUTS
from scsim.files.importing.sources import ExportFiles
from scsim.files.tables.grid import text_of
from scsim.files.tables.messages import Messages
from scsim.formats import listing

_MOST_ROWS_SHOWN = 20


def answer_import(upload: Upload, question: Question) -> Parts:
    """With no `sections` the mapping is drafted. Each is a table's name and its TOML section."""
    files = upload.files()
    if not files:
        raise InputError("choose your files first")
    mapping: dict[str, list[dict[str, Any]]] = {}
    for each in question.parts("sections"):
        section = dict(each.part("mapping").given)
        if section.get("file"):  # by its name among those dropped, and never by a path
            section["file"] = files[each.part("mapping").choice("file", files)]
        mapping.setdefault(each.text("table"), []).append(section)
    upload.set_card(None)
    try:
        result = import_files(
            None if mapping else [*files.values()], upload.tables, mapping or None
        )
    except ImportFailed as failure:
        result = failure.result
    ready = result.network if not (result.problems or result.obstacles) else None
    if ready:
        upload.set_card({"name": listing(list(files), 3), "size": size_in_words(ready)})
    told = result.to_dict()
    for section, account in zip(told["sections"], result.sections, strict=True):
        section["mapping"] = account.mapping.section()
        for holder in (section, section["mapping"]):
            if holder.get("file"):
                holder["file"] = Path(holder["file"]).name
    yield {
        "sections": told["sections"],
        "exports": [each | {"file": Path(each["file"]).name} for each in told["exports"]],
        "export_of": told["export_of"],
        "problems": list(_problems(result)),
        "warnings": result.warnings,
        "size": ready and size_in_words(ready),
        "layouts": {
            table: [
                {"name": c.name, "meaning": c.meaning, "required": c.required, "unit": c.unit}
                for c in layout.columns
            ]
            for table, layout in LAYOUTS.items()
        },
    }


def _problems(result: ImportResult) -> Iterator[dict[str, Any]]:
    """Each error, with the row of the user's file that it is about."""
    sources = ExportFiles(Messages())
    for number, problem in enumerate(result.problems):
        row = _row(problem, sources) if number < _MOST_ROWS_SHOWN else None
        yield {"text": problem.text, "heading": problem.heading, "row": row}
    yield from ({"text": text} for text in result.obstacles)


def _row(problem: Problem, sources: ExportFiles) -> dict[str, Any] | None:
    if problem.row is None:
        return None
    for export in sources.exports(Path(problem.file)):
        rows = export.grid.rows.tolist()
        if export.sheet == problem.sheet and problem.row in rows:
            headings = [column.heading for column in export.columns]
            cells = export.grid.cells[rows.index(problem.row), : len(headings)]
            return {"number": problem.row, "headings": headings, "cells": [*map(text_of, cells)]}
    return None
