"""The cards on the first screen of a page."""

import pandas as pd

from scsim.commands.protect.text import findings
from scsim.commands.protect.text.findings import Outcome
from scsim.formats import counted, money, percent
from scsim.report.words.answer import Answer


def answers(outcome: Outcome) -> list[Answer]:
    found, actions, level = outcome.saving, outcome.actions, outcome.options["level"]
    before, after = outcome.comparison.to_dict("records")
    worst = f"the worst {percent(1 - level)} of years"
    if actions.empty:
        price = findings.next_thing(outcome) or findings.limits(outcome)
        return [
            Answer("What should we buy?", "Nothing", findings.nothing_pays(outcome)),
            *([Answer("What would change that?", "Another price", price)] if price else []),
            Answer(
                "What do we lose today?",
                f"{outcome.money(before['net_loss'])} a year",
                f"That is the mean. In {worst} it is {money(before['net_cvar'])}.",
            ),
        ]
    saved, spending = found["saving"], found["spending"]
    tone = "confirmed" if found["saving_ci_low"] > 0 else "inconclusive"
    return [
        Answer(
            "What should we do?",
            counted(len(actions), "action"),
            ("It is this: " if len(actions) == 1 else "The largest: ") + _first(actions),
        ),
        Answer(
            "What does it cost?",
            f"{outcome.money(abs(spending))} a year {'more' if spending >= 0 else 'less'}",
            f"For that, the mean net loss goes from {money(before['net_loss'])} to "
            f"{money(after['net_loss'])} a year.",
        ),
        Answer(
            "What does it save?",
            f"{outcome.money(abs(saved))} a year{'' if saved >= 0 else ' dearer'}",
            f"That is net of its cost. In {counted(found['years'], 'simulated year')}, the 95% "
            f"interval of the saving is {money(found['saving_ci_low'])} to "
            f"{money(found['saving_ci_high'])}.",
            tone if saved >= 0 else "",
        ),
        Answer(
            "What of a bad year?",
            outcome.money(after["net_cvar"]),
            f"That is the mean net loss of {worst}. Today it is {money(before['net_cvar'])}.",
        ),
    ]


def _first(actions: pd.DataFrame) -> str:
    said = actions["action"].iloc[0]
    return f"{said[0].lower()}{said[1:]}."
