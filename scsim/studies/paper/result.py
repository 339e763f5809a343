"""The result of `paper`, in tables and in words."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from scsim.formats import listing, percent
from scsim.studies.paper.cases import Case, Simulation
from scsim.studies.paper.claim import Claim
from scsim.studies.paper.searches import Search, case_table, function_table
from scsim.studies.result import Exhibit, Result
from validation.published import CITATION
from validation.verdict import CONFIDENCE

_CLAIM_COLUMNS = ("name", "topic", "status", "paper", "finding")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PaperResult(Result):
    """The paper's claims and printed figures, each beside what was computed."""

    command: ClassVar[str] = "paper"

    claims: tuple[Claim, ...]
    printed: pd.DataFrame
    cases: tuple[Case, ...]
    simulations: tuple[Simulation, ...]  # one for each case
    searches: tuple[Search, ...]

    @property
    def verdicts(self) -> pd.DataFrame:
        """The simulator's verdict on the exact formula and on the cut-off one."""
        return pd.concat([run.verdicts for run in self.simulations], ignore_index=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        claims = [[getattr(claim, key) for key in _CLAIM_COLUMNS] for claim in self.claims]
        points = [
            pd.DataFrame(search.found, columns=["f1", "f2"]).assign(
                problem=search.problem, preset=search.preset
            )
            for search in self.searches
        ]
        return {
            "printed_figures": self.printed.copy(),
            "claims": pd.DataFrame(claims, columns=list(_CLAIM_COLUMNS)),
            "verdicts": self.verdicts,
            "test_functions": function_table(self.searches),
            "firefly_studies": case_table(self.searches),
            "firefly_points": pd.concat(points, ignore_index=True)[
                ["problem", "preset", "f1", "f2"]
            ],
            "exact_fronts": pd.concat(map(_front_table, self.cases), ignore_index=True),
        }

    def findings(self) -> tuple[str, ...]:
        headlines = [claim.finding for claim in self.claims if claim.headline]
        return (*headlines, *map(self.verdict_sentence, self.cases))

    def verdict_sentence(self, case: Case) -> str:
        """What the simulator made of one study's two formulas."""
        verdicts = self.verdicts[self.verdicts["risk"] == case.risk]

        def outcome(formula: str) -> str:
            rows = verdicts[verdicts["formula"] == formula]
            if rows["verdict"].nunique() == 1:
                return rows["verdict"].iloc[0]
            return listing([f"{row.verdict} for {row.design}" for row in rows.itertuples()])

        printed = case.printed
        return (
            f"Simulated at the {printed.noun} probabilities of Table {printed.probability_table}, "
            f"the exact formula for c(E) is {outcome('exact')}, and the one cut off at "
            f"{printed.max_failures} {printed.noun}s is {outcome('cut-off')}."
        )

    def assumed(self) -> list[str]:
        studies = [
            f"{case.risk} with at most {case.printed.max_failures} down "
            f"({case.printed.scenarios} scenarios)"
            for case in self.cases
        ]
        return [
            f"Risks counted, a study each: {listing(studies)}.",
            "A probability is the chance of being down for a whole year.",
            f"Each firefly search has {self.options['evaluations']:,} evaluations.",
        ]

    def exhibits(self) -> tuple[Exhibit, ...]:
        claims = {"topic": ("Claim", "text"), "status": ("Status", "text")}
        return (
            Exhibit("The paper's claims", self.tables()["claims"], claims),
            self.printed_exhibit(),
            self.verdict_exhibit(),
            self.function_exhibit(),
            self.firefly_exhibit(),
        )

    def printed_exhibit(self) -> Exhibit:
        labels = "Table " + self.printed["table"].astype(str) + ", " + self.printed["figure"]
        columns = {
            "label": ("Figure", "text"),
            "printed": ("Printed", "money"),
            "computed": ("Computed", "money"),
            "status": ("Status", "text"),
        }
        return Exhibit("Tables 6, 7 and 9", self.printed.assign(label=labels), columns)

    def verdict_exhibit(self) -> Exhibit:
        rows = self.verdicts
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
        return Exhibit(title, rows.assign(label=rows["risk"] + ", " + rows["design"]), columns)

    def function_exhibit(self) -> Exhibit:
        rows = function_table(self.searches)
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
        return Exhibit("Both firefly presets on the test functions", wide.reset_index(), columns)

    def firefly_exhibit(self) -> Exhibit:
        rows = case_table(self.searches)
        columns = {
            "label": ("Study and preset", "text"),
            "exact_points": ("Exact points found", "count"),
            "front_points": ("Out of", "count"),
            "hypervolume": ("Hypervolume", "percent"),
            "least_operating_cost": ("Least c(O) found", "money"),
        }
        rows["label"] = rows["risk"] + ", " + rows["preset"]
        rows["hypervolume"] = np.floor(rows["hypervolume"] * 1e5 + 1e-7) / 1e5  # not 99.999999%
        return Exhibit("Both firefly presets on the two studies", rows, columns)

    def _json(self) -> dict[str, Any]:
        tables = self.tables()
        return {
            "citation": CITATION,
            "claims": tables["claims"].assign(figures=[claim.figures for claim in self.claims]),
            **{
                name: tables[name]
                for name in ("printed_figures", "verdicts", "test_functions", "firefly_studies")
            },
        }


def _front_table(case: Case) -> pd.DataFrame:
    front = case.front
    return pd.DataFrame(
        {
            "risk": case.risk,
            "id": range(1, len(front) + 1),
            "operating_cost": front.operating_cost,
            "expected_disruption_cost": front.expected_disruption_cost,
            "efficiency": front.efficiency,
            "robustness": front.robustness,
        }
    )
