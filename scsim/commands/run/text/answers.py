"""The first screen: what a decision turns on, in words that need no knowledge of the model."""

import math

from scsim.commands.run.text import comparisons, proofs
from scsim.commands.run.text.evidence import RECOMMENDED, Evidence
from scsim.commands.run.text.purchases import next_purchase
from scsim.formats import capitalised, counted, listing, percent
from scsim.report.words.answer import Answer
from scsim.report.words.differences import change, headline
from scsim.report.words.sites import chosen_sites, idle_sentence
from validation.verdict import CONFIRMED, INCONCLUSIVE, REFUTED

_LONGEST_HEADLINE, _LONGEST_LIST = 36, 90  # letters
_ROUGH = 0.15  # a bad year whose interval reaches this far above it is said to be rough


def answers(study: Evidence) -> tuple[Answer, ...]:
    return _change(study), _saving(study), _bad_year(study), next_purchase(study), _certainty(study)


def _change(study: Evidence) -> Answer:
    network, best, before = study.network, study.design(RECOMMENDED), study.design(study.baseline)
    noun, names = chosen_sites(network, best)
    every = listing(names, len(names))
    uses = every if len(every) <= _LONGEST_LIST else listing(names, 2)
    title = f"Open {every if len(every) <= _LONGEST_HEADLINE else counted(len(names), noun)}"
    own, other = study.baseline in study.added, study.called(study.baseline)
    if before.same_as(best) and own:
        title = f"Keep {before.name}"
        text = f"{capitalised(other)} is the recommended one. It uses {uses}."
    elif before.same_as(best):
        text = f"The recommended design, which is also min-total, uses {uses}."
    else:
        title = _as_order(headline(network, before, best))
        if not own and study.covers:
            other += f", which ignores {study.cover()}"
        text = f"Compared with {other}, the recommended design {change(network, before, best)}."
        if not own:
            text += f" It uses {uses}."
    return Answer("What should change?", title, f"{text} {idle_sentence(network, best)}".rstrip())


def _as_order(step: str) -> str:
    """ "Open Reno" for "opens Reno"."""
    verb, _, rest = step.partition(" ")
    return capitalised(f"{verb[:-3] + 'y' if verb.endswith('ies') else verb[:-1]} {rest}")


def _saving(study: Evidence) -> Answer:
    question, best = "What does that save?", study.net.loc[RECOMMENDED]
    total = f"The recommended design costs {study.money(best['total_cost'])} a year in total"
    if best["net_loss"]:
        total += f", of which {study.money(best['net_loss'])} is {study.loss}"
    if (other := comparisons.yardstick(study)) is None:
        return Answer(question, "It is the cheapest to run, too", f"{total}.")
    text = f"{comparisons.cost_sentence(study, other)} {total}."
    extra = study.net.loc[other, "extra_cost"]
    if study.baseline in study.added and study.is_recommended(study.baseline):
        return Answer(question, "No change would save more", text)
    if other in study.tied:
        return Answer(question, "No clear saving", text)
    if extra < 0:  # the price of a limit on bad years
        return Answer(question, f"It costs {study.money(-extra)} a year more", text)
    return Answer(question, f"{study.money(extra)} a year", text)


def _bad_year(study: Evidence) -> Answer:
    question, best = "What does a bad year cost?", study.net.loc[RECOMMENDED]
    if not best["net_cvar"]:
        if study.net_years and study.can_lose:
            years = counted(study.net_years, "simulated year")
            text = f"The recommended design lost nothing in {years}."
            return Answer(question, "No loss was seen", text)
        text = "The recommended design cannot lose anything to the risks counted."
        return Answer(question, "No loss", text)
    cover = f", even with {study.cover()}" if study.covers else ""
    text = (
        f"In the worst {percent(1 - study.level)} of years the recommended design loses about "
        f"{study.money(best['net_cvar'])} a year{cover}."
    )
    if (high := best["net_cvar_ci_high"]) > (1 + _ROUGH) * best["net_cvar"]:
        years, low = counted(study.net_years, "simulated year"), best["net_cvar_ci_low"]
        most = f"to {study.money(high)}" if math.isfinite(high) else "or more"
        text += f" From {years} that is rough: it may be {study.money(low)} {most}."
    if study.max_cvar is not None:
        text += f" Your limit is {study.money(study.max_cvar)}."
    if (other := comparisons.yardstick(study)) is not None:
        text += f" For {study.called(other)} it is {study.money(study.net.loc[other, 'net_cvar'])}."
    return Answer(question, f"{study.money(best['net_cvar'])} lost", text)


def _certainty(study: Evidence) -> Answer:
    question, test = "How sure is that?", proofs.verdict_sentence(study)
    if study.verdict == REFUTED:
        return Answer(question, "The formula is refuted", test, REFUTED)
    search = "Proven best" if study.proven else "Best found"
    formula = {CONFIRMED: "confirmed", INCONCLUSIVE: "undecided"}[study.verdict]
    text = f"{proofs.recommendation_claim(study)[1]} {test}"
    return Answer(question, f"{search}; formula {formula}", text, study.verdict)
