"""The first screen: what a decision turns on, in words that need no knowledge of the model."""

from collections.abc import Sequence

from scsim.commands.run.text import comparisons, proofs
from scsim.commands.run.text.evidence import RECOMMENDED, Evidence
from scsim.commands.run.text.purchases import next_purchase
from scsim.formats import capitalised, counted, listing, money
from scsim.report.words.answer import Answer
from scsim.report.words.differences import change, design_steps
from scsim.report.words.moves import moves_sentence
from scsim.report.words.ranges import with_range
from scsim.report.words.sites import chosen_sites, idle_sentence
from validation.verdict import CONFIRMED, INCONCLUSIVE, REFUTED

_LONGEST_HEADLINE, _LONGEST_LIST = 36, 90  # letters
_ROUGH = 0.15  # a bad year whose interval reaches this far above it is said to be rough


def answers(study: Evidence) -> tuple[Answer, ...]:
    return _change(study), _saving(study), _bad_year(study), next_purchase(study), _certainty(study)


def formula_answers(group: Sequence[Evidence]) -> tuple[Answer, ...]:
    """What leads under the paper's own model: the front, and the simulated loss beside c(E)."""
    study = group[0]
    if not (study.is_the_papers_model and study.can_lose):
        return ()
    front, costs = study.front, study.summary.set_index("design")
    title = f"A {'complete ' * front.complete}front of {counted(len(front), 'design')}"
    cheapest, safest = costs.loc["efficient"], costs.loc["robust"]
    trade = "One design is both the cheapest to run and the safest."
    if len(front) > 1:
        trade = (
            f"From efficient to robust, c(O) rises from {study.money(cheapest['operating_cost'])} "
            f"to {money(safest['operating_cost'])} a year, and c(E) falls from "
            f"{money(cheapest['expected_disruption_cost'])} to "
            f"{money(safest['expected_disruption_cost'])}."
        )
    verdicts = {each.verdict for each in group}
    verdict = next(word for word in (REFUTED, INCONCLUSIVE, CONFIRMED) if word in verdicts)
    said = dict.fromkeys(proofs.verdict_sentence(e) for e in group if e.verdict == verdict)
    check = " ".join([_beside_the_formula(group), *said])
    return (
        Answer("What are the trade-offs?", title, trade),
        Answer("Does simulation bear out c(E)?", capitalised(verdict), check, verdict),
    )


def _beside_the_formula(group: Sequence[Evidence]) -> str:
    rows = [study.summary.set_index("design").loc["min-total"] for study in group]
    simulated = [
        with_range(row["mean_loss"], row["ci_low"], row["ci_high"])
        + (f" for {study.name} risk" if len(group) > 1 else "")
        for study, row in zip(group, rows, strict=True)
    ]
    formula = group[0].money(rows[0]["expected_disruption_cost"])
    return f"For min-total c(E) is {formula} a year, and the simulated loss {listing(simulated)}."


def _change(study: Evidence) -> Answer:
    network, best, before = study.network, study.design(RECOMMENDED), study.design(study.baseline)
    noun, names = chosen_sites(network, best)
    every = listing(names, len(names))
    title = f"Open {every if len(every) <= _LONGEST_HEADLINE else counted(len(names), noun)}"
    if not before.same_as(best):
        # The saving that follows is that of all the steps, so no one step may stand for them.
        first, *others = design_steps(network, before, best)
        title = _as_order(first) + f", with {counted(len(others), 'other change')}" * bool(others)
    elif study.baseline in study.added:
        title = f"Keep {before.name}"
    if study.restocked:
        title += ", and set new stock levels"
    said = (what_changes(study), moves_sentence(study.moves), idle_sentence(network, best))
    return Answer("What should change?", title, " ".join(map(capitalised, filter(None, said))))


def what_changes(study: Evidence) -> str:
    """The recommended design, against the one to change from, and any stock that comes with it."""
    return _design_change(study) + " Its stock levels are in stock.csv." * study.restocked


def _design_change(study: Evidence) -> str:
    network, best, before = study.network, study.design(RECOMMENDED), study.design(study.baseline)
    names = chosen_sites(network, best)[1]
    every = listing(names, len(names))
    uses = every if len(every) <= _LONGEST_LIST else listing(names, 2)
    own, other = study.baseline in study.added, study.called(study.baseline)
    if before.same_as(best) and own:
        return f"{capitalised(other)} is the recommended one. It uses {uses}."
    if before.same_as(best):
        return f"The recommended design, which is also min-total, uses {uses}."
    if not own and study.covers:
        other += f", which ignores {study.cover()}"
    text = f"Compared with {other}, the recommended design {change(network, before, best)}."
    return text if own else f"{text} It uses {uses}."


def _as_order(step: str) -> str:
    """ "Open Reno" for "opens Reno"."""
    verb, _, rest = step.partition(" ")
    return capitalised(f"{verb[:-3] + 'y' if verb.endswith('ies') else verb[:-1]} {rest}")


def _saving(study: Evidence) -> Answer:
    question, best = "What does that save?", study.net.loc[RECOMMENDED]
    total = f"The recommended design costs {study.money(best['total_cost'])} a year in total"
    if best["net_loss"]:
        total += f", of which {study.with_range(RECOMMENDED, 'net_loss', 'net_ci')} is {study.loss}"
    if study.restocked:
        today, title = study.net.loc[study.baseline], "No clear saving"
        if today["saving_low"] > 0:
            title = study.with_range(study.baseline, "saving", "saving", "a year")
        elif today["saving_high"] < 0:  # the price of a limit on service
            title = f"It costs {study.money(-today['saving'])} a year more"
        return Answer(question, title, f"{comparisons.saving_by_part(study)} {total}.")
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
    return Answer(question, study.with_range(other, "extra_cost", "extra_ci", "a year"), text)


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
        f"In the worst {study.worst_share} of years the recommended design loses about "
        f"{study.with_range(RECOMMENDED, 'net_cvar', 'net_cvar_ci', 'a year')}{cover}."
    )
    if best["net_cvar_ci_high"] > (1 + _ROUGH) * best["net_cvar"]:
        text += f" From {counted(study.net_years, 'simulated year')} that is rough."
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
