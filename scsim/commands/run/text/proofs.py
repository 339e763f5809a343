"""What a study proved, what it only estimated, and what it took on trust."""

from collections.abc import Sequence

import numpy as np

from optimizer.model.front import DESIGN_NAMES
from scsim.commands.optimize.text import proven_gap, says_something
from scsim.commands.recommend.text import proof_sentence
from scsim.commands.run.text.evidence import Evidence
from scsim.formats import counted, design_label, listing, percent
from validation.verdict import CONFIDENCE, CONFIRMED, INCONCLUSIVE, REFUTED, TOO_FEW_LOSSES

Claim = tuple[bool, str]  # whether it is established, and the sentence

_RISKS = {
    "plant": "plant outages",
    "inbound": "broken lanes from plants",
    "dc": "distribution centre outages",
    "outbound": "broken lanes to customers",
    "hazard": "regional hazards",
    "direct": "broken direct lanes",
    "transfer": "broken lanes between distribution centres",
    "supplier": "supplier outages",
}


def risks_in_words(study: Evidence) -> str:
    return "all risks" if study.name == "all" else _risks(study.network.assumptions.risk)


def _risks(kinds: Sequence[str]) -> str:
    return listing([_RISKS[kind] for kind in kinds], len(kinds))


def claims(study: Evidence) -> list[Claim]:
    return [
        recommendation_claim(study),
        *_search_claims(study),
        _audit_claim(study),
        *_formula_claims(study),
        *_breakeven_claims(study),
        *((False, sentence) for sentence in _limits(study)),
    ]


def recommendation_claim(study: Evidence) -> Claim:
    proof = [proof_sentence(0, True, study.max_cvar)] if study.proven else []
    return study.gap is not None, " ".join([*proof, *study.caveats])


def verdict_sentence(study: Evidence) -> str:
    """What the simulation made of the formula for c(E)."""
    verdicts, tolerance = study.verdicts, percent(study.tolerance)
    if study.verdict == REFUTED:
        rows = verdicts if (verdicts["verdict"] == REFUTED).any() else study.front_verdicts
        rows = rows[rows["verdict"] == REFUTED]
        worst = rows.loc[(rows["mean_loss"] - rows["analytic"]).abs().idxmax()]
        cause = ""
        if (most := study.network.assumptions.max_failures) is not None:
            cause = f" The formula ignores more than {counted(most, 'outage')} at once."
        return (
            f"For {design_label(worst['design'])} the formula expects a loss of "
            f"{study.money(worst['analytic'])} a year, but the simulation lost "
            f"{study.money(worst['mean_loss'])}.{cause} Do not rely on the expected losses."
        )
    if study.verdict == INCONCLUSIVE:
        found = study.summary["verdict"]
        confirmed, undecided = (
            listing([*map(design_label, study.summary["design"][found == word])], 4)
            for word in (CONFIRMED, INCONCLUSIVE)
        )
        if not confirmed:
            return f"The simulation cannot tell whether the loss formula is within {tolerance}."
        return (
            f"The loss formula is within {tolerance} for {confirmed}. The simulation cannot tell "
            f"for {undecided}."
        )
    if not verdicts["mean_loss"].any():
        return "The formula expects no loss, and the simulation had none."
    bare = f"With no {study.cover('or')}, the" if study.covers else "The"
    if study.network.model == "orders":
        bare = "With no stock, lead times or waiting, the"
    return (
        f"{bare} simulated mean loss is within {tolerance} of the formula's, with "
        f"{percent(CONFIDENCE)} confidence."
    )


def front_check_sentence(study: Evidence) -> str:
    """What the one history that all designs share says of the formula."""
    rows, tolerance = study.front_verdicts, percent(study.tolerance)
    count = rows["verdict"].value_counts()
    designs = f"all {len(rows):,} designs" if len(rows) > 1 else "the one design"
    if len(rows) < len(study.front):
        designs = f"an even spread of {len(rows):,} of the {len(study.front):,} designs"
    history = f"One shared history of {counted(rows['years'].max(), 'year')}"
    if count.get(CONFIRMED) == len(rows):
        return f"{history} confirms the formula for {designs} on the front."
    refuted = count.get(REFUTED, 0)
    parts = ["refuted for " + {0: "none", len(rows): "all"}.get(refuted, f"{refuted:,}")]
    if CONFIRMED in count:
        parts.append(f"within {tolerance} for {count[CONFIRMED]:,}")
    if len(rest := rows[rows["verdict"] == INCONCLUSIVE]):
        errors = rest[["ci_low", "ci_high"]].div(rest["analytic"], axis=0).sub(1).abs()
        worst = errors.to_numpy().max()
        bounded = worst < 1 and (rest["reason"] != TOO_FEW_LOSSES.reason).all()
        reach = f"within {np.ceil(100 * worst):.0f}%" if bounded else "undecided"
        parts.append(
            f"{reach} for {f'the other {len(rest):,}' if len(rest) < len(rows) else 'all'}"
        )
    return f"{history} checks {designs} on the front: the formula is {listing(parts)}."


def _search_claims(study: Evidence) -> list[Claim]:
    front = study.front
    designs = counted(len(front), "design")
    if front.complete:
        return [
            (True, f"The front is complete, with {designs}: no better trade-off exists."),
            (True, f"Each of {listing(DESIGN_NAMES)} is the best there is by its own measure."),
        ]
    found: list[Claim] = [(False, f"The front has {designs}, and better ones may be missing.")]
    if front.gap is not None and says_something(front.gap):
        bound = f"{proven_gap(front.gap)} of the front's range"
        found.append((True, f"No design beats the front by more than {bound} in both costs."))
    if proven := [name for name in DESIGN_NAMES if name in front.proven]:
        found.append((True, f"The best there is by its own measure: {listing(proven)}."))
    if unproven := [name for name in DESIGN_NAMES if name not in front.proven]:
        found.append((False, f"The best found, but perhaps not the best: {listing(unproven)}."))
    return found


def _audit_claim(study: Evidence) -> Claim:
    if broken := [*map(design_label, study.unsound)]:
        return False, f"The audit found a broken constraint in {listing(broken)}."
    return True, "Every design checked meets every constraint, by an audit apart from the search."


def _formula_claims(study: Evidence) -> list[Claim]:
    within = f"within {percent(study.tolerance)} of the simulated mean"
    wording = {
        CONFIRMED: f"With {percent(CONFIDENCE)} confidence, c(E) is {within} for",
        INCONCLUSIVE: f"It is undecided whether c(E) is {within} for",
        REFUTED: f"c(E) is not {within} for",
    }
    found = [
        (
            verdict == CONFIRMED,
            f"{wording[verdict]} {listing([*map(design_label, rows['design'])])}.",
        )
        for verdict, rows in study.summary.groupby("verdict")
    ]
    everywhere = bool((study.front_verdicts["verdict"] == CONFIRMED).all())
    found.append((everywhere, front_check_sentence(study)))
    if len(study.front_verdicts) < len(study.front):
        found.append((False, "The rest of the front is checked only with --design front."))
    return found


def _breakeven_claims(study: Evidence) -> list[Claim]:
    if study.network.model == "orders":
        return [(False, "No break-even was sought; scsim compare finds where a ranking turns.")]
    if study.breakeven is None:
        return [(False, "The run was interrupted, so no break-even was sought.")]
    if not study.can_lose:
        return []
    first = study.breakeven.nearest_of_sites("above")
    if first is not None and first.proven:
        return [(True, "No other sites become the cheapest before the break-even shown.")]
    if study.breakeven.complete:
        return [(True, "No higher probabilities make other sites the cheapest.")]
    return [(False, "A break-even may have been missed in the time allowed.")]


def _limits(study: Evidence) -> list[str]:
    network = study.network
    sources = network.sources
    sentences = [
        "The probabilities, costs and demand are inputs. The simulation tests the formula, "
        "not whether they are right."
    ]
    left_out = [
        kind
        for kind in network.kinds
        if kind not in network.assumptions.risk and sources.probability[sources.span[kind]].any()
    ]
    if left_out:
        sentences.append(f"This study leaves out {_risks(left_out)}.")
    if study.covers:
        sentences.append(
            f"The front and its four named designs ignore {study.cover()}; the recommended design "
            "does not."
        )
    if study.has_actions:
        how = "by formula, and not simulated"
        if network.model == "orders":
            how = "from the years of the search, and not checked in fresh ones"
        sentences.append(f"What the list of things to buy saves is {how}.")
    if study.formula_error:
        sentences.append(
            "The suppliers' part of the expected loss is an estimate, good to about "
            f"{study.money(study.formula_error)} a year."
        )
    if study.net_years and study.can_lose:
        years = counted(study.net_years, "simulated year")
        sentences.append(f"The cost of a bad year is an estimate from {years}.")
    return sentences
