"""Changes to a network's tables: `TARGET.COLUMN=VALUE`, the steps behind `Network.change`.

A change must pass the checks of an edited file, and reach all that follows from its cell. So it is
made to the tables that the network was built from, by an editor that `scsim.load` leaves on it.
What `adjust` has done since is then done again, which makes the order of the two immaterial.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Protocol

from optimizer.model.assumptions import Assumptions
from optimizer.model.errors import InputError, wrong_type

Changes = Mapping[str, Any] | Iterable[str] | str
_AS_TYPED = re.compile(r"(.*?\.[^=]*)=(.*)", re.DOTALL)
_NOT_TABLES = ("about", "assumptions", "warnings", "provenance")


class Change(NamedTuple):
    """One change, as it is typed."""

    key: str  # TARGET.COLUMN
    value: str

    def __str__(self) -> str:
        return f"{self.key}={self.value}"


class ListedChange(NamedTuple):
    """A row of the alternatives table."""

    alternative: str
    target: str
    column: str
    value: str


class Adjustment(NamedTuple):
    """A call of `adjust`."""

    assumed_before: Mapping[str, Any]  # what had been assumed in other ways since the last one
    options: Mapping[str, Any]


class TableEditor(Protocol):
    """The tables that a network was built from. It can be pickled."""

    def edited(self, changes: Sequence[Change]) -> Any:
        """The network of the tables with these changes, with a `Provenance` of its own."""

    @staticmethod
    def read_back(network: Any) -> Any:
        """The network, written as tables and loaded again."""


@dataclass(frozen=True, eq=False)
class Provenance:
    """How a network came about: from these tables, through these calls of `adjust`."""

    editor: TableEditor
    adjustments: tuple[Adjustment, ...]
    assumptions: Assumptions  # that this led to
    tables: tuple[object, ...]  # and the very objects that the network then held

    @classmethod
    def of(
        cls, network: Any, editor: TableEditor, adjustments: tuple[Adjustment, ...] = ()
    ) -> "Provenance":
        return cls(editor, adjustments, network.assumptions, _tables(network))

    def explains(self, network: Any) -> bool:
        """False once a study has changed the network's arrays, as `fit` and `protect` do."""
        return all(now is then for now, then in zip(_tables(network), self.tables, strict=True))

    def assumed_since(self, network: Any) -> dict[str, Any]:
        """The assumptions that a study has set since, otherwise than through `adjust`."""
        now, then = vars(network.assumptions), vars(self.assumptions)
        return {
            name: value for name, value in now.items() if value != then[name] and name != "changes"
        }


def _tables(network: Any) -> tuple[object, ...]:
    names = [each.name for each in fields(network) if each.name not in _NOT_TABLES]
    return tuple(getattr(network, name) for name in names)


def parse_changes(given: Changes) -> list[Change]:
    """Changes from a mapping of TARGET.COLUMN to values, or from texts TARGET.COLUMN=VALUE."""
    if hasattr(given, "items"):
        return [Change(str(key).strip(), _as_text(key, value)) for key, value in given.items()]
    if not isinstance(given, Iterable):
        raise wrong_type("a change", given, 'a mapping such as {"dc:BJ.status": "excluded"}')
    changes = []
    for text in [given] if isinstance(given, str) else given:
        if not (parts := _AS_TYPED.fullmatch(str(text))):
            raise InputError(
                f"the change {str(text)!r} is not TARGET.COLUMN=VALUE; write it like "
                "dc:BJ.status=excluded"
            )
        changes.append(Change(parts[1].strip(), parts[2].strip()))
    return changes


def _as_text(key: object, value: Any) -> str:
    """A value as it would be typed, with every digit. None and NaN are a blank cell."""
    if isinstance(value, str):
        return value.strip()
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value)
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise wrong_type(f"the value for {key}", value, "a number or text") from None
    text = "" if number != number else repr(number).removesuffix(".0")
    return text + "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text))  # 1.250 may be 1,250


def with_changes(network: Any, changes: Sequence[Change]) -> Any:
    """A copy of a network as if its tables had been edited before it was loaded and adjusted."""
    if not changes:
        return network
    origin = current_provenance(network)
    changed = origin.editor.edited(changes)
    for assumed_before, options in origin.adjustments:
        assumed = replace(changed.assumptions, **assumed_before)
        changed = replace(changed, assumptions=assumed).adjust(**options)
    recorded = (*network.assumptions.changes, *map(str, changes))
    assumed = replace(changed.assumptions, **origin.assumed_since(network) | {"changes": recorded})
    return _warning_of_overruled(replace(changed, assumptions=assumed), origin.adjustments)


def with_adjustment_recorded(before: Any, after: Any, options: Mapping[str, Any]) -> Any:
    """The network that `adjust` made of `before`, able to repeat that after a later change."""
    origin: Provenance | None = before.provenance
    if origin is None or not origin.explains(before):
        return after
    since = origin.assumed_since(before)
    steps = (
        (Adjustment(since, options),)
        if since or any(map(_says_something, options.values()))
        else ()
    )
    recorded = Provenance.of(after, origin.editor, (*origin.adjustments, *steps))
    object.__setattr__(after, "provenance", recorded)  # it is new, and a copy would lose its caches
    return _warning_of_overruled(after, steps)


def _says_something(option: object) -> bool:
    return not isinstance(option, dict) or bool(option)


def current_provenance(network: Any) -> Provenance:
    """A network's provenance, or if that no longer explains it, that of its own tables."""
    origin: Provenance | None = network.provenance
    if origin is None:
        raise InputError("only a network that `scsim.load` gave has tables that can be changed")
    return origin if origin.explains(network) else origin.editor.read_back(network).provenance


def _warning_of_overruled(network: Any, adjustments: Sequence[Adjustment]) -> Any:
    """Options apply to the edited tables, so one may set the very thing that a change does."""
    changes = parse_changes(network.assumptions.changes)
    found = [warning for change in changes if (warning := _overruled(change, adjustments))]
    warnings = tuple(dict.fromkeys([*network.warnings, *found]))
    return replace(network, warnings=warnings) if found else network


def _overruled(change: Change, adjustments: Sequence[Adjustment]) -> str:
    target, _, column = change.key.rpartition(".")
    for _, options in adjustments:
        how_often = column.endswith(("probability", "frequency", "return_period"))
        if how_often and target in options.get("probabilities", ()):
            return f"--set overrules the change {change}."
        everywhere = column == "outage_days" or target == "settings" or target.startswith("zone:")
        if everywhere and column in options:
            return f"--{column.replace('_', '-')} overrules the change {change}."
    return ""
