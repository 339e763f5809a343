"""What a simulation found, in short tables for people."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from scsim.formats import counted, design_label, exact_money, money, percent
from scsim.report.words import headings
from scsim.report.words.estimators import plain_column
from scsim.report.words.names import site_name, source_name
from scsim.report.words.ranges import range_cell
from scsim.report.words.table import ShortTable
from validation.verdict import CONFIRMED, INCONCLUSIVE, REFUTED, TOLERANCE

Tables = Mapping[str, pd.DataFrame]

STEP_NAMES = {
    "expected_disruption_cost": "Formula c(E)",
    "cut_off": "Scenarios cut off",
    "sampling": "Sampling noise",
    "stock": "Stock",
    "rerouting": "Rerouting",
    "reroute_cost": "Cost of rerouting",
    # Only under the order model:
    "lead_times": "Lead times",
    "seasons": "Seasons",
    "random_demand": "Random demand",
    "capacity": "Plant capacity",
    "waiting": "Customers who wait",
    "backorder_cost": "Cost of backorders",
    "more_years": "The rest of the run",
    "order_model": "All that the order model adds",
}
_DESIGN = {"design": ("Design", "text")}
_FORMULA_IS = {
    CONFIRMED: f"confirmed to {percent(TOLERANCE)}",
    INCONCLUSIVE: "exact; run too short",
    REFUTED: "refuted",
}
_MOST_ROWS = 10
_MOST_SIDE_BY_SIDE = 4
_MOST_PARTS = 3


def short_tables(network: Network, tables: Tables, level: float) -> list[ShortTable]:
    results, named = tables["results"], detailed(tables)
    is_survey = len(named) < len(results)
    shown = spread_designs(results, named) if is_survey else results
    found = [_means(shown, len(results), is_survey), _tails(shown, level)]
    if network.assumptions.reroute != "off":
        found.append(_net_losses(shown, level))
    if is_bridged(tables["bridge"]) and shown["expected_net_loss"].notna().any():
        found.append(_net_formula(shown))
    if not is_survey:
        found += [
            differences_table(tables["differences"]),
            _parts(network, tables),
            _bridge(tables),
        ]
        found.append(_closed_forms(tables["closed_forms"], level))
    return found


def summary(network: Network, tables: Tables, level: float) -> ShortTable:
    """The net loss in an average year and in a bad one, with the total cost."""
    results, named = tables["results"], detailed(tables)
    shown = spread_designs(results, named) if len(named) < len(results) else results
    title = f"A year's costs, over {counted(shown['years'].iloc[0], 'simulated year')}"
    if len(shown) < len(results):
        title += f" ({len(shown)} of {len(results):,} designs)"
    columns = {
        "net_loss": (headings.NET_LOSS, "money"),
        "range": (headings.RANGE, "money"),
        "total": (headings.TOTAL_COST, "money"),
        "net_cvar": (headings.bad_year(level), "money"),
        "cvar_range": (headings.RANGE, "money"),
        "fill_rate": (headings.FILL_RATE, "percent"),
    }
    rows = shown.assign(
        range=[*map(range_cell, shown["net_ci_low"], shown["net_ci_high"])],
        cvar_range=[*map(range_cell, shown["net_cvar_ci_low"], shown["net_cvar_ci_high"])],
        total=shown["operating_cost"] + shown["net_loss"],
    )
    return ShortTable(title, rows, _DESIGN | columns)


def detailed(tables: Tables) -> list[str]:
    """The names of the designs that every table covers."""
    return list(tables["bridge"]["design"].unique())


def largest_parts(
    network: Network,
    table: pd.DataFrame,
    key: str,
    designs: Sequence[str],
    most: int,
    loss: str = "mean_loss",
) -> pd.DataFrame:
    """The mean loss by source, zone or product: the largest, then the rest. A column a design."""
    parts = table.pivot(index=key, columns="design", values=loss)
    parts = parts.reindex(columns=designs).fillna(0.0)
    largest = parts.max(axis=1).sort_values(ascending=False, kind="stable")
    parts = parts.loc[largest.index[largest > 0]]
    if key == "zone":
        parts = parts.rename(index=lambda zone: site_name(network, "zone", zone))
    if key == "source":
        parts = parts.rename(index=lambda source: source_name(network, source))
    if len(parts) <= most + 1:
        return parts
    rest = parts[most:].sum().to_frame(f"{len(parts) - most:,} others").T
    return pd.concat([parts[:most], rest])


def is_bridged(bridge: pd.DataFrame) -> bool:
    """Whether anything but chance lies between c(E) and the net loss."""
    steps = bridge[~bridge["step"].isin(["expected_disruption_cost", "sampling"])]
    return bool(steps["change"].any())


def spread_designs(results: pd.DataFrame, named: list[str]) -> pd.DataFrame:
    """A few designs along a front, with the mildest tail and those that were named."""
    rows = results.sort_values("operating_cost", kind="stable", ignore_index=True)
    spread = np.linspace(0, len(rows) - 1, _MOST_ROWS).round()
    wanted = rows.index.isin([*spread, rows["net_cvar"].idxmin()])
    return rows[wanted | rows["design"].isin(named)]


def _means(shown: pd.DataFrame, designs: int, is_survey: bool) -> ShortTable:
    title = f"Lost margin a year, over {counted(shown['years'].iloc[0], 'simulated year')}"
    mean = {
        "mean_loss": (headings.LOST_MARGIN, "money"),
        "interval": (headings.RANGE, "money"),
        **plain_column(shown),
        "fill_rate": (headings.FILL_RATE, "percent"),
    }
    if is_survey:
        title += f" ({len(shown)} of {designs:,} designs)"
        columns = {"operating_cost": (headings.OPERATING_COST, "money"), **mean}
    else:
        columns = mean | {
            "std_loss": ("Standard deviation", "money"),
            "chance_of_loss": ("Chance of a loss", "percent"),
        }
    return ShortTable(title, shown.assign(interval=intervals(shown)), _DESIGN | columns)


def _tails(shown: pd.DataFrame, level: float) -> ShortTable:
    columns = {
        "var": (f"VaR {percent(level)}", "money"),
        "var_interval": (headings.RANGE, "money"),
        "cvar": (f"CVaR {percent(level)}", "money"),
        "cvar_interval": (headings.RANGE, "money"),
        "worst_loss": ("Worst year", "money"),
    }
    ranges = {f"{name}interval": intervals(shown, name, money) for name in ("var_", "cvar_")}
    return ShortTable("Lost margin in the worst years", shown.assign(**ranges), _DESIGN | columns)


def _net_losses(shown: pd.DataFrame, level: float) -> ShortTable:
    columns = {
        "reroute_cost": ("Rerouting cost", "money"),
        "net_loss": (headings.NET_LOSS, "money"),
        "interval": (headings.RANGE, "money"),
        "net_cvar": (headings.bad_year(level), "money"),
    }
    table = shown.assign(interval=intervals(shown, "net_"))
    return ShortTable("With the cost of rerouting", table, _DESIGN | columns)


def _net_formula(shown: pd.DataFrame) -> ShortTable:
    columns = {
        "expected_net_loss": (headings.NET_LOSS_BY_FORMULA, "money"),
        "net_loss": (headings.NET_LOSS, "money"),
        "interval": (headings.RANGE, "money"),
        "verdict": ("The formula is", "text"),
    }
    verdicts = shown["net_verdict"].map(_FORMULA_IS).fillna("an estimate")
    table = shown.assign(interval=intervals(shown, "net_"), verdict=verdicts)
    return ShortTable("The net loss by formula and by simulation", table, _DESIGN | columns)


def differences_table(differences: pd.DataFrame) -> ShortTable:
    pairs = differences[:_MOST_ROWS]
    columns = {
        "baseline": ("Against", "text"),
        "difference": ("Loses more", "money"),
        "interval": (headings.RANGE, "money"),
    }
    title = "Differences in net loss, on the same outages"
    return ShortTable(title, pairs.assign(interval=intervals(pairs)), _DESIGN | columns)


def _parts(network: Network, tables: Tables) -> ShortTable:
    designs, rows = detailed(tables)[:_MOST_SIDE_BY_SIDE], []
    for key in ("source", "zone", "product"):
        parts = largest_parts(network, tables[f"loss_by_{key}"], key, designs, _MOST_PARTS)
        rows += [("" if n else key, *row) for n, row in enumerate(parts.itertuples(name=None))]
    columns = {"by": ("By", "text"), "part": ("", "text")}
    columns |= {f"loss_{n}": (design_label(name), "money") for n, name in enumerate(designs)}
    return ShortTable("Where the margin is lost", pd.DataFrame(rows, columns=[*columns]), columns)


def _bridge(tables: Tables) -> ShortTable:
    changes = tables["bridge"].pivot(index="design", columns="step", values="change")
    changes = changes.loc[detailed(tables) if is_bridged(tables["bridge"]) else []]
    steps = [step for step in STEP_NAMES if step in changes and changes[step].any()]
    columns = {step: (STEP_NAMES[step], "money") for step in steps}
    table = changes.assign(net_loss=changes.sum(axis=1)).reset_index()
    columns["net_loss"] = (headings.NET_LOSS, "money")
    return ShortTable("From the formula to the net loss", table, _DESIGN | columns)


def _closed_forms(forms: pd.DataFrame, level: float) -> ShortTable:
    known = {
        "mean_loss": (headings.LOST_MARGIN, "money"),
        "std_loss": ("Standard deviation", "money"),
        "chance_of_loss": ("Chance of a loss", "percent"),
        "var": (f"VaR {percent(level)}", "money"),
        "cvar": (f"CVaR {percent(level)}", "money"),
        "reroute_cost": ("Rerouting cost", "money"),
        "agrees": ("Agrees", "text"),
    }
    agrees = forms.groupby("design", sort=False)["agrees"].all(skipna=False)
    table = forms.pivot(index="design", columns="quantity", values="exact").reindex(agrees.index)
    table["agrees"] = ["too short" if word is pd.NA else word for word in agrees]
    columns = {name: heading for name, heading in known.items() if name in table}
    title = "Exact values from closed forms, and whether the run agrees"
    return ShortTable(title, table.reset_index(), _DESIGN | columns)


def worst_year(network: Network, tables: Tables, margins: Mapping[str, float]) -> ShortTable:
    """The largest outages of the first design's worst year, given each source's margin at stake."""
    events, (design, year) = tables["events"], tables["results"][["design", "worst_year"]].iloc[0]
    if pd.isna(year):
        return ShortTable("", events[:0], {})
    start = events["start_day"] - year * DAYS_A_YEAR
    days = (start + events["days"]).clip(upper=DAYS_A_YEAR) - start.clip(lower=0)
    size = days * events["source"].map(margins)
    largest = size[size > 0].nlargest(_MOST_ROWS).index.sort_values()
    shown = events.assign(start_day=start.clip(lower=0), days=days).loc[largest]
    shown["source"] = [source_name(network, source) for source in shown["source"]]
    title = (
        f"The main outages in year {year:,}, the worst for {design_label(design)} "
        f"(the event log has {len(events):,} in all)"
    )
    columns = {
        "source": ("Source", "text"),
        "start_day": ("From day", "number"),
        "days": ("Days down", "number"),
    }
    return ShortTable(title, shown.round(1), columns)


def intervals(
    table: pd.DataFrame, prefix: str = "", write: Callable[[float], str] = exact_money
) -> list[str]:
    """Each row's confidence interval, as text."""
    ends = zip(table[f"{prefix}ci_low"], table[f"{prefix}ci_high"], strict=True)
    return [
        f"{write(low)} to {write(high)}" if np.isfinite(high - low) else "unbounded"
        for low, high in ends
    ]
