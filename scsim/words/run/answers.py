"""What a decision turns on, in words that need no knowledge of the model."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from optimizer.model.assumptions import RISK_KINDS
from optimizer.model.front import DESIGN_NAMES
from scsim.formats import counted, design_label, listing, money, percent
from scsim.words.answer import Answer
from scsim.words.differences import change
from scsim.words.names import site_name
from scsim.words.run.evidence import Evidence, first_names
from scsim.words.sites import idle_sentence
from scsim.words.whatif.breakeven import why_it_ends
from validation.verdict import CONFIDENCE, CONFIRMED, INCONCLUSIVE, REFUTED

_NO_RISE = 1e-6
_PLAINLY_MORE = 1.01
_LONGEST_HEADLINE, _LONGEST_LIST = 32, 90  # letters
_RISKS = {
    "plant": "plant outages",
    "inbound": "broken lanes from plants",
    "dc": "distribution centre outages",
    "outbound": "broken lanes to customers",
    "hazard": "regional hazards",
}


def risks_in_words(kinds: Sequence[str]) -> str:
    return "all risks" if len(kinds) == len(RISK_KINDS) else listing([_RISKS[k] for k in kinds])


def answers(study: Evidence) -> tuple[Answer, ...]:
    verdict = replace(_verdict(study), tone=study.verdict)
    return _least_cost(study), _more_robustness(study), _bad_year(study), verdict


def _row(study: Evidence, name: str) -> pd.Series:
    return study.summary.set_index("design", drop=False).loc[name]


def _money(study: Evidence, amount: float) -> str:
    return money(amount, study.network.about.currency)


def _with_names(study: Evidence, id_: int) -> str:
    """An id on the front, with its names if it has any: "1 (efficient and min-total)"."""
    names = [name for name in DESIGN_NAMES if study.front.id_of(name) == id_]
    return f"{id_} ({listing(names)})" if names else str(id_)


def cover_in_words(study: Evidence) -> str:
    """What softens outages in the simulation, though the formula knows nothing of it."""
    network = study.network
    if not study.protected:
        return ""
    stocked = network.zones.stock_days.any() or network.dcs.stock_days.any()
    return listing(["stock"] * bool(stocked) + ["rerouting"] * study.reroutes)


def _least_cost(study: Evidence) -> Answer:
    best, front = _row(study, "min-total"), study.front
    dcs, design = study.network.dcs, front.design("min-total")
    names = [site_name(study.network, "dc", dc) for dc in design.open_dcs]
    found = "" if "min-total" in front.proven else " found"
    loss = best["expected_disruption_cost"]
    losing = f"of which {_money(study, loss)} is expected loss" if loss else "with no expected loss"
    question = "Which design costs least in total?"
    text = (
        f"This design, min-total, has the least total cost{found}: "
        f"{_money(study, best['total_cost'])} a year, {losing}."
    )
    every = listing(names, len(names))
    if len(every) <= _LONGEST_HEADLINE:
        headline = f"Open {every}"
    elif len(names) == len(dcs.ids) > 2:
        headline = f"Open all {counted(len(names), 'DC')}"
    else:
        headline = f"Open {counted(len(names), 'DC')}"
        text += f" It opens {every if len(every) <= _LONGEST_LIST else listing(names, 2)}."
    return Answer(question, headline, f"{text} {idle_sentence(study.network, design)}".rstrip())


def _more_robustness(study: Evidence) -> Answer:
    question = "What would more robustness cost and save?"
    best, robust = _row(study, "min-total"), _row(study, "robust")
    if best["id"] == robust["id"]:
        no_other = "No design" if "robust" in study.front.proven else "No design found"
        return Answer(
            question, "Nothing more to buy", f"{no_other} expects to lose less than min-total."
        )

    def step_to(other: pd.Series) -> tuple[float, float]:
        loss = "expected_disruption_cost"
        return other["operating_cost"] - best["operating_cost"], best[loss] - other[loss]

    extra, saved = step_to(robust)
    found = "" if "robust" in study.front.proven else " found"
    text = (
        f"The most robust design{found} costs {_money(study, extra)} a year more to run, and "
        f"avoids {percent(saved / best['expected_disruption_cost'])} of the expected loss: "
        f"{_money(study, saved)} a year."
    )
    if best["id"] < (balanced := _row(study, "balanced"))["id"] < robust["id"]:
        text += " The balanced one costs {} more, and saves {}.".format(
            *map(money, step_to(balanced))
        )
    only = "only " * bool(extra > _PLAINLY_MORE * saved)
    return Answer(question, f"It costs {money(extra)} and saves {only}{money(saved)}", text)


def _bad_year(study: Evidence) -> Answer:
    question = "How bad is a bad year?"
    best, robust = _row(study, "min-total"), _row(study, "robust")
    if not best["net_cvar"]:
        if study.losses.set_index("design").loc["min-total", "ci_high"]:
            years = counted(study.years, "simulated year")
            return Answer(
                question, "No loss was seen", f"The min-total design lost nothing in {years}."
            )
        return Answer(
            question, "No loss", "The min-total design cannot lose anything to the risks counted."
        )
    cover = f", even with {cover_in_words(study)}" if cover_in_words(study) else ""
    text = (
        f"In the worst {percent(1 - study.level)} of years min-total loses about "
        f"{_money(study, best['net_cvar'])} a year{cover}."
    )
    if best["id"] != robust["id"]:
        worse = "even more, " * bool(robust["net_cvar"] > _PLAINLY_MORE * best["net_cvar"])
        text += f" The most robust design loses {worse}about {_money(study, robust['net_cvar'])}."
    return Answer(question, f"{_money(study, best['net_cvar'])} lost", text)


def _verdict(study: Evidence) -> Answer:
    question = "Did the simulation confirm the formula?"
    verdicts, tolerance = study.verdicts, percent(study.tolerance)
    if study.verdict == REFUTED:
        rows = verdicts if REFUTED in verdicts["verdict"].values else study.front_verdicts
        rows = rows[rows["verdict"] == REFUTED]
        worst = rows.loc[(rows["mean_loss"] - rows["analytic"]).abs().idxmax()]
        most = study.network.assumptions.max_failures
        cause = f" The formula ignores more than {counted(most or 0, 'outage')} at once."
        return Answer(
            question,
            "No, it is refuted",
            f"For {design_label(worst['design'])} the formula expects a loss of "
            f"{_money(study, worst['analytic'])} a year, but the simulation lost "
            f"{_money(study, worst['mean_loss'])}.{cause * (most is not None)} Do not rely on the "
            "expected losses.",
        )
    if study.verdict == INCONCLUSIVE:
        confirmed, undecided = (
            [*map(design_label, study.summary.loc[study.summary["verdict"] == word, "design"])]
            for word in (CONFIRMED, INCONCLUSIVE)
        )
        doubted = listing(undecided, 4)
        text = (
            f"The simulation cannot tell whether the formula is within {tolerance} for {doubted}."
        )
        if confirmed:
            text = (
                f"The formula is within {tolerance} for {listing(confirmed, 4)}. The simulation "
                f"cannot tell for {doubted}."
            )
        return Answer(
            question, "Yes for min-total" if "min-total" in confirmed else "Undecided", text
        )
    if not verdicts["mean_loss"].any():
        return Answer(question, "Yes", "The formula expects no loss, and the simulation had none.")
    bare = (
        f"With no {cover_in_words(study).replace(' and ', ' or ')}, the"
        if cover_in_words(study)
        else "The"
    )
    return Answer(
        question,
        f"Yes, within {tolerance}",
        f"{bare} simulated mean loss of each named design is within {tolerance} of the "
        f"formula's, with {percent(CONFIDENCE)} confidence.",
    )


def cover_sentences(study: Evidence) -> list[str]:
    """What stock and rerouting, which the search ignores, do to the choice of design."""
    if not (cover := cover_in_words(study)):
        return []
    best = _row(study, "min-total")
    sentences = [
        f"The expected loss gives no credit for {cover.replace(' and ', ' or ')}.",
        f"Simulated with {cover}, min-total loses {_money(study, best['net_loss'])} a year, not "
        f"{_money(study, best['expected_disruption_cost'])}.",
    ]
    if study.front_losses is not None and len(study.front) > 1:
        sentences.append(_simulated_choice(study, study.front_losses))
    return [" ".join(sentences)]


def _simulated_choice(study: Evidence, surveyed: pd.DataFrame) -> str:
    rows, best = surveyed.set_index("design"), str(study.front.id_of("min-total"))
    totals = rows["operating_cost"] + rows["net_loss"]
    saving = totals[best] - totals.min()
    if not saving > 2 * rows.loc[best, "net_std_error"]:
        return f"None of the {len(rows):,} designs simulated is then clearly cheaper in total."
    winner = _with_names(study, int(totals.idxmin()))
    return (
        f"Of the {len(rows):,} designs simulated, design {winner} is then the cheapest in total, "
        f"by about {_money(study, saving)} a year."
    )


def saving_sentences(study: Evidence) -> list[str]:
    """For each design of the user's, what the front would save."""
    return [_saving_sentence(study, row) for row in study.savings.itertuples()]


def _saving_sentence(study: Evidence, row: Any) -> str:
    subject = f"Design {row.design}" if row.design.isdecimal() else f"Your design {row.design}"
    if first_names(study.designs)[row.design] == "min-total":
        return f"{subject} is the same as min-total, so the front saves it nothing."
    total = f"{subject} costs as little in total as min-total."
    if row.total_saving:
        total = (
            f"{subject} costs {_money(study, abs(row.total_saving))} a year "
            f"{'more' if row.total_saving > 0 else 'less'} in total than min-total."
        )
    gains = []
    if row.operating_saving > 0:
        saved, other = _money(study, row.operating_saving), _with_names(study, row.as_safe_id)
        gains.append(f"Design {other} is at least as safe and costs {saved} less to run.")
    if row.disruption_saving > 0:
        saved, other = _money(study, row.disruption_saving), _with_names(study, row.as_cheap_id)
        gains.append(f"Design {other} costs no more to run and loses {saved} less.")
    return " ".join([total, *(gains or ["No design on the front is both cheaper and safer."])])


def breakeven_sentences(study: Evidence) -> list[str]:
    """How far the probabilities can rise before another design costs less in total."""
    found = study.breakeven
    cut_off = study.network.assumptions.max_failures is not None  # c(E) may then fall as risk rises
    if found is None or cut_off or not study.can_lose:
        return []
    if (first := found.nearest("above")) is None:
        if not found.complete:
            return []
        if not 1 < found.high < math.inf:
            return []
        return [
            "The min-total design stays the cheapest even if every probability counted is "
            f"{_higher(found.high)}, {why_it_ends(study.network, found)}."
        ]
    if first.value - 1 < _NO_RISE:
        return ["Any rise in the probabilities makes another design cheaper in total."]
    amount = _higher(first.value)
    other = f"one that {change(study.network, found.today, first.beyond)}"
    if not first.proven:
        return [f"If every probability counted were {amount}, min-total would give way to {other}."]
    return [
        f"The min-total design stays the cheapest until every probability counted is {amount}. "
        f"Then {other} costs less in total."
    ]


def _higher(factor: float) -> str:
    if factor < 2:
        return f"{percent(factor - 1)} higher"
    return f"{factor:{',.3g' if factor < 100 else ',.0f'}} times as high"
