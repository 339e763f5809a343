"""The app's questions, put to the library. Each answer is a series of parts, as plain data."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from typing import Any

from optimizer.model.errors import InputError, require_choice

Parts = Iterator[dict[str, Any]]

_MODULE_OF_TOPIC = {
    "edit": "editing",
    "search": "targets",
    "source": "targets",
    "target": "targets",
    "figures": "figures",
    "exposure": "stress",
    "stress": "stress",
    "recommend": "advice",
    "protect": "advice",
    "compare": "alternatives",
    "download": "alternatives",
    "import": "importing",
}
_LONGEST_NAME = 80


def answerer(topic: str) -> Callable[[Any, "Question"], Parts]:
    """The function `answer_TOPIC`. A worker loads only the modules of its own topics."""
    return getattr(import_module(f"{__name__}.{_MODULE_OF_TOPIC[topic]}"), f"answer_{topic}")


class Question:
    """What the page sent, taken only in the shapes that are expected."""

    def __init__(self, given: object) -> None:
        if not isinstance(given, dict):
            raise InputError("the request must be a JSON object")
        self.given: dict[str, Any] = given

    def text(self, key: str, default: str | None = None) -> str:
        value = self.given.get(key)
        return _text(key, default if value is None else value)

    def choice(self, key: str, choices: Iterable[str], default: str | None = None) -> str:
        return require_choice(key, self.text(key, default), list(choices))

    def texts(self, key: str) -> tuple[str, ...]:
        return tuple(_text(key, each) for each in self._list(key))

    def part(self, key: str) -> "Question":
        return Question(self.given.get(key) or {})

    def parts(self, key: str) -> list["Question"]:
        return list(map(Question, self._list(key)))

    def number(self, key: str) -> float | None:
        """None for a blank. Its range is for the library to check."""
        value = self.given.get(key)
        if value is None:
            return None
        if type(value) not in (int, float) or not abs(value) < math.inf:
            raise InputError(f"{key} must be a number")
        return value

    def alternative_name(self) -> str:
        name = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", self.text("name")).split())
        if not name or len(name) > _LONGEST_NAME:
            raise InputError(f"an alternative needs a name of 1 to {_LONGEST_NAME} characters")
        if name.casefold() == "baseline":
            raise InputError("the baseline has that name; choose another")
        return name

    def _list(self, key: str) -> list[object]:
        value = self.given.get(key) or []
        if not isinstance(value, list):
            raise InputError(f"{key} must be a list")
        return value


def _text(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key} must be text")
    return value.encode(errors="replace").decode()  # half of a surrogate pair cannot be saved
