"""From networks, designs and listed changes to the alternatives that `compare` plays."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from optimizer.advice.repair import repair_design
from optimizer.model.alternative import Alternative
from optimizer.model.design import Design
from optimizer.model.editing import parse_changes
from optimizer.model.errors import InputError, wrong_type
from optimizer.model.network import Network
from optimizer.model.progress import report_progress
from optimizer.model.routes import Routes
from scsim.commands.designs import RECOMMENDED, Chosen, DesignsLike, listed, needs_solving
from scsim.files import NetworkLike, TableLike, load
from scsim.files.network.changes.alternatives import ListedAlternative, listed_alternatives
from scsim.files.network.changes.targets import split_key
from scsim.files.tables.schema import spelling
from scsim.formats import counted, listing
from validation.audit import audit_design

NetworksLike: TypeAlias = "NetworkLike | Sequence[NetworkLike] | Mapping[str, Network]"
#: A table of alternative, target, column and value; or each alternative's changes, by its name.
AlternativesLike: TypeAlias = "TableLike | Mapping[str, Any]"
#: Finds or reads designs on a network, within a share of the time that is left.
Chooser = Callable[[Network, DesignsLike, float], Chosen]

BASELINE = "baseline"
MOST_ALTERNATIVES = 100
_ROUTE_COLUMNS = ["alternative", "zone", "product", "plant", "via", "dc", "share"]


def named_networks(networks: NetworksLike) -> dict[str, Network]:
    """Each network under the name of its file, or else its own, which tells it from the others."""
    if isinstance(networks, Mapping) and any(isinstance(n, Network) for n in networks.values()):
        return {str(name): load(network) for name, network in networks.items()}  # type: ignore[arg-type]
    given: Any = networks if isinstance(networks, list | tuple) else [networks]
    if not given:
        raise InputError("no network is given")
    loaded = [load(network) for network in given]
    origins = [network.about.origin for network in loaded]
    for names in ([Path(origin).stem for origin in origins], origins):
        if all(names) and len(set(names)) == len(names):
            break
    else:
        names = _numbered([Path(each.about.origin).stem or each.about.name for each in loaded])
    return dict(zip(names, loaded, strict=True))


def changed_networks(
    baseline: Network, given: "AlternativesLike | None"
) -> list[ListedAlternative]:
    """The alternatives that are given as changes; by default, those of the network's own table."""
    if isinstance(given, Mapping):
        rows = [
            (name, *split_key(change.key), change.value)
            for name, changes in given.items()
            for change in parse_changes(changes)
        ]
        table = pd.DataFrame(rows, columns=["alternative", "target", "column", "value"])
        found = {each.name: each for each in listed_alternatives(baseline, table)} if rows else {}
        unchanged = ListedAlternative("", (), baseline, None)
        return [found.get(str(name).strip(), unchanged._replace(name=str(name))) for name in given]
    if not (given is None or isinstance(given, str | os.PathLike | pd.DataFrame)):
        raise wrong_type("alternatives", given, "a file, a frame, or changes by name")
    return listed_alternatives(baseline, given)


def require_one_currency(networks: Mapping[str, Network]) -> None:
    stated = {name: each.about.currency for name, each in networks.items() if each.about.currency}
    if len({currency.casefold() for currency in stated.values()}) > 1:
        found = listing([f"{name} is in {currency}" for name, currency in stated.items()])
        raise InputError(
            f"the alternatives are in different currencies, so their costs cannot be compared: "
            f"{found}. Convert them to one, and state it in settings"
        )


def may_restock(designs: "DesignsLike | None", changed: Sequence[ListedAlternative]) -> bool:
    """Whether a recommended design may bring its own stock levels to the comparison.

    It may not if the changes are compared under a design that the user gave, or if they set stock.
    """
    keys = [split_key(change.key) for each in changed for change in parse_changes(each.changes)]
    of_stock = any(
        target.casefold().startswith("stock:") or spelling(column) == spelling("stock_days")
        for target, column in keys
    )
    return not (of_stock or (changed and designs is not None))


@dataclass
class Gathering:
    """Gives each network its design, and keeps what must be said of that.

    Args:
        seconds_left: Says how much of the time limit remains; None if there is no limit.
    """

    choose: Chooser
    seconds_left: Callable[[], float | None]
    alternatives: list[Alternative] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)
    _changes: list[tuple[str, ...]] = field(default_factory=list)
    _new_routes: list[tuple[Any, ...]] = field(default_factory=list)
    _waiting: int = 0

    def gather(
        self,
        networks: Mapping[str, Network],
        designs: "DesignsLike | None",
        changed: Sequence[ListedAlternative],
    ) -> None:
        """The networks with their designs come first, and then the changed networks."""
        keys = [] if designs is None else listed(designs)
        if len(networks) + len(changed) + len(keys) > MOST_ALTERNATIVES:
            raise InputError(f"there are too many alternatives; give at most {MOST_ALTERNATIVES}")
        self._waiting = len(networks) + sum(not keys or bool(each.design) for each in changed)
        (name, baseline), *others = networks.items()
        if not others:
            found = self._designs(name, baseline, keys or [RECOMMENDED])
            if len(found) > MOST_ALTERNATIVES:
                raise InputError(f"{len(found):,} designs are too many; give {MOST_ALTERNATIVES}")
            for stocked, design in found:
                self._add(design.name if len(found) > 1 else BASELINE, stocked, design)
        elif len(keys) not in (0, 1, len(networks)):
            raise InputError(
                f"{counted(len(networks), 'network')} and {len(keys)} designs cannot be paired; "
                "give no design, one for all the networks, or one for each"
            )
        else:
            own = keys if len(keys) > 1 else (keys or [RECOMMENDED]) * len(networks)
            for (name, network), key in zip(networks.items(), own, strict=True):
                self._add(name, *self._one_design(name, network, key))
        given = self.alternatives[0].design if keys else None
        for each in changed:
            if each.design or given is None:
                key = each.design or RECOMMENDED
                name = self._add(each.name, *self._one_design(each.name, each.network, key))
            else:
                name = self._add(each.name, each.network, given)
            for change in parse_changes(each.changes):
                self._changes.append((name, *split_key(change.key), change.value))

    @property
    def changes(self) -> pd.DataFrame:
        return pd.DataFrame(self._changes, columns=["alternative", "target", "column", "value"])

    @property
    def new_routes(self) -> pd.DataFrame:
        return pd.DataFrame(self._new_routes, columns=_ROUTE_COLUMNS)

    def _designs(
        self, name: str, network: Network, keys: DesignsLike
    ) -> list[tuple[Network, Design]]:
        """Each design with the network to play it on, which may hold the design's own stock."""
        report_progress(f"Choosing the design of {name}")
        chosen = self.choose(network, keys, 1 / max(self._waiting, 1))
        self._waiting -= 1
        first = not self.alternatives
        self.warnings += [text if first else f"{name}: {text}" for text in chosen.warnings]
        self.inputs += chosen.inputs
        return [(chosen.stocked(network, design), design) for design in chosen.designs]

    def _one_design(self, name: str, network: Network, key: Any) -> tuple[Network, Design]:
        """A user's design that this network refuses is read on the baseline, and then repaired."""
        try:
            found = self._designs(name, network, [key])
        except InputError as refusal:
            if not self.alternatives or needs_solving(key):
                raise _named(name, refusal) from None
            try:
                on_baseline = self._designs(name, self.alternatives[0].network, [key])
            except InputError:
                raise _named(name, refusal) from None
            found = [(network, design) for _, design in on_baseline]
        if len(found) > 1:
            raise InputError(
                f"{name} is given {len(found)} designs, but takes one; "
                f"name one of them, as in {key}#{found[0][1].name}"
            )
        return found[0]

    def _add(self, name: str, network: Network, design: Design) -> str:
        name = _numbered([*(each.name for each in self.alternatives), name])[-1]
        if audit_design(network, design):
            try:
                repair = repair_design(network, design, self.seconds_left())
            except InputError as error:
                raise _named(name, error) from None
            design = repair.design
            new = replace(design, routes=repair.new_routes, standby=Routes.none())
            for row in new.route_rows():
                route = row.zone, row.product, row.plant, "|".join(row.via), row.dc, row.share
                self._new_routes.append((name, *route))
        self.alternatives.append(Alternative(name, network, design.on(network).renamed(name)))
        return name


def _named(name: str, error: InputError) -> InputError:
    return InputError(*(f"{name}: {problem}" for problem in error.problems))


def _numbered(names: Sequence[str]) -> list[str]:
    """Without repeats, even in another letter case, since they become the names of files."""
    found: dict[str, str] = {}
    for name in names:
        unique, copy = name, 1
        while unique.casefold() in found:
            copy += 1
            unique = f"{name} ({copy})"
        found[unique.casefold()] = unique
    return list(found.values())
