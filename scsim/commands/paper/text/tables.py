"""The tables of `paper` for people, and the sentences that sum them up."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from scsim.formats import listing, percent
from scsim.report.words.table import ShortTable
from validation.published import STUDIES
from validation.verdict import CONFIDENCE


def verdict_sentences(verdicts: pd.DataFrame) -> list[str]:
    """What the simulator made of each study's two formulas."""

    def outcome(risk: str, formula: str) -> str:
        rows = verdicts[(verdicts["risk"] == risk) & (verdicts["formula"] == formula)]
        if rows["verdict"].nunique() == 1:
            return rows["verdict"].iloc[0]
        return listing([f"{row.verdict} for {row.design}" for row in rows.itertuples()])

    return [
        f"Simulated at the {study.noun} probabilities of Table {study.probability_table}, the "
        f"exact formula for c(E) is {outcome(study.risk, 'exact')}, and the one cut off at "
        f"{study.max_failures} {study.noun}s is {outcome(study.risk, 'cut-off')}."
        for study in STUDIES
        if study.risk in set(verdicts["risk"])
    ]


def assumed(evaluations: int) -> list[str]:
    cuts = [
        f"{s.risk} with at most {s.max_failures} down ({s.scenarios} scenarios)" for s in STUDIES
    ]
    return [
        f"Risks counted, a study each: {listing(cuts)}.",
        "A probability is the chance of being down for a whole year.",
        f"Each firefly search has {evaluations:,} evaluations.",
    ]


def short_tables(tables: Mapping[str, pd.DataFrame]) -> dict[str, ShortTable]:
    """For people, under the names of the tables that they show."""
    claims = {"topic": ("Claim", "text"), "status": ("Status", "text")}
    shown = {
        "printed_figures": _printed,
        "verdicts": _verdicts,
        "test_functions": _functions,
        "firefly_studies": _studies,
    }
    return {
        "claims": ShortTable("The paper's claims", tables["claims"], claims),
        **{name: show(tables[name]) for name, show in shown.items() if len(tables[name])},
    }


def _printed(rows: pd.DataFrame) -> ShortTable:
    labels = "Table " + rows["table"].astype(str) + ", " + rows["figure"]
    columns = {
        "label": ("Figure", "text"),
        "printed": ("Printed", "money"),
        "computed": ("Computed", "money"),
        "status": ("Status", "text"),
    }
    return ShortTable("Tables 6, 7 and 9", rows.assign(label=labels), columns)


def _verdicts(rows: pd.DataFrame) -> ShortTable:
    columns = {
        "label": ("Study and design", "text"),
        "formula": ("Formula", "text"),
        "analytic": ("c(E)", "money"),
        "mean_loss": ("Simulated", "money"),
        "ci_low": ("From", "money"),
        "ci_high": ("To", "money"),
        "verdict": ("Verdict", "text"),
    }
    title = f"c(E) against the simulated mean loss and its {percent(CONFIDENCE)} interval"
    return ShortTable(title, rows.assign(label=rows["risk"] + ", " + rows["design"]), columns)


def _functions(rows: pd.DataFrame) -> ShortTable:
    rows["igd"] = [float(f"{value:.2g}") for value in rows["igd"]]
    wide = rows.pivot(index="function", columns="preset").loc[rows["function"].unique()]
    wide.columns = ["_".join(names) for names in wide.columns]
    columns = {
        "function": ("Function", "text"),
        "igd_paper": ("IGD, paper", "number"),
        "igd_default": ("IGD, default", "number"),
        "hypervolume_paper": ("Hypervolume, paper", "percent"),
        "hypervolume_default": ("Hypervolume, default", "percent"),
    }
    return ShortTable("Both firefly presets on the test functions", wide.reset_index(), columns)


def _studies(rows: pd.DataFrame) -> ShortTable:
    columns = {
        "label": ("Study and preset", "text"),
        "exact_points": ("Exact points found", "count"),
        "front_points": ("Out of", "count"),
        "hypervolume": ("Hypervolume", "percent"),
        "least_operating_cost": ("Least c(O) found", "money"),
    }
    rows["label"] = rows["risk"] + ", " + rows["preset"]
    rows["hypervolume"] = np.floor(rows["hypervolume"] * 1e5 + 1e-7) / 1e5  # not 99.999999%
    return ShortTable("Both firefly presets on the two studies", rows, columns)
