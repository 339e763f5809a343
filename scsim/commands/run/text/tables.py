"""The designs of `run` side by side, for the terminal and for the page."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from scsim.commands.optimize.text import proven_gap, says_something
from scsim.commands.run.text.evidence import RECOMMENDED, Evidence, first_names
from scsim.formats import counted, listing
from scsim.report.words import headings
from scsim.report.words.ranges import range_cell
from scsim.report.words.sites import chosen_sites
from scsim.report.words.table import ShortTable

_MEANINGS = {
    RECOMMENDED: "least total cost",
    "efficient": "cheapest to run",
    "min-total": "least c(O) + c(E)",
    "balanced": "a compromise",
    "robust": "least c(E)",
}


def alike(studies: Sequence[Evidence]) -> list[list[Evidence]]:
    """The studies in groups that have the same designs at the same costs."""
    groups: dict[object, list[Evidence]] = {}
    for study in studies:
        costs = study.summary[["operating_cost", "expected_disruption_cost", "net_total_cost"]]
        rounded = tuple(f"{cost:.9g}" for cost in costs.to_numpy().ravel())
        groups.setdefault((*(design.key for design in study.designs), rounded), []).append(study)
    return list(groups.values())


def brief_table(group: Sequence[Evidence]) -> ShortTable:
    """The terminal's one table: the check of c(E) under the paper's model, or else the figures of
    the recommended design, the user's, and the two ends of the front."""
    study = group[0]
    if study.is_the_papers_model:
        title = headings.titled("The formula against the simulation", study.network.about.currency)
        return replace(terminal_table(group), title=title)
    rows = _net_rows(study).loc[[RECOMMENDED, *study.added, "efficient", "robust"]]
    columns = {"design": ("Design", "text"), **_net_columns(study)}
    return ShortTable(_title(study), rows.reset_index(), columns)


def _net_rows(study: Evidence) -> pd.DataFrame:
    ranges = list(map(range_cell, study.net["net_ci_low"], study.net["net_ci_high"]))
    return study.net.assign(net_range=ranges)


def _net_columns(study: Evidence) -> dict[str, tuple[str, str]]:
    simulated = (study.net["net_ci_low"] < study.net["net_ci_high"]).any()
    return {
        "operating_cost": (headings.OPERATING_COST, "money"),
        "net_loss": (headings.NET_LOSS, "money"),
        **({"net_range": (headings.RANGE, "money")} if simulated else {}),
        "total_cost": (headings.TOTAL_COST, "money"),
        "net_cvar": (headings.bad_year(study.level), "money"),
        **({"fill_rate": (headings.FILL_RATE, "percent")} if "fill_rate" in study.net else {}),
    }


def _title(study: Evidence) -> str:
    stocked = ", each with stock that suits it" if study.network.model == "orders" else ""
    return headings.titled(f"The designs{stocked}", study.network.about.currency)


def terminal_table(group: Sequence[Evidence]) -> ShortTable:
    """One table for studies that are alike, with each one's test of the formula."""
    first = group[0]
    rows = first.summary.assign(net_loss=first.net["net_loss"][first.summary["design"]].to_numpy())
    columns = {"design": ("Design", "text"), "operating_cost": (headings.OPERATING_COST, "money")}
    if not headings.net_loss_is_disruption_cost(first.network):
        rows["operating_cost"] = first.net["operating_cost"][rows["design"]].to_numpy()
        columns["net_loss"] = (headings.NET_LOSS, "money")
        columns["net_total_cost"] = (headings.TOTAL_COST, "money")
    columns["expected_disruption_cost"] = (headings.DISRUPTION_COST, "money")
    agree = all(study.summary["verdict"].equals(rows["verdict"]) for study in group)
    for study in group:
        whose = f", {study.name}" if len(group) > 1 else ""
        rows[f"{study.name} loss"] = study.summary["mean_loss"]
        columns[f"{study.name} loss"] = (headings.SIMULATED_DISRUPTION_COST + whose, "money")
        if not agree:
            rows[f"{study.name} verdict"] = study.summary["verdict"]
            columns[f"{study.name} verdict"] = (f"Verdict{whose}", "text")
    if agree:
        columns["verdict"] = ("Verdict", "text")
    risks = listing(["all risks" if s.name == "all" else f"{s.name} risk" for s in group])
    title = (
        f"For {risks}{' alike' if len(group) > 1 else ''}, from {listing([*map(_front, group)])}"
    )
    return ShortTable(title, rows.iloc[[-1, *range(len(rows) - 1)]], columns)


def _front(study: Evidence) -> str:
    front, designs = study.front, counted(len(study.front), "design")
    if front.complete:
        return f"a complete front of {designs}"
    if front.gap is None or not says_something(front.gap):
        return f"a front of {designs}"
    return f"a front of {designs}, with a proven gap of {proven_gap(front.gap)}"


def page_table(study: Evidence) -> ShortTable:
    """A row for each distinct design, under all its names. The recommended one comes first."""
    first_name, names_of = first_names(study.designs), dict[str, list[str]]()
    for name in dict.fromkeys([RECOMMENDED, *first_name]):
        names_of.setdefault(first_name[name], []).append(name)
    leads = [names[0] for names in names_of.values()]
    sites = [chosen_sites(study.network, study.design(name)) for name in leads]
    tested = study.summary.set_index("design")[["expected_disruption_cost", "verdict"]]
    rows = (
        _net_rows(study)
        .join(tested)
        .loc[leads]
        .assign(
            design=[", ".join(names) for names in names_of.values()],
            meaning=[_meaning(names) for names in names_of.values()],
            sites=[len(names) for _, names in sites],
        )
    )
    columns = {
        "design": ("Design", "text"),
        "meaning": ("What it is", "text"),
        "sites": (f"Open {listing([*dict.fromkeys(f'{noun}s' for noun, _ in sites)])}", "count"),
        **_net_columns(study),
    }
    if study.covers and study.network.model == "flow":
        columns["expected_disruption_cost"] = (headings.DISRUPTION_COST, "money")
    columns["verdict"] = ("Formula", "text")
    return ShortTable(_title(study), rows, columns)


def _meaning(names: list[str]) -> str:
    told = [name for name in names if name != "min-total" or RECOMMENDED not in names]
    found = (_MEANINGS.get(n, "chosen by its id" if n.isdecimal() else "your design") for n in told)
    return listing([*dict.fromkeys(found)])
