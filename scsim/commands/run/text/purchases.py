"""What to buy next: stock and measures where they have a price, or else a safer design."""

import math
from dataclasses import replace

import pandas as pd

from scsim.commands.protect.text.actions import shortened
from scsim.commands.protect.text.tables import shopping_list
from scsim.commands.run.text.evidence import RECOMMENDED, Evidence
from scsim.formats import money
from scsim.report.words.answer import Answer
from scsim.report.words.differences import change
from scsim.report.words.headings import titled
from scsim.report.words.table import ShortTable

_QUESTION = "What should be bought next?"
_MOST_ACTIONS = 5
_PLAINLY_LESS = 0.99  # of a bad year
_NO_PRICES = "To weigh stock and measures, give --holding-rate 20% or a measures table."
_NOT_SOUGHT = "Only the named designs were compared; optimize --objective tail seeks others."
_ONLY_CUTS = (
    "Every action that pays cuts stock, and ignores lead times and demand noise. Give lanes "
    "lead_days and products a demand_cv before acting on it."
)
_ONLY_TOGETHER = "The actions on the list pay only together; scsim protect checks them."
_NOTHING_MORE = "No measure, supplier or standby pays; scsim protect says at what price one would."
_NOTHING_PAYS = "No stock or measure pays; scsim protect says at what price one would."


def next_purchase(study: Evidence) -> Answer:
    if study.has_actions:
        return _protection(study)
    if study.network.model == "orders" and study.actions is not None:
        return Answer(_QUESTION, "Nothing beyond that stock", _NOTHING_MORE)
    if study.tail is None:
        return Answer(_QUESTION, "Not sought", "The run was interrupted before that search.")
    answer = paying_step(study) or _no_step_pays(study)
    if not study.can_lose and study.actions is None:
        return answer
    hints = [] if study.tail_sought else [_NOT_SOUGHT]
    hints.append(_NO_PRICES if study.actions is None else _NOTHING_PAYS)
    return replace(answer, text=" ".join([answer.text, *hints]))


def first_actions(study: Evidence) -> ShortTable | None:
    """The top of the shopping list, if anything is on it."""
    if study.actions is None or study.actions.empty:
        return None
    table = shopping_list(study.actions, "", _MOST_ACTIONS)
    title = titled("What to buy next", study.network.about.currency)
    if len(table.frame) < len(study.actions):
        title += f": the first {len(table.frame)} of {len(study.actions):,} actions"
    return replace(table, title=title)


def in_brief(study: Evidence) -> str:
    """What the terminal says under the answer's headline."""
    if not study.has_actions:
        step = paying_step(study) if study.network.model == "flow" else None
        return step.text if step else _NO_PRICES * (study.actions is None and study.can_lose)
    assert study.actions is not None
    if (first := study.actions.attrs["first_step"]) is None:
        return _ONLY_CUTS if study.network.model == "flow" else _ONLY_TOGETHER
    return f"{shortened(first)}. scsim protect gives the whole list, and simulates it."


def _protection(study: Evidence) -> Answer:
    """The headline's figure is that of the step which the text names, done alone."""
    assert study.actions is not None
    actions, found, daily = study.actions, study.actions.attrs, study.network.model == "orders"
    if found["first_step"] is None:
        return Answer(_QUESTION, "Nothing that pays by itself", in_brief(study))
    saved = f"{study.money(found['first_step_saving'])} a year"
    text = f"{found['first_step']}. That saves {saved}"
    if found["first_step_spending"] > 0:
        text += f", net of {money(found['first_step_spending'])} spent"
    if money(found["saving"]) != money(found["first_step_saving"]):
        text += f". The whole list saves {study.money(found['saving'])}"
        if not daily and actions["cuts_stock"].any():
            text += ", but counts on cuts of stock"
    how = "from the years of the search; scsim protect checks it in fresh ones"
    text += f". This is {how if daily else 'by formula; scsim protect simulates it'}"
    if study.max_cvar is not None and not daily:
        text += ", and keeps to your limit on bad years"
    return Answer(_QUESTION, f"Protection that saves about {saved}", f"{text}.")


def paying_step(study: Evidence) -> Answer | None:
    """The design that takes the most off a bad year, beyond what it adds to every year's cost."""
    if study.tail is None or (steps := _safer_steps(study)).empty:
        return None
    row = int((steps["removed"] - steps["added"]).idxmax())
    step = steps.loc[row]
    if step["removed"] <= step["added"]:
        return None
    best, safer = study.design(RECOMMENDED), study.tail_designs[row]
    text = (
        f"For {study.money(max(step['added'], 0))} a year more in total, a design that "
        f"{change(study.network, best, safer)} takes {study.money(step['removed'])} off a bad "
        f"year. It is saved as designs/{step['design']}.csv"
    )
    # A limit that the recommended design may meet too would buy nothing.
    limit = _rounded_up(step["net_cvar_ci_high"])
    if limit < study.net.loc[RECOMMENDED, "net_cvar"]:
        text += f"; or give --max-cvar {limit:.15g}"
    return Answer(_QUESTION, f"{study.money(step['removed'])} off a bad year", f"{text}.")


def _no_step_pays(study: Evidence) -> Answer:
    if (steps := _safer_steps(study)).empty:
        text = "No design found loses less in a bad year than the recommended one."
        return Answer(_QUESTION, "No safer design was found", text)
    step = steps.loc[(steps["removed"] / steps["added"]).idxmax()]
    text = (
        "No design found takes more off a bad year than it adds to every year's cost. The "
        f"nearest adds {study.money(step['added'])}, and takes off {money(step['removed'])}."
    )
    return Answer(_QUESTION, "No safer design pays", text)


def _safer_steps(study: Evidence) -> pd.DataFrame:
    """The tail front beyond the recommended design: the cost `added` and the CVaR `removed`."""
    assert study.tail is not None
    best = study.designs[-1]
    same = [design.same_as(best) for design in study.tail_designs]
    # Its own row there is from the same years as the rest.
    tail = study.tail.assign(total_cost=study.tail["net_total_cost"])
    start = tail[same].iloc[0] if any(same) else study.net.loc[RECOMMENDED]
    steps = tail[tail["net_cvar"] < _PLAINLY_LESS * start["net_cvar"]]
    return steps.assign(
        added=steps["total_cost"] - start["total_cost"],
        removed=start["net_cvar"] - steps["net_cvar"],
    )


def _rounded_up(amount: float) -> float:
    """To three digits, so that it can be typed."""
    if not 0 < amount < math.inf:
        return amount
    unit = 10.0 ** (math.floor(math.log10(amount)) - 2)
    return math.ceil(amount / unit) * unit
