"""The cards on the first screen of a page."""

from scsim.commands.protect.text import findings
from scsim.commands.protect.text.actions import shortened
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
                "What do we lose as it stands?",
                f"{outcome.money(before['net_loss'])} a year",
                f"That is the mean. In {worst} it is {money(before['net_cvar'])}.",
            ),
        ]
    saved, spending = found["saving"], found["spending"]
    service = ""
    if outcome.network.model == "orders":
        rates = percent(before["fill_rate"]), percent(after["fill_rate"])
        service = f", and the fill rate from {rates[0]} to {rates[1]}"
    sure = findings.is_exact(outcome) or found["saving_ci_low"] > 0
    tone = "confirmed" if sure and not findings.counts_on_cuts(outcome) else "inconclusive"
    return [
        Answer("What should we do?", counted(len(actions), "action"), _where_to_start(outcome)),
        Answer(
            "What does it cost?",
            f"{outcome.money(abs(spending))} a year {'more' if spending >= 0 else 'less'}",
            f"For that, the mean net loss goes from {money(before['net_loss'])} to "
            f"{money(after['net_loss'])} a year{service}.",
        ),
        Answer(
            "What does it save?" if saved >= 0 else "What does that come to?",
            f"{outcome.money(abs(saved))} a year{'' if saved >= 0 else ' dearer'}",
            f"That is net of {'its cost' if saved >= 0 else 'the losses avoided'}"
            f"{findings.saving_range(outcome)}"
            f"{findings.counts_on_cuts(outcome)}.",
            tone if saved >= 0 else "",
        ),
        Answer(
            "What of a bad year?",
            outcome.money(after["net_cvar"]),
            f"That is the mean net loss of {worst}. Without the list it is "
            f"{money(before['net_cvar'])}.",
        ),
    ]


def _where_to_start(outcome: Outcome) -> str:
    """Under the flow model a cut of stock is never the headline."""
    actions = outcome.actions
    said = outcome.saving.get("first_step", actions["action"].iloc[0])
    if said is None and actions["cuts_stock"].iloc[0]:
        return (
            "Each cuts or moves stock, and ignores lead times and demand noise. Give lanes "
            "lead_days and products a demand_cv before acting on it."
        )
    said = said or actions["action"].iloc[0]
    whole = len(actions) == 1 and said == actions["action"].iloc[0]
    said = shortened(said) if whole or said in list(actions["action"]) else said
    return f"{'It is this' if whole else 'Start here'}: {said[0].lower()}{said[1:]}."
