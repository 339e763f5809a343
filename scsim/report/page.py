"""The one-file HTML report of a result."""

from collections.abc import Mapping
from importlib import import_module

from optimizer.model.errors import InputError
from scsim.studies.result import Result

#: The commands that have a report, each with a module scsim.report.COMMAND_page.
REPORTED = ("run", "protect", "paper")


def render_report(result: Result, images: Mapping[str, bytes] | None = None) -> str:
    """The text of report.html. `images` holds figures already drawn, by their charts' names."""
    if result.command not in REPORTED:
        raise InputError(f"only run, protect and paper have a report, not {result.command}")
    return import_module(f"scsim.report.{result.command}_page").render(result, images)
