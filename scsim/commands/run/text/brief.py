"""The terminal's default: each answer in a line or two. The page and `--verbose` have the rest."""

from collections.abc import Sequence
from dataclasses import replace

from scsim.commands.run.text import answers, comparisons, findings, proofs, purchases
from scsim.commands.run.text.evidence import RECOMMENDED, Evidence
from scsim.formats import counted, money
from scsim.report.words.answer import Decision


def decision(group: Sequence[Evidence]) -> Decision:
    """The terminal's answers, once for studies that have the same designs at the same costs."""
    study = group[0]
    change, saving, bad_year, purchase, certainty = answers.answers(study)
    other = comparisons.yardstick(study)
    why = comparisons.cost_sentence(study, other) if other else ""
    formula_cards = answers.formula_answers(group)
    cards = (
        *formula_cards,
        replace(change, text=answers.what_changes(study)),
        replace(saving, text=comparisons.saving_by_part(study) if study.restocked else why),
        replace(bad_year, text=_bad_year(study)),
        replace(purchase, text=purchases.in_brief(study)),
    )
    if not formula_cards:  # else the check of the formula leads
        doubt = certainty.tone != "confirmed"
        cards += (replace(certainty, text=proofs.verdict_sentence(study) if doubt else ""),)
    hint = () if study.baseline in study.added else (findings.NO_DESIGN,)
    return Decision(findings.heading(group), cards, hint)


def _bad_year(study: Evidence) -> str:
    best = study.net.loc[RECOMMENDED]
    if not best["net_cvar"]:
        return ""
    said = f"That is the mean of the worst {study.worst_share} of years"
    if study.net_years:
        years = counted(study.net_years, "simulated year")
        low, high = (money(best[f"net_cvar_ci_{end}"]) for end in ("low", "high"))
        most = f"to {high}" if best["net_cvar_ci_high"] < float("inf") else "or more"
        said += f" ({low} {most}, from {years})" * (low != high)
    return f"{said}."
