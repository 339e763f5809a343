"""What `run` says in the terminal and in its JSON. What several studies agree on is said once."""

from collections.abc import Mapping, Sequence

from scsim.commands.run.text import answers, comparisons, proofs, purchases
from scsim.commands.run.text.evidence import Evidence
from scsim.commands.run.text.tables import alike
from scsim.formats import listing
from scsim.report.words.answer import Decision

NO_DESIGN = "To compare with what you run today, give its shipments to --design."


def findings(studies: Sequence[Evidence]) -> tuple[str, ...]:
    same = [
        f"The {listing([study.name for study in group])} studies give the same designs and costs."
        for group in alike(studies)
        if len(group) > 1
    ]
    return (*pooled({study.name: _findings(study) for study in studies}), *same)


def _findings(study: Evidence) -> list[str]:
    change, *others = answers.answers(study)
    return [
        f"{change.headline}. {change.text}",
        *(answer.text for answer in others),
        *remarks(study),
        proofs.front_check_sentence(study),
    ]


def front_checks(studies: Sequence[Evidence]) -> tuple[str, ...]:
    return pooled({study.name: [proofs.front_check_sentence(study)] for study in studies})


def decision(group: Sequence[Evidence]) -> Decision:
    """The first screen for studies that are alike: the first one's, and where the others differ."""
    cards = answers.answers(group[0])
    said = {study.name: remarks(study) for study in group}
    for study in group[1:]:
        for own, card in zip(answers.answers(study), cards, strict=True):
            if own != card:
                said[study.name].append(_without_common_end(own.text, card.text))
    leads = {study.name: f"Counting {proofs.risks_in_words(study)}" for study in group}
    own_design = group[0].baseline in group[0].added
    hint = () if own_design else (NO_DESIGN,)
    after = (*pooled({leads[name]: said[name] for name in said}), *hint)
    return Decision(heading(group), (*answers.formula_answers(group), *cards), after)


def heading(group: Sequence[Evidence]) -> str:
    """Names the risks counted by studies that have the same designs at the same costs."""
    risks = f"Counting {' or '.join(map(proofs.risks_in_words, group))}"
    return risks + ": the same designs and costs" * (len(group) > 1)


def _without_common_end(text: str, other: str) -> str:
    """A text without its last sentences, as far as the other ends with them too."""
    own, theirs = (each.removesuffix(".").split(". ") for each in (text, other))
    while len(own) > 1 and theirs and own[-1] == theirs.pop():
        own.pop()
    return ". ".join(own) + "."


def remarks(study: Evidence) -> list[str]:
    """What follows the answers: the designs that they left out, and the first break-even."""
    left_out = [name for name in study.added if name != study.baseline]
    said = comparisons.other_designs(study, left_out)
    if study.has_actions and (step := purchases.paying_step(study)):
        said.append(step.text)
    said += comparisons.breakeven_sentences(study)
    return said


def pooled(said: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """Sentences by study as one list. What all say comes once, and the rest says whose it is."""
    return tuple(
        dict.fromkeys(
            sentence if all(sentence in other for other in said.values()) else f"{name}: {sentence}"
            for name, sentences in said.items()
            for sentence in sentences
        )
    )
