"""What `run` says in the terminal and in its JSON."""

from scsim.formats import counted, percent
from scsim.words.run import answers, proofs
from scsim.words.run.evidence import Evidence
from scsim.words.table import ShortTable
from validation.verdict import CONFIRMED

_COLUMNS = {
    "design": ("Design", "text"),
    "operating_cost": ("Operating cost c(O)", "money"),
    "expected_disruption_cost": ("Analytic loss c(E)", "money"),
    "mean_loss": ("Simulated loss", "money"),
    "verdict": ("Verdict", "text"),
}


def short_table(study: Evidence) -> ShortTable:
    front = study.front
    gap = "" if front.gap is None else f", with a proven gap of {percent(front.gap)}"
    size = f"{'complete ' * front.complete}front of {counted(len(front), 'design')}"
    risks = "For all risks" if study.name == "all" else f"For {study.name} risk"
    title = f"{risks}, from a {size}{'' if front.complete else gap}"
    return ShortTable(title, study.summary, _COLUMNS)


def findings(study: Evidence) -> list[str]:
    choice, robustness, bad_year, verdict = answers.answers(study)
    return [
        f"{choice.headline}. {choice.text}",
        robustness.text,
        bad_year.text,
        *answers.cover_sentences(study),
        *answers.saving_sentences(study),
        *([] if study.verdict == CONFIRMED else [verdict.text]),
        proofs.front_check_sentence(study),
    ]


def pooled(said: dict[str, list[str]]) -> tuple[str, ...]:
    """Sentences by study as one list. What all say comes once, and the rest says whose it is."""
    return tuple(
        dict.fromkeys(
            sentence if all(sentence in other for other in said.values()) else f"{name}: {sentence}"
            for name, sentences in said.items()
            for sentence in sentences
        )
    )
