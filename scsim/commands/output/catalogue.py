"""The figures of any result: listed by name, drawn on axes, or saved as pictures."""

from collections.abc import Mapping
from importlib import import_module

from matplotlib.axes import Axes

from optimizer.model.errors import InputError, require_choice, wrong_type
from optimizer.model.progress import report_progress
from scsim.commands.result import Result
from scsim.report.chart import Chart
from scsim.report.picture import draw_chart, png_bytes
from scsim.report.style import style

__all__ = ["charts", "pictures", "plot", "png_bytes"]

# Each has a module scsim.commands.COMMAND.figures.
_COMMANDS = (
    "optimize",
    "evaluate",
    "validate",
    "simulate",
    "stress",
    "whatif",
    "protect",
    "fit",
    "paper",
    "run",
)


def charts(result: Result) -> dict[str, Chart]:
    """Every figure of a result, by the name it is saved under. The main one comes first."""
    command = result.command.split()[0]
    if command not in _COMMANDS:
        return {}
    return import_module(f"scsim.commands.{command}.figures").charts(result)


def pictures(figures: Mapping[str, Chart]) -> dict[str, bytes]:
    """Each figure as a PNG file, under the same name."""
    drawn: dict[str, bytes] = {}
    for name, chart in figures.items():
        report_progress("Drawing figures", len(drawn), len(figures))
        drawn[name] = png_bytes(chart)
    report_progress("Drawing figures", len(drawn), len(figures))
    return drawn


def plot(result: Result, figure: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw one of a result's figures, and return its axes.

    Args:
        result: What any command's function returned.
        figure: The name that the figure is saved under, such as "front". Default: the main one.
        ax: The matplotlib axes to draw on. Default: those of a new pyplot figure.
    """
    if not isinstance(result, Result):
        raise InputError(
            f"plot takes the result of a command, such as scsim.optimize(network), "
            f"but was given a {type(result).__name__}"
        )
    if ax is not None and not isinstance(ax, Axes):
        raise wrong_type("ax", ax, "matplotlib axes")
    figures = charts(result)
    if not figures:
        raise InputError(f"this result of {result.command} has no figures")
    name = next(iter(figures)) if figure is None else require_choice("figure", figure, [*figures])
    if ax is None:
        import matplotlib.pyplot as plt  # it picks a window system, which saving does not need

        with style():
            _, ax = plt.subplots(figsize=figures[name].size, layout="constrained")
    return draw_chart(figures[name], ax)
