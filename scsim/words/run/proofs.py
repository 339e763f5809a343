"""What a study proved, what it only estimated, and what it took on trust."""

import numpy as np

from optimizer.model.assumptions import RISK_KINDS
from optimizer.model.front import DESIGN_NAMES
from scsim.formats import counted, design_label, listing, money, percent
from scsim.words.run.answers import cover_in_words, risks_in_words
from scsim.words.run.evidence import Evidence
from validation.verdict import CONFIDENCE, CONFIRMED, INCONCLUSIVE, REFUTED, TOO_FEW_LOSSES

Claim = tuple[bool, str]  # whether it is established, and the sentence


def claims(study: Evidence) -> list[Claim]:
    return [
        *_search_claims(study),
        _audit_claim(study),
        *_formula_claims(study),
        *_breakeven_claims(study),
        *((False, sentence) for sentence in _limits(study)),
    ]


def front_check_sentence(study: Evidence) -> str:
    """What the one history that all designs share says of the formula."""
    rows, tolerance = study.front_verdicts, percent(study.tolerance)
    count = rows["verdict"].value_counts()
    designs = f"all {len(rows):,} designs" if len(rows) > 1 else "the one design"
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
    if front.gap is not None:
        bound = f"{percent(front.gap)} of the front's range"
        found.append((True, f"No design beats the front by more than {bound} in both costs."))
    if proven := [name for name in DESIGN_NAMES if name in front.proven]:
        found.append((True, f"The best there is by its own measure: {listing(proven)}."))
    if unproven := [name for name in DESIGN_NAMES if name not in front.proven]:
        found.append((False, f"The best found, but perhaps not the best: {listing(unproven)}."))
    return found


def _audit_claim(study: Evidence) -> Claim:
    if broken := [*map(design_label, study.unsound)]:
        return False, f"The audit found a broken constraint in {listing(broken)}."
    return True, "Every design meets every constraint, by an audit apart from the search."


def _formula_claims(study: Evidence) -> list[Claim]:
    within = f"within {percent(study.tolerance)} of the simulated mean"
    wording = {
        CONFIRMED: f"With {percent(CONFIDENCE)} confidence, the expected loss is {within} for",
        INCONCLUSIVE: f"It is undecided whether the expected loss is {within} for",
        REFUTED: f"The expected loss is not {within} for",
    }
    found = [
        (
            verdict == CONFIRMED,
            f"{wording[verdict]} {listing([*map(design_label, rows['design'])])}.",
        )
        for verdict, rows in study.summary.groupby("verdict")
    ]
    everywhere = bool((study.front_verdicts["verdict"] == CONFIRMED).all())
    return [*found, (everywhere, front_check_sentence(study))]


def _breakeven_claims(study: Evidence) -> list[Claim]:
    if study.breakeven is None:
        return [(False, "The search was interrupted, so no break-even was sought.")]
    if not study.can_lose:
        return []
    first = study.breakeven.nearest("above")
    if first is not None and first.proven:
        return [(True, "No break-even comes before the one shown.")]
    if study.breakeven.complete:
        return [(True, "No break-even lies above today's probabilities.")]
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
        for kind in RISK_KINDS
        if kind not in network.assumptions.risk and sources.probability[sources.span[kind]].any()
    ]
    if left_out:
        sentences.append(f"This study leaves out {risks_in_words(left_out)}.")
    if cover := cover_in_words(study):
        sentences.append(f"The search ignores {cover}, so another design may do better with that.")
    best = study.losses.set_index("design").loc["min-total"]
    low, high = best["net_cvar_ci_low"], best["net_cvar_ci_high"]
    if best["net_cvar"]:
        ends = money(low), money(high, network.about.currency)
        interval = f", with a 95% interval of {ends[0]} to {ends[1]}" * bool(np.isfinite(high))
        years = counted(study.years, "simulated year")
        sentences.append(f"The bad year of min-total is an estimate from {years}{interval}.")
    return sentences
