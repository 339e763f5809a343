"""The result of `simulate`, as tables and in words."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.errors import require_choice
from scsim.formats import counted, exact_money, listing, money, percent
from scsim.simulation import History
from scsim.studies.by_design import called
from scsim.studies.result import Exhibit, Result

STEP_NAMES = {
    "expected_disruption_cost": "Formula c(E)",
    "cut_off": "Scenarios cut off",
    "sampling": "Sampling noise",
    "stock": "Stock",
    "rerouting": "Rerouting",
    "reroute_cost": "Cost of rerouting",
}
_EXACT_HEADINGS = {
    "mean_loss": ("Mean loss", "money"),
    "std_loss": ("Standard deviation", "money"),
    "chance_of_loss": ("Chance of a loss", "percent"),
    "var": ("VaR", "money"),
    "cvar": ("CVaR", "money"),
    "reroute_cost": ("Rerouting cost", "money"),
}
_JSON_TABLES = (
    "results",
    "differences",
    "bridge",
    "loss_by_source",
    "loss_by_zone",
    "loss_by_product",
    "closed_forms",
)
_OTHER_TABLES = ("exceedance", "convergence", "loss_by_year", "events")
_MOST_ROWS = 10
_MOST_DESCRIBED = 4


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SimulateResult(Result):
    """Losses are lost margin a year, and intervals are 95%.

    `results` has a row for every design. When a front is surveyed, the other tables hold only the
    designs named beside it, or else its two ends.
    """

    command: ClassVar[str] = "simulate"

    years: int
    level: float
    results: pd.DataFrame
    differences: pd.DataFrame
    bridge: pd.DataFrame
    loss_by_source: pd.DataFrame
    loss_by_zone: pd.DataFrame
    loss_by_product: pd.DataFrame
    closed_forms: pd.DataFrame
    exceedance: pd.DataFrame
    convergence: pd.DataFrame
    loss_by_year: pd.DataFrame | None  # these two only with `event_log`
    events: pd.DataFrame | None
    tail_warning: str | None  # `robust` has the worse tail at `level`; also among the warnings
    tail_finding: str | None  # it has only at a rarer level
    front_size: int | None = None  # of the front from which the designs were spread evenly
    _history: History = field(repr=False)

    @property
    def detailed(self) -> list[str]:
        """The names of the designs that every table covers."""
        return list(self.bridge["design"].unique())

    @property
    def is_survey(self) -> bool:
        """Whether the designs are many points of a front."""
        return len(self.detailed) < len(self.results)

    @property
    def reroutes(self) -> bool:
        return self.network.assumptions.reroute != "off"

    def ledger(self, design: str | int) -> pd.DataFrame:
        """A design's units and margin, for each year, zone and product that lost any."""
        names = [each.name for each in self.designs]
        place = names.index(require_choice("design", str(design), names))
        return self._history.ledger(place).by_year()

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {name: getattr(self, name) for name in (*_JSON_TABLES, *_OTHER_TABLES)}
        return {name: table.copy() for name, table in tables.items() if table is not None}

    def _json(self) -> dict[str, Any]:
        return {"level": self.level, **{name: getattr(self, name) for name in _JSON_TABLES}}

    def findings(self) -> tuple[str, ...]:
        if self.is_survey:
            sentences = [self._survey_sentence()]
        else:
            ranked = self.results.sort_values("net_loss", kind="stable")
            sentences = [
                self._design_sentence(row) for row in ranked[:_MOST_DESCRIBED].itertuples()
            ]
            sentences.append(self._comparison_sentence(ranked))
            sentences.append(self._cause_sentence(self.detailed[0]))
            sentences.append(self.bridge_sentence(self.detailed[0]))
        return tuple(filter(None, [*sentences, self.tail_finding]))

    def bridge_sentence(self, design: str) -> str:
        """What stock and rerouting change for a design; empty if they change nothing."""
        steps = self.bridge[self.bridge["design"] == design].set_index("step")["change"]
        parts = [f"stock saves {self._money(-steps['stock'])} a year"] if steps["stock"] else []
        if steps["rerouting"] or steps["reroute_cost"]:
            saved, cost = -steps["rerouting"], steps["reroute_cost"]
            verdict = ", which is more than it saves" if cost > saved else ""
            parts.append(
                f"rerouting saves {self._money(saved)} of margin at an extra cost of "
                f"{self._money(cost)}{verdict}"
            )
        if not parts:
            return f"Rerouting serves nothing for {called(design)}." if self.reroutes else ""
        formula = self._money(steps["expected_disruption_cost"])
        return f"From a c(E) of {formula} for {called(design)}, {', and '.join(parts)}."

    def _money(self, amount: float) -> str:
        return money(amount, self.network.about.currency)

    def _design_sentence(self, row: Any) -> str:
        subject = f"Design {row.design}"
        if not row.ci_high:
            return f"{subject} cannot lose anything to the risks counted."
        net = f", or {self._money(row.net_loss)} with the cost of rerouting" * bool(
            row.reroute_cost
        )
        if not row.mean_loss:
            return f"{subject} lost no margin in {counted(self.years, 'year')}{net}."
        return (
            f"{subject} loses {self._money(row.mean_loss)} a year on average{net}. Its worst "
            f"{percent(1 - self.level)} of years lose {self._money(row.cvar)} of margin on average."
        )

    def _comparison_sentence(self, ranked: pd.DataFrame) -> str:
        """The design with the least net loss, against the next one that differs from it."""
        best = ranked.iloc[0]
        rivals = self.differences[self.differences["baseline"] == best["design"]]
        rivals = rivals[rivals["std_error"] > 0]
        if rivals.empty:
            return ""
        pair = rivals.iloc[0]
        names = called(best["design"]), called(pair["design"])
        if pair["ci_low"] <= 0:
            return f"This run cannot tell whether {names[0]} or {names[1]} loses less."
        cost = ranked.set_index("design")["operating_cost"]
        dearer = cost[best["design"]] - cost[pair["design"]]
        return (
            f"On the same outages {names[0]} loses {self._money(pair['difference'])} a year less "
            f"than {names[1]}, and costs {self._money(abs(dearer))} "
            f"{'more' if dearer > 0 else 'less'} to run."
        )

    def _cause_sentence(self, design: str) -> str:
        causes = self.loss_by_source[self.loss_by_source["design"] == design][:3]
        named = [f"{row.source} ({percent(row.share)})" for row in causes.itertuples()]
        if not named:
            return ""
        return f"The loss of {called(design)} comes chiefly from {listing(named)}."

    def _survey_sentence(self) -> str:
        results = self.results
        mildest = results.loc[results["net_cvar"].idxmin()]
        extra = mildest["operating_cost"] - results["operating_cost"].min()
        of_all = f" of the front's {self.front_size:,}" if self.front_size else ""
        among = f"{len(results):,}{of_all if self.front_size != len(results) else ''} designs"
        price = f"costs {self._money(extra)} more to run than" if extra else "is also"
        return (
            f"Across {among}, the worst {percent(1 - self.level)} of years lose from "
            f"{self._money(mildest['net_cvar'])} to {self._money(results['net_cvar'].max())} on "
            f"average. The mildest tail is that of {called(mildest['design'])}, which {price} "
            "the cheapest."
        )

    def exhibits(self) -> tuple[Exhibit, ...]:
        shown, which = self.results, ""
        if self.is_survey:
            spread = np.linspace(0, len(shown) - 1, _MOST_ROWS).round()
            wanted = shown.index.isin([*spread, shown["net_cvar"].idxmin()])
            shown = shown[wanted | shown["design"].isin(self.detailed)]
            which = f" ({len(shown)} of {len(self.results):,} designs)"
        exhibits = [self._mean_exhibit(shown, which), self._tail_exhibit(shown)]
        if not self.is_survey:
            exhibits += [self._difference_exhibit(), self._bridge_exhibit(), self._exact_exhibit()]
        return tuple(exhibit for exhibit in exhibits if len(exhibit.frame))

    def _mean_exhibit(self, shown: pd.DataFrame, which: str) -> Exhibit:
        columns = {
            "design": ("Design", "text"),
            "mean_loss": ("Mean loss", "money"),
            "interval": ("95% interval", "money"),
            "fill_rate": ("Fill rate", "percent"),
        }
        if self.reroutes:
            columns |= {"reroute_cost": ("Rerouting cost", "money")}
            columns |= {"net_loss": ("Net loss", "money")}
        else:
            columns |= {"std_loss": ("Standard deviation", "money")}
            columns |= {"chance_of_loss": ("Chance of a loss", "percent")}
        title = f"Lost margin a year, over {counted(self.years, 'simulated year')}{which}"
        return Exhibit(title, shown.assign(interval=_intervals(shown)), columns)

    def _tail_exhibit(self, shown: pd.DataFrame) -> Exhibit:
        columns = {
            "design": ("Design", "text"),
            "var": (f"VaR {percent(self.level)}", "money"),
            "cvar": (f"CVaR {percent(self.level)}", "money"),
            "interval": ("95% interval of CVaR", "money"),
            "worst_loss": ("Worst year", "money"),
        }
        if self.reroutes:
            columns["net_cvar"] = ("CVaR with rerouting", "money")
        return Exhibit("Bad years", shown.assign(interval=_intervals(shown, "cvar_")), columns)

    def _difference_exhibit(self) -> Exhibit:
        pairs = self.differences[:_MOST_ROWS]
        columns = {
            "design": ("Design", "text"),
            "baseline": ("Against", "text"),
            "difference": ("Loses more by", "money"),
            "interval": ("95% interval", "money"),
        }
        title = "Differences in net loss, on the same outages"
        return Exhibit(title, pairs.assign(interval=_intervals(pairs)), columns)

    def _bridge_exhibit(self) -> Exhibit:
        changes = self.bridge.pivot(index="design", columns="step", values="change")
        changes = changes.loc[self.detailed]
        steps = [step for step in STEP_NAMES if step in changes and changes[step].any()]
        table = changes.assign(net_loss=changes.sum(axis=1)).reset_index()
        columns = {
            "design": ("Design", "text"),
            **{step: (STEP_NAMES[step], "money") for step in steps},
            "net_loss": ("Net loss", "money"),
        }
        only_noise = set(steps) <= {"expected_disruption_cost", "sampling"}
        return Exhibit(
            "From the formula to the net loss", table[:0] if only_noise else table, columns
        )

    def _exact_exhibit(self) -> Exhibit:
        forms = self.closed_forms
        table = forms.pivot(index="design", columns="quantity", values="exact")
        table = table.reindex(forms["design"].unique()).reset_index()
        columns = {name: heading for name, heading in _EXACT_HEADINGS.items() if name in table}
        title = "Exact values, where a closed form gives them"
        return Exhibit(title, table, {"design": ("Design", "text"), **columns})


def _intervals(table: pd.DataFrame, prefix: str = "") -> list[str]:
    ends = zip(table[f"{prefix}ci_low"], table[f"{prefix}ci_high"], strict=True)
    return [
        f"{exact_money(low)} to {exact_money(high)}" if np.isfinite(high - low) else "unbounded"
        for low, high in ends
    ]
