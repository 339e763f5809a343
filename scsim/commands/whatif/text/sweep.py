"""What a sweep says."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from optimizer.loss import is_plain
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.sensitivity.objective import Objective
from optimizer.sensitivity.parameters import ParameterGrid
from scsim.commands.whatif.text.common import SHOWN_DESIGNS, describe_point, loss_column, loss_name
from scsim.formats import counted, design_label, money, percent
from scsim.report.words import headings
from scsim.report.words.differences import change
from scsim.report.words.names import source_name
from scsim.report.words.table import ShortTable

VALUE_COLUMNS = ("value", "second_value")
_SHOWN_VALUES = {1: 25, 2: 6}  # of each parameter in the terminal, by the number of parameters
_SHOWN_RIVALS = 10


def reroutes(network: Network) -> bool:
    return network.assumptions.reroute != "off"


def tail_label(network: Network, level: float) -> str:
    """What `net_cvar` is called. With no rerouting it is plain CVaR."""
    return f"{'Net CVaR' if reroutes(network) else 'CVaR'} {percent(level)}"


def shown_designs(results: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The name of each design that is shown, and its rows, indexed by point."""
    groups = list(results.groupby("design", sort=False))[:SHOWN_DESIGNS]
    return [(name, rows.reset_index(drop=True)) for name, rows in groups]


def findings(
    grid: ParameterGrid,
    objective: Objective,
    results: pd.DataFrame,
    best: pd.DataFrame,
    designs: Sequence[Design],
    max_cvar: float | None,
) -> tuple[str, ...]:
    sentences, protected = [], not is_plain(grid.network_at(len(grid.points) - 1))
    basis = f"By {'the ' if objective.net else ''}{loss_name(objective)},"
    if protected and not objective.net:
        basis += " which gives no credit for stock or rerouting,"
    for design, rows in shown_designs(results):
        name, feasible = design_label(design), rows[rows["feasible"]]
        simulated = feasible.dropna(subset="net_loss")  # all, unless Ctrl-C came first
        if not simulated.empty:
            said, some = _loss(grid, objective, name, simulated), len(simulated) < len(feasible)
            sentences.append(f"{said[:-1]}, as far as the simulation got." if some else said)
        if feasible["regret"].ge(0).any():
            sentences.append(
                f"{basis} {name} {_regret(grid, designs, feasible[feasible['regret'] >= 0])}"
            )
            sentences += _simulated_regret(grid.network, name, simulated) if protected else []
        for points, state in (
            (
                rows["regret"] < 0,
                "costs less than the best design, but does not keep to the limit on CVaR",
            ),
            (~rows["feasible"], "is over capacity"),
        ):
            if points.any():
                sentences.append(
                    f"At {points.sum():,} of {counted(len(rows), 'point')} {name} {state}, "
                    f"first at {describe_point(grid, int(points.argmax()))}."
                )
    if unserved := int((~best["feasible"]).sum()):
        fits = "fits" if best["proven"].all() else "was found that fits"
        limit = " and the limit on CVaR" if objective.net and max_cvar is not None else ""
        sentences.append(f"At {counted(unserved, 'point')} no design {fits} the capacities{limit}.")
    return tuple(sentences)


def _loss(grid: ParameterGrid, objective: Objective, name: str, rows: pd.DataFrame) -> str:
    currency, loss = grid.network.about.currency, rows["net_loss"]
    what = f"The simulated {'net ' if reroutes(grid.network) else ''}loss of {name}"
    points = loss.idxmin(), loss.idxmax()
    least, most = (money(loss[point], currency) for point in points)
    if least == most:
        return f"{what} is {most} a year at every point."
    ends = list(dict.fromkeys(money(rows[loss_column(objective)][p], currency) for p in points))
    return (
        f"{what} runs from {least} a year at {describe_point(grid, points[0])} "
        f"to {most} at {describe_point(grid, points[1])}; its {loss_name(objective)} is "
        f"{' and '.join(ends)} {'there' if len(ends) > 1 else 'at both'}."
    )


def _regret(grid: ParameterGrid, designs: Sequence[Design], rows: pd.DataFrame) -> str:
    least = "has the least total cost" + ("" if rows["proven"].all() else " found")
    wins = int((rows["regret"] == 0).sum())
    if wins == len(grid.points):
        return f"{least} at every point."
    share = f"{wins} of {counted(len(grid.points), 'point')}" if wins else "no point"
    if wins == len(rows):
        return f"{least} at {share}."
    worst, by_name = rows.loc[rows["regret"].idxmax()], {design.name: design for design in designs}
    differs = change(grid.network, by_name[worst["design"]], by_name[worst["best_design"]])
    return (
        f"{least} at {share}. Keeping it costs most at {describe_point(grid, worst.name)}: "
        f"{money(worst['regret'], grid.network.about.currency)} a year more than a design that "
        f"{differs}."
    )


def _simulated_regret(network: Network, name: str, rows: pd.DataFrame) -> list[str]:
    """What becomes of the regret once stock and rerouting are simulated."""
    beaten = rows[rows["regret"] > 0]
    if beaten.empty:
        return []
    worst = beaten.loc[beaten["regret"].idxmax()]
    regret = worst["simulated_regret"]
    amount = money(abs(regret), network.about.currency)
    sentence = (
        f"With stock and rerouting simulated, {name} costs {amount} "
        f"a year {'more' if regret >= 0 else 'less'} than that design there"
    )
    if worst["simulated_regret_ci_low"] < 0 < worst["simulated_regret_ci_high"]:
        sentence += ", which is within the simulation's error"
    if reversals := int((beaten["simulated_regret_ci_high"] < 0).sum()):
        sentence += f"; it is clearly the cheaper at {reversals:,} of the points where the formula "
        sentence += "prefers another"
    return [sentence + "."]


def unsimulated_warnings(left: int, points: int) -> list[str]:
    if not left:
        return []
    return [f"The last {left:,} of {points:,} points were costed by formula, but not simulated."]


def tail_warnings(years: int, level: float, fewest: int) -> list[str]:
    if years * (1 - level) >= fewest - 1e-9:
        return []
    return [
        f"With {counted(years, 'simulated year')}, fewer than {fewest} lie beyond VaR, "
        "so the tail risk is rough. Simulate more years."
    ]


def short_tables(
    grid: ParameterGrid,
    objective: Objective,
    results: pd.DataFrame,
    designs: Sequence[Design],
    years: int,
    level: float,
) -> tuple[ShortTable, ...]:
    columns = value_headings(grid) | {
        loss_column(objective): (
            headings.NET_LOSS_BY_FORMULA if objective.net else headings.DISRUPTION_COST,
            "money",
        ),
        "mean_loss": (headings.LOST_MARGIN, "money"),
        "reach": ("± (95%)", "money"),
        "net_loss": ("Net loss", "money"),
        "net_cvar": (tail_label(grid.network, level), "money"),
        "best_design": ("Best design", "text"),
        "regret": ("Regret", "money"),
    }
    if not reroutes(grid.network):
        del columns["net_loss"]
    tables, shown = [], shown_points(grid)
    for name, all_rows in shown_designs(results):
        rows = all_rows.iloc[shown].copy()
        winners = set(rows["best_design"]) - set(results["design"])
        # An interval leans toward the long tail, so this is its longer side.
        loss = rows["mean_loss"]
        rows["reach"] = np.maximum(rows["ci_high"] - loss, loss - rows["ci_low"])
        doubt = np.where(rows["proven"], "", " (unproven)")
        rows["best_design"] = rows["best_design"].fillna("none") + doubt
        title = (
            f"Yearly loss of {design_label(name)}, over {counted(years, 'simulated year')} a point"
        )
        if len(shown) < len(grid.points):
            title += f" ({len(shown)} of {len(grid.points):,} points)"
        tables.append(ShortTable(title, rows, columns))
    if rivals := [design for design in designs if design.name in winners]:
        tables.append(_rivals_table(grid.network, designs[0], rivals))
    return tuple(tables)


def value_headings(grid: ParameterGrid) -> dict[str, tuple[str, str]]:
    """The columns of a short table that say which point a row is."""
    pairs = zip(VALUE_COLUMNS, grid.parameters, strict=False)
    return {name: (source_name(grid.network, varied.name), "number") for name, varied in pairs}


def shown_points(grid: ParameterGrid) -> list[int]:
    """Evenly spaced values of each parameter, with both ends."""
    shape = [len(values) for values in grid.values]
    most = _SHOWN_VALUES[len(shape)]
    kept = [np.linspace(0, size - 1, min(size, most)).round().astype(int) for size in shape]
    return np.ravel_multi_index(np.ix_(*kept), shape).ravel().tolist()


def _rivals_table(network: Network, first: Design, rivals: list[Design]) -> ShortTable:
    title = f"The best designs, compared with {design_label(first.name)}"
    if len(rivals) > _SHOWN_RIVALS:
        title += f" (the first {_SHOWN_RIVALS})"
    rows = [(rival.name, change(network, first, rival)) for rival in rivals[:_SHOWN_RIVALS]]
    columns = {"design": ("Design", "text"), "change": ("Change", "text")}
    return ShortTable(title, pd.DataFrame(rows, columns=[*columns]), columns)
