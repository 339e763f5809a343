"""What a sweep says under the order model, where only the simulated figures are that model's."""

from collections.abc import Sequence

import pandas as pd

from optimizer.model.design import Design
from optimizer.sensitivity.parameters import ParameterGrid
from scsim.commands.simulate.text.tables import intervals
from scsim.commands.whatif.text.common import describe_point
from scsim.commands.whatif.text.sweep import shown_designs, shown_points, value_headings
from scsim.formats import counted, design_label, money, percent
from scsim.report.words import headings
from scsim.report.words.differences import change
from scsim.report.words.ranges import with_range
from scsim.report.words.table import ShortTable


def findings(
    grid: ParameterGrid, results: pd.DataFrame, designs: Sequence[Design]
) -> tuple[str, ...]:
    sentences = []
    for design, rows in shown_designs(results):
        name, feasible = design_label(design), rows[rows["feasible"]]
        if len(feasible):
            sentences += [_range(grid, name, feasible), _rival(grid, name, feasible, designs)]
        if len(feasible) < len(rows):
            first = describe_point(grid, int(rows["feasible"].argmin()))
            over = f"{len(rows) - len(feasible):,} of {counted(len(rows), 'point')}"
            sentences.append(f"At {over} {name} is over capacity, first at {first}.")
    sentences.append(
        "The rival at each point is chosen by the flow formula, which knows no lead times, seasons "
        "or waiting, and keeps today's stock. Both are then played day by day."
    )
    return tuple(sentences)


def _range(grid: ParameterGrid, name: str, rows: pd.DataFrame) -> str:
    currency = grid.network.about.currency
    least, most = (rows.loc[at] for at in (rows["net_loss"].idxmin(), rows["net_loss"].idxmax()))
    said = f"The net loss of {name} is {money(least['net_loss'], currency)} a year at every point."
    if money(least["net_loss"]) != money(most["net_loss"]):
        said = (
            f"The net loss of {name} runs from {money(least['net_loss'], currency)} a year at "
            f"{describe_point(grid, least.name)} to {money(most['net_loss'], currency)} at "
            f"{describe_point(grid, most.name)}, and its fill rate from "
            f"{percent(least['fill_rate'])} to {percent(most['fill_rate'])}."
        )
    cheapest = rows["net_total_cost"].idxmin()
    if cheapest != least.name and rows["net_total_cost"][cheapest] < least["net_total_cost"]:
        said += f" Its total cost is least at {describe_point(grid, cheapest)}."
    return said


def _rival(grid: ParameterGrid, name: str, rows: pd.DataFrame, designs: Sequence[Design]) -> str:
    beaten = rows[rows["simulated_regret_ci_low"] > 0]
    if beaten.empty:
        return f"At no point does a rival clearly cost less in total than {name}."
    worst = beaten.loc[beaten["simulated_regret"].idxmax()]
    by_name, regret = {design.name: design for design in designs}, "simulated_regret"
    ends = worst[[regret, f"{regret}_ci_low", f"{regret}_ci_high"]]
    amount = with_range(*ends, currency=grid.network.about.currency, per="a year")  # type: ignore[misc]
    differs = change(grid.network, by_name[worst["design"]], by_name[worst["best_design"]])
    return (
        f"A rival clearly costs less in total at {len(beaten):,} of {counted(len(rows), 'point')}. "
        f"At {describe_point(grid, worst.name)} it saves most, {amount}: it {differs}."
    )


def short_tables(
    grid: ParameterGrid, results: pd.DataFrame, years: int, level: float
) -> tuple[ShortTable, ...]:
    columns = value_headings(grid) | {
        "fill_rate": ("Fill rate", "percent"),
        "net_loss": ("Net loss", "money"),
        "interval": ("95% interval", "money"),
        "net_cvar": (headings.bad_year(level), "money"),
        "net_total_cost": ("Total cost", "money"),
        "simulated_regret": ("The rival saves", "money"),
    }
    tables, shown = [], shown_points(grid)
    for name, all_rows in shown_designs(results):
        rows = all_rows.iloc[shown]
        title = (
            f"{design_label(name)}, over {counted(years, 'year')} played day by day at each point"
        )
        if len(shown) < len(grid.points):
            title += f" ({len(shown)} of {len(grid.points):,} points)"
        ranges = pd.Series(intervals(rows, "net_"), rows.index).where(rows["feasible"], "n/a")
        tables.append(ShortTable(f"Costs a year of {title}", rows.assign(interval=ranges), columns))
    return tuple(tables)
