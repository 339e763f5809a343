"""What `protect` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from optimizer.model.changes import assume
from scsim.commands.assumptions import assumption_options
from scsim.commands.protect.text import findings, tables
from scsim.commands.protect.text.answers import answers
from scsim.commands.result import Result
from scsim.report.words.answer import Decision
from scsim.report.words.assumptions import main_assumptions
from scsim.report.words.table import ShortTable


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ProtectResult(Result):
    """A shopping list. `designs` are before and after, and `changed_network` has what it buys."""

    command: ClassVar[str] = "protect"

    actions: pd.DataFrame
    comparison: pd.DataFrame  # a row for before, and one for after
    saving: Mapping[str, Any]  # the list's spending, its saving with the interval, and the gap
    stock: pd.DataFrame
    curve: pd.DataFrame
    near_misses: pd.DataFrame
    on_offer: bool  # whether any stock or measure has a price
    from_memory: bool  # whether the design or the front was, so that no command can name it
    #: Each purchase and each stock behind the actions, by the action's number from 1.
    changes: pd.DataFrame | None = None
    #: The actions of each point of the curve, by its budget.
    curve_actions: pd.DataFrame | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        more = {"action_changes": self.changes, "spending_curve_actions": self.curve_actions}
        return {
            "actions": self.actions,
            "before_and_after": self.comparison,
            "stock": self.stock,
            "spending_curve": self.curve,
            "near_misses": self.near_misses,
            **{name: table for name, table in more.items() if table is not None},
        }

    @property
    def outcome(self) -> findings.Outcome:
        tables = (self.actions, self.comparison, self.near_misses)
        reroute = (self.changed_network or self.network).assumptions.reroute
        return findings.Outcome(
            self.network, *tables, self.saving, self.options, self.on_offer, reroute
        )

    def findings(self) -> tuple[str, ...]:
        return findings.findings(self.outcome)

    def exhibits(self) -> tuple[ShortTable, ...]:
        return tables.for_the_terminal(
            self.actions, self.comparison, self.options["level"], self.about.currency
        )

    def in_brief(self) -> tuple[Decision | ShortTable | tuple[str, ...], ...]:
        """The answers, and the list with each action cut to its first clause."""
        outcome, currency = self.outcome, self.about.currency
        remarks = (
            findings.limits(outcome),
            findings.rerouting(outcome),
            findings.baseline(outcome),
        )
        decision = Decision("", tuple(answers(outcome)), tuple(filter(None, remarks)))
        return decision, tables.in_brief(
            self.actions, self.comparison, self.options["level"], currency
        )

    def assumed_in_brief(self) -> list[str]:
        return main_assumptions(self.network)

    def simulate_options(self) -> list[str]:
        """What `simulate` needs, besides the saved network and design, to give the same figures."""
        assert self.changed_network is not None
        saved = {
            "scaled": (),
            "changes": (),
            "replaced": (),
            "outage_days": None,
            "stock_days": None,
        }
        saved |= dict.fromkeys(("sourcing", "max_distance", "holding_rate"))
        words = assumption_options(assume(self.changed_network, saved))
        if "--probability-means" in words:
            words = words[:-2]
        words += ["--years", str(self.saving["years"]), "--estimator", self.saving["estimator"]]
        for name, default in (("level", 0.99), ("seed", 0)):
            if self.options[name] != default:
                words += [f"--{name}", str(self.options[name])]
        return words

    def _json(self) -> dict[str, Any]:
        before, after = self.comparison.drop(columns="plan").to_dict("records")
        return {
            "before": before,
            "after": after,
            **self.saving,
            "level": self.options["level"],
            "actions": self.actions,
            "action_changes": self.changes,
            "stock": self.stock,
            "curve": self.curve,
            "curve_actions": self.curve_actions,
            "near_misses": self.near_misses,
            "simulate_options": self.simulate_options(),
        }
