"""A result as files: its tables, designs, figures and page."""

import json
import os
from pathlib import Path

import pandas as pd

from optimizer.model.errors import wrong_type
from optimizer.model.front import Front
from optimizer.model.progress import STOPS
from scsim.commands.assumptions import assumption_keys
from scsim.commands.optimize.study import OptimizeResult
from scsim.commands.output.catalogue import pictures
from scsim.commands.output.page import REPORTED, render_report
from scsim.commands.output.tables import saved_tables
from scsim.commands.result import Result, plain
from scsim.commands.run.result import RunResult
from scsim.files import (
    check_writable,
    front_files,
    network_files,
    network_tables,
    table_bytes,
    write_results,
    write_workbook,
)
from scsim.files.results.export import workbook_bytes
from scsim.interrupts import CutShort
from scsim.parallel import Workers


def save(result: Result, path: str | os.PathLike[str], *, workers: Workers = 1) -> Path:
    """Write a result into a folder, or as one workbook if `path` ends in .xlsx.

    The same command's earlier results there are replaced. An input, or a file that scsim did not
    write, never is.

    Args:
        result: What any command's function returned.
        path: A folder, or a workbook.
        workers: The number of processes that draw the figures.

    Returns:
        What to open: the report if there is one, or else `path`.

    Raises:
        KeyboardInterrupt: On Ctrl-C while figures are drawn, once the tables have been saved.
    """
    if not isinstance(result, Result):
        raise wrong_type("the result to save", result, "what a command's function returned")
    if not isinstance(path, str | os.PathLike):
        raise wrong_type("the place to save in", path, "a folder or an .xlsx workbook")
    path = Path(path)
    inputs = (*result.network.about.input_files, *result.inputs)
    check_writable(path, inputs, result.command)
    record = plain(
        {
            "command": result.command,
            "network": result.network.about.origin,
            "input_hash": result.network.about.input_hash,
            "options": result.options,
            "cut_short": result.interrupted,
            **assumption_keys(result.network),
        }
    )
    tables = saved_tables(result)
    if path.suffix.lower() == ".xlsx":
        tables["findings"] = _sentences(result)
        if result.changed_network is not None:  # so that the workbook itself reads as that network
            tables |= network_tables(result.changed_network)
        write_workbook(path, tables, record=record, inputs=inputs)
        return path

    files = {f"{name}.csv": table_bytes(table) for name, table in tables.items()}
    files["result.json"] = json.dumps(result.to_dict(), indent=2).encode() + b"\n"
    for prefix, front in _fronts(result).items():
        files |= {prefix + name: content for name, content in front_files(front).items()}
    if result.changed_network is not None:
        files |= network_files(result.changed_network)
    if result.command == "compare":  # its tables are the ones that get passed round
        files["comparison.xlsx"] = workbook_bytes(tables | {"findings": _sentences(result)})
    try:
        images = pictures(result, workers)
    except STOPS:
        write_results(path, files, record=record, inputs=inputs)
        raise CutShort(result) from None
    files |= {f"{name}.png": image for name, image in images.items()}
    if result.command in REPORTED:
        files["report.html"] = render_report(result, images).encode()
    write_results(path, files, record=record, inputs=inputs)
    return path / "report.html" if "report.html" in files else path


def _fronts(result: Result) -> dict[str, Front]:
    """The front that belongs under each prefix. Several studies get one each."""
    if isinstance(result, RunResult):
        return {result.folder(study): study.front for study in result.studies}
    return {"": result.front} if isinstance(result, OptimizeResult) else {}


def _sentences(result: Result) -> pd.DataFrame:
    """What a folder's result.json says in words, for a workbook."""
    said = {
        "finding": result.findings(),
        "warning": result.all_warnings(),
        "assumption": result.assumed(),
    }
    rows = [(kind, text) for kind, texts in said.items() for text in texts]
    return pd.DataFrame(rows, columns=["kind", "text"])
