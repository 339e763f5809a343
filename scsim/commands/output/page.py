"""The one-file HTML report of a result."""

from collections.abc import Mapping
from importlib import import_module

from optimizer.model.errors import InputError
from scsim.commands.result import Result

#: The commands that have a report, each with a module scsim.commands.COMMAND.page.
REPORTED = ("run", "protect", "compare", "paper")


def render_report(result: Result, images: Mapping[str, bytes] | None = None) -> str:
    """The text of report.html. `images` holds figures already drawn, by their charts' names."""
    if result.command not in REPORTED:
        raise InputError(
            f"only run, protect, compare and paper have a report, not {result.command}"
        )
    return import_module(f"scsim.commands.{result.command}.page").render(result, images)
