"""The designs of `run` side by side, for the terminal and for the page."""

from collections.abc import Sequence

from scsim.commands.run.text.evidence import RECOMMENDED, Evidence, first_names
from scsim.formats import counted, listing, percent
from scsim.report.words.sites import chosen_sites
from scsim.report.words.table import ShortTable

_MEANINGS = {
    RECOMMENDED: "least total cost",
    "efficient": "cheapest to run",
    "min-total": "least total by the formula",
    "balanced": "a compromise",
    "robust": "least loss by the formula",
}


def alike(studies: Sequence[Evidence]) -> list[list[Evidence]]:
    """The studies in groups that have the same designs at the same costs."""
    groups: dict[object, list[Evidence]] = {}
    for study in studies:
        costs = study.summary[["operating_cost", "expected_disruption_cost", "net_total_cost"]]
        rounded = tuple(f"{cost:.9g}" for cost in costs.to_numpy().ravel())
        groups.setdefault((*(design.key for design in study.designs), rounded), []).append(study)
    return list(groups.values())


def terminal_table(group: Sequence[Evidence]) -> ShortTable:
    """One table for studies that are alike, with each one's test of the formula."""
    first = group[0]
    rows = first.summary.assign(net_loss=first.net["net_loss"][first.summary["design"]].to_numpy())
    columns = {"design": ("Design", "text"), "operating_cost": ("Operating cost c(O)", "money")}
    if first.covers:
        columns["net_loss"] = ("Net loss", "money")
        columns["net_total_cost"] = ("Total cost", "money")
    columns["expected_disruption_cost"] = ("Analytic loss c(E)", "money")
    agree = all(study.summary["verdict"].equals(rows["verdict"]) for study in group)
    for study in group:
        whose = f", {study.name}" if len(group) > 1 else ""
        rows[f"{study.name} loss"] = study.summary["mean_loss"]
        columns[f"{study.name} loss"] = (f"Simulated loss{whose}", "money")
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
    gap = "" if front.gap is None else f", with a proven gap of {percent(front.gap)}"
    return f"a front of {designs}{gap}"


def page_table(study: Evidence) -> ShortTable:
    """A row for each distinct design, under all its names. The recommended one comes first."""
    first_name, names_of = first_names(study.designs), dict[str, list[str]]()
    for name in dict.fromkeys([RECOMMENDED, *first_name]):
        names_of.setdefault(first_name[name], []).append(name)
    leads = [names[0] for names in names_of.values()]
    sites = [chosen_sites(study.network, study.design(name)) for name in leads]
    tested = study.summary.set_index("design")[["expected_disruption_cost", "verdict"]]
    rows = (
        study.net.join(tested)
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
        "operating_cost": ("Operating cost", "money"),
        "net_loss": (study.loss.capitalize(), "money"),
        "total_cost": ("Total cost", "money"),
        "net_cvar": (f"Loss in the worst {percent(1 - study.level)} of years", "money"),
    }
    if study.covers:
        columns["expected_disruption_cost"] = (f"Loss with no {study.cover('or')}", "money")
    columns["verdict"] = ("Formula", "text")
    return ShortTable(f"{study.network.about.currency or 'Money'} a year", rows, columns)


def _meaning(names: list[str]) -> str:
    told = [name for name in names if name != "min-total" or RECOMMENDED not in names]
    found = (_MEANINGS.get(n, "chosen by its id" if n.isdecimal() else "your design") for n in told)
    return listing([*dict.fromkeys(found)])
