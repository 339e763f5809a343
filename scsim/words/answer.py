"""The cards on the first screen of a page."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Answer:
    """A question, its answer at a glance, and a sentence or two that stand without either."""

    question: str
    headline: str
    text: str
    tone: str = ""  # a verdict, which colours the card
