"""The first screen of a page, or of the terminal."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Answer:
    """A question, its answer at a glance, and a sentence or two that stand without either."""

    question: str
    headline: str
    text: str
    tone: str = ""  # a verdict, which colours the card


@dataclass(frozen=True)
class Decision:
    """The answers under a heading, and the remarks that follow them."""

    heading: str
    answers: tuple[Answer, ...]
    remarks: tuple[str, ...]
