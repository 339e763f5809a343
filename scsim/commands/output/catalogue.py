"""The figures of any result: listed by name, drawn on axes, or saved as pictures."""

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

from matplotlib.axes import Axes

from optimizer.model.errors import InputError, require_choice, wrong_type
from scsim.commands.result import Result
from scsim.parallel import Workers, local_processes, run_tasks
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
    "compare",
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


def pictures(result: Result, workers: Workers = 1) -> dict[str, bytes]:
    """Each figure of a result as a PNG file, by its name. Local `workers` share the drawing."""
    drawing = _Drawing(result)
    names = list(drawing.charts)
    processes = local_processes(workers) or 1  # a cluster may have other fonts
    drawn = run_tasks(_Drawing.draw, drawing, names, processes, "Drawing figures")
    return dict(zip(names, drawn, strict=True))


@dataclass
class _Drawing:
    """Goes to a worker as the result alone, from which that makes the same charts."""

    result: Result

    def __reduce__(self) -> tuple[type, tuple[Result]]:
        return _Drawing, (self.result,)

    @cached_property
    def charts(self) -> dict[str, Chart]:
        return charts(self.result)

    def draw(self, name: str) -> bytes:
        return png_bytes(self.charts[name])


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

        # The first figure starts a notebook's backend, whose settings our style would undo.
        sheet = plt.figure(figsize=figures[name].size, layout="constrained")
        with style():
            sheet.set_facecolor(plt.rcParams["figure.facecolor"])
            ax = sheet.subplots()
    return draw_chart(figures[name], ax)
