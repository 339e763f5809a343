"""What a simulation found, in short tables for people."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optimizer.model.assumptions import DAYS_A_YEAR
from scsim.formats import counted, design_label, exact_money, money, percent
from scsim.studies.by_design import zones_cut_off
from scsim.studies.result import Exhibit

if TYPE_CHECKING:
    from scsim.studies.simulate.result import SimulateResult

STEP_NAMES = {
    "expected_disruption_cost": "Formula c(E)",
    "cut_off": "Scenarios cut off",
    "sampling": "Sampling noise",
    "stock": "Stock",
    "rerouting": "Rerouting",
    "reroute_cost": "Cost of rerouting",
}
_DESIGN = {"design": ("Design", "text")}
_MOST_ROWS = 10
_MOST_SIDE_BY_SIDE = 4
_MOST_PARTS = 3


def exhibits(result: "SimulateResult") -> tuple[Exhibit, ...]:
    shown = _spread(result) if result.is_survey else result.results
    found = [_means(result, shown), _tails(result, shown)]
    if result.reroutes:
        found.append(_net_losses(result, shown))
    if not result.is_survey:
        found += [table(result) for table in (_differences, _parts, _bridge, _closed_forms)]
    if result.events is not None:
        found.append(_worst_year(result, result.events))
    return tuple(exhibit for exhibit in found if len(exhibit.frame))


def largest_parts(
    result: "SimulateResult", key: str, designs: Sequence[str], most: int
) -> pd.DataFrame:
    """The mean loss by source, zone or product: the largest, then the rest. A column a design."""
    table = getattr(result, f"loss_by_{key}")
    parts = table.pivot(index=key, columns="design", values="mean_loss")
    parts = parts.reindex(columns=designs).fillna(0.0)
    largest = parts.max(axis=1).sort_values(ascending=False, kind="stable")
    parts = parts.loc[largest.index[largest > 0]]
    if key == "zone":
        zones = result.network.zones
        parts = parts.rename(index=dict(zip(zones.ids, zones.names, strict=True)))
    if len(parts) <= most + 1:
        return parts
    rest = parts[most:].sum().to_frame(f"{len(parts) - most:,} others").T
    return pd.concat([parts[:most], rest])


def is_bridged(result: "SimulateResult") -> bool:
    """Whether anything but chance lies between c(E) and the net loss."""
    steps = result.bridge[~result.bridge["step"].isin(["expected_disruption_cost", "sampling"])]
    return bool(steps["change"].any())


def _spread(result: "SimulateResult") -> pd.DataFrame:
    """A few designs along a front, with the mildest tail and those that were named."""
    rows = result.results.sort_values("operating_cost", kind="stable", ignore_index=True)
    spread = np.linspace(0, len(rows) - 1, _MOST_ROWS).round()
    wanted = rows.index.isin([*spread, rows["net_cvar"].idxmin()])
    return rows[wanted | rows["design"].isin(result.detailed)]


def _means(result: "SimulateResult", shown: pd.DataFrame) -> Exhibit:
    title = f"Lost margin a year, over {counted(result.years, 'simulated year')}"
    mean = {
        "mean_loss": ("Mean loss", "money"),
        "interval": ("95% interval", "money"),
        "fill_rate": ("Fill rate", "percent"),
    }
    if result.is_survey:
        title += f" ({len(shown)} of {len(result.results):,} designs)"
        columns = {"operating_cost": ("Operating cost", "money"), **mean}
    else:
        columns = mean | {
            "std_loss": ("Standard deviation", "money"),
            "chance_of_loss": ("Chance of a loss", "percent"),
        }
    return Exhibit(title, shown.assign(interval=_intervals(shown)), _DESIGN | columns)


def _tails(result: "SimulateResult", shown: pd.DataFrame) -> Exhibit:
    columns = {
        "var": (f"VaR {percent(result.level)}", "money"),
        "var_interval": ("95% interval", "money"),
        "cvar": (f"CVaR {percent(result.level)}", "money"),
        "cvar_interval": ("95% interval", "money"),
        "worst_loss": ("Worst year", "money"),
    }
    intervals = {f"{name}interval": _intervals(shown, name, money) for name in ("var_", "cvar_")}
    return Exhibit("Bad years", shown.assign(**intervals), _DESIGN | columns)


def _net_losses(result: "SimulateResult", shown: pd.DataFrame) -> Exhibit:
    columns = {
        "reroute_cost": ("Rerouting cost", "money"),
        "net_loss": ("Net loss", "money"),
        "interval": ("95% interval", "money"),
        "net_cvar": (f"CVaR {percent(result.level)}", "money"),
    }
    table = shown.assign(interval=_intervals(shown, "net_"))
    return Exhibit("With the cost of rerouting", table, _DESIGN | columns)


def _differences(result: "SimulateResult") -> Exhibit:
    pairs = result.differences[:_MOST_ROWS]
    columns = {
        "baseline": ("Against", "text"),
        "difference": ("Loses more", "money"),
        "interval": ("95% interval", "money"),
    }
    title = "Differences in net loss, on the same outages"
    return Exhibit(title, pairs.assign(interval=_intervals(pairs)), _DESIGN | columns)


def _parts(result: "SimulateResult") -> Exhibit:
    designs, rows = result.detailed[:_MOST_SIDE_BY_SIDE], []
    for key in ("source", "zone", "product"):
        parts = largest_parts(result, key, designs, _MOST_PARTS)
        rows += [("" if n else key, *row) for n, row in enumerate(parts.itertuples(name=None))]
    columns = {"by": ("By", "text"), "part": ("", "text")}
    columns |= {f"loss_{n}": (design_label(name), "money") for n, name in enumerate(designs)}
    return Exhibit("Where the mean loss falls", pd.DataFrame(rows, columns=[*columns]), columns)


def _bridge(result: "SimulateResult") -> Exhibit:
    changes = result.bridge.pivot(index="design", columns="step", values="change")
    changes = changes.loc[result.detailed if is_bridged(result) else []]
    steps = [step for step in STEP_NAMES if step in changes and changes[step].any()]
    columns = {step: (STEP_NAMES[step], "money") for step in steps}
    table = changes.assign(net_loss=changes.sum(axis=1)).reset_index()
    columns["net_loss"] = ("Net loss", "money")
    return Exhibit("From the formula to the net loss", table, _DESIGN | columns)


def _closed_forms(result: "SimulateResult") -> Exhibit:
    forms = result.closed_forms
    headings = {
        "mean_loss": ("Mean loss", "money"),
        "std_loss": ("Standard deviation", "money"),
        "chance_of_loss": ("Chance of a loss", "percent"),
        "var": (f"VaR {percent(result.level)}", "money"),
        "cvar": (f"CVaR {percent(result.level)}", "money"),
        "reroute_cost": ("Rerouting cost", "money"),
        "agrees": ("Agrees", "text"),
    }
    agrees = forms.groupby("design", sort=False)["agrees"].all(skipna=False)
    table = forms.pivot(index="design", columns="quantity", values="exact").reindex(agrees.index)
    table["agrees"] = ["too short" if word is pd.NA else word for word in agrees]
    columns = {name: heading for name, heading in headings.items() if name in table}
    title = "Exact values from closed forms, and whether the run agrees"
    return Exhibit(title, table.reset_index(), _DESIGN | columns)


def _worst_year(result: "SimulateResult", events: pd.DataFrame) -> Exhibit:
    """The outages that cut off the most margin in the first design's worst year."""
    network, design, year = result.network, result.designs[0], result.results["worst_year"].iloc[0]
    if pd.isna(year):
        return Exhibit("", events[:0], {})
    start = events["start_day"] - year * DAYS_A_YEAR
    days = (start + events["days"]).clip(upper=DAYS_A_YEAR) - start.clip(lower=0)
    margins = {
        network.sources.name(source): network.zone_margin[zones].sum()
        for source, zones in zones_cut_off(network, design).items()
    }
    size = days * events["source"].map(margins)
    largest = size[size > 0].nlargest(_MOST_ROWS).index.sort_values()
    shown = events.assign(start_day=start.clip(lower=0), days=days).loc[largest]
    title = (
        f"The main outages in year {year:,}, the worst for {design_label(design.name)} "
        f"(the event log has {len(events):,} in all)"
    )
    columns = {
        "source": ("Source", "text"),
        "start_day": ("From day", "number"),
        "days": ("Days down", "number"),
    }
    return Exhibit(title, shown.round(1), columns)


def _intervals(
    table: pd.DataFrame, prefix: str = "", write: Callable[[float], str] = exact_money
) -> list[str]:
    ends = zip(table[f"{prefix}ci_low"], table[f"{prefix}ci_high"], strict=True)
    return [
        f"{write(low)} to {write(high)}" if np.isfinite(high - low) else "unbounded"
        for low, high in ends
    ]
