"""What a sweep says."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.sensitivity.costing import is_protected
from optimizer.sensitivity.parameters import Grid
from scsim.formats import counted, design_label, money, percent
from scsim.words.differences import change
from scsim.words.table import ShortTable
from scsim.words.whatif.common import SHOWN_DESIGNS, describe_point

VALUE_COLUMNS = ("value", "second_value")
_SHOWN_VALUES = {1: 25, 2: 6}  # of each parameter in the terminal, by the number of parameters
_SHOWN_RIVALS = 10


def reroutes(network: Network) -> bool:
    return network.assumptions.reroute != "off"


def tail_label(network: Network, level: float) -> str:
    """What `net_cvar` is called. With no rerouting it is plain CVaR."""
    return f"{'Net CVaR' if reroutes(network) else 'CVaR'} {percent(level)}"


def _shown(results: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The name of each design that is shown, and its rows, indexed by point."""
    groups = list(results.groupby("design", sort=False))[:SHOWN_DESIGNS]
    return [(name, rows.reset_index(drop=True)) for name, rows in groups]


def findings(grid: Grid, results: pd.DataFrame, best: pd.DataFrame) -> tuple[str, ...]:
    sentences, protected = [], is_protected(grid.network_at(len(grid.points) - 1))
    for design, rows in _shown(results):
        name, feasible = design_label(design), rows[rows["feasible"]]
        if not feasible.empty:
            sentences += [_loss(grid, name, feasible), _regret(grid, name, feasible, protected)]
            sentences += _simulated_regret(grid.network, name, feasible) if protected else []
        if len(feasible) < len(rows):
            first = describe_point(grid, int(rows["feasible"].argmin()))
            sentences.append(
                f"At {len(rows) - len(feasible):,} of {counted(len(rows), 'point')} "
                f"{name} is over capacity, first at {first}."
            )
    if unserved := int((~best["feasible"]).sum()):
        fits = "fits" if best["proven"].all() else "was found that fits"
        sentences.append(f"At {counted(unserved, 'point')} no design {fits} the capacities.")
    return tuple(sentences)


def _loss(grid: Grid, name: str, rows: pd.DataFrame) -> str:
    currency, points = (
        grid.network.about.currency,
        (rows["net_loss"].idxmin(), rows["net_loss"].idxmax()),
    )
    what = f"The simulated {'net ' if reroutes(grid.network) else ''}loss of {name}"
    least, most = (money(rows["net_loss"][point], currency) for point in points)
    if least == most:
        return f"{what} is {most} a year at every point."
    ends = list(dict.fromkeys(money(rows["expected_disruption_cost"][p], currency) for p in points))
    return (
        f"{what} runs from {least} a year at {describe_point(grid, points[0])} "
        f"to {most} at {describe_point(grid, points[1])}; "
        f"its c(E) is {' and '.join(ends)} {'there' if len(ends) > 1 else 'at both'}."
    )


def _regret(grid: Grid, name: str, rows: pd.DataFrame, protected: bool) -> str:
    basis = "By c(E), which gives no credit for stock or rerouting," if protected else "By c(E),"
    least = "the least total cost" + ("" if rows["proven"].all() else " found")
    wins = int((rows["regret"] == 0).sum())
    if wins == len(grid.points):
        return f"{basis} {name} has {least} at every point."
    share = f"{wins} of {counted(len(grid.points), 'point')}" if wins else "no point"
    if wins == len(rows):
        return f"{basis} {name} has {least} at {share}."
    worst = rows["regret"].idxmax()
    amount = money(rows["regret"][worst], grid.network.about.currency)
    return (
        f"{basis} {name} has {least} at {share}. Keeping it costs most at "
        f"{describe_point(grid, worst)}: {amount} "
        f"a year more than a design that {rows['change'][worst]}."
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
        sentence += f"; it is clearly the cheaper at {reversals:,} of the points where c(E) "
        sentence += "prefers another"
    return [sentence + "."]


def tail_warnings(years: int, level: float, fewest: int) -> list[str]:
    if years * (1 - level) >= fewest - 1e-9:
        return []
    return [
        f"With {counted(years, 'simulated year')}, fewer than {fewest} lie beyond VaR, "
        "so the tail risk is rough. Simulate more years."
    ]


def short_tables(
    grid: Grid, results: pd.DataFrame, designs: Sequence[Design], years: int, level: float
) -> tuple[ShortTable, ...]:
    pairs = zip(VALUE_COLUMNS, grid.parameters, strict=False)
    columns = {column: (parameter.name, "number") for column, parameter in pairs}
    columns |= {
        "expected_disruption_cost": ("c(E)", "money"),
        "mean_loss": ("Simulated loss", "money"),
        "reach": ("± (95%)", "money"),
        "net_loss": ("Net loss", "money"),
        "net_cvar": (tail_label(grid.network, level), "money"),
        "best_design": ("Best design", "text"),
        "regret": ("Regret", "money"),
    }
    if not reroutes(grid.network):
        del columns["net_loss"]
    tables, shown = [], _shown_points(grid)
    for name, all_rows in _shown(results):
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


def _shown_points(grid: Grid) -> list[int]:
    """Evenly spaced values of each parameter, with both ends."""
    shape = [len(values) for values in grid.values]
    most = _SHOWN_VALUES[len(shape)]
    kept = [np.linspace(0, size - 1, min(size, most)).round().astype(int) for size in shape]
    return np.ravel_multi_index(np.ix_(*kept), shape).ravel().tolist()


def _rivals_table(network: Network, first: Design, rivals: list[Design]) -> ShortTable:
    title = f"The best designs, compared with {design_label(first.name)}"
    if len(rivals) > _SHOWN_RIVALS:
        title += f" (the first {_SHOWN_RIVALS})"
    rows = [(rival.name, change(None, first, rival)) for rival in rivals[:_SHOWN_RIVALS]]
    columns = {"design": ("Design", "text"), "change": ("Change", "text")}
    return ShortTable(title, pd.DataFrame(rows, columns=[*columns]), columns)
