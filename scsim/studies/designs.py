"""From what the user calls a design (a name, an id, a file) to audited designs."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from optimizer.model.design import Design
from optimizer.model.errors import InputError, require_number, suggest, wrong_type
from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.model.network import Network
from optimizer.solve import solve_front, solve_named
from scsim.files import front_on, read_design, read_front, saved_design
from scsim.studies.optimize import OptimizeResult
from scsim.words.optimize import front_warnings
from validation.audit import audit_design

WHOLE_FRONT = "front"

DesignLike: TypeAlias = "str | int | os.PathLike[str] | pd.DataFrame | Design"
DesignsLike: TypeAlias = "DesignLike | Sequence[DesignLike]"
FrontLike: TypeAlias = "Front | OptimizeResult | str | os.PathLike[str]"


@dataclass(frozen=True, eq=False)
class Chosen:
    """Designs that meet the network's constraints, each under a name of its own."""

    designs: tuple[Design, ...]
    warnings: tuple[str, ...]
    front: Front | None  # if one was given, or had to be solved
    proven: dict[str, bool]  # for each named design, whether it is proven optimal
    inputs: tuple[Path, ...]  # the design files and the front's folder, for `Result.inputs`


def choose_designs(
    network: Network,
    designs: DesignsLike,
    *,
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
) -> Chosen:
    """Find, read or solve for each design. A name comes before an id, and an id before a file."""
    if time_limit is not None:
        require_number("time_limit", time_limit, strict=True)
    wanted = listed(designs)
    if not wanted:
        raise InputError(f"no design is given; name a file, an id or {', '.join(DESIGN_NAMES)}")
    chooser = _Chooser(network, front, time_limit)
    # Files first, so that a mistake in one is reported before any long solve.
    own = {place: chooser.own(key) for place, key in enumerate(wanted) if not needs_solving(key)}
    words = [str(key) for key in wanted if needs_solving(key)]
    if front is not None or any(word not in ("efficient", "robust", "min-total") for word in words):
        chooser.get_front()
    found: list[Design] = []
    for place, key in enumerate(wanted):
        found += [own[place]] if place in own else chooser.solved(str(key))
    warnings = tuple(dict.fromkeys(chooser.warnings))
    inputs = paths_among(front, *(wanted[place] for place in own))
    return Chosen(_named_apart(found), warnings, chooser.front, chooser.proven, inputs)


def listed(designs: DesignsLike) -> list[DesignLike]:
    """One design or several, as a list."""
    several = isinstance(designs, list | tuple | range | np.ndarray | pd.Series | pd.Index)
    wanted: list[Any] = list(designs) if several else [designs]  # type: ignore[arg-type]
    for key in wanted:
        if not isinstance(key, str | Integral | os.PathLike | pd.DataFrame | Design):
            raise wrong_type("a design", key, "a name, an id, a file, a frame or a Design")
    return wanted


def paths_among(*arguments: object) -> tuple[Path, ...]:
    """Those arguments that name a file or folder, and are not frames, objects or None."""
    return tuple(Path(given) for given in arguments if isinstance(given, str | os.PathLike))


def given_front(network: Network, front: "FrontLike") -> tuple[Front, tuple[str, ...]]:
    """A front that the user already has, costed on this network, with any warnings."""
    if isinstance(front, OptimizeResult):
        front = front.front
    if isinstance(front, str | os.PathLike):
        return read_front(Path(front), network)
    if not isinstance(front, Front):
        raise wrong_type("front", front, "a result of optimize, a Front or a folder of results")
    if front.network is network:
        return front, ()
    return front_on(front, network)


def needs_solving(key: object) -> bool:
    """Whether a design is called by a name or an id, and is not the user's own."""
    if isinstance(key, os.PathLike | pd.DataFrame | Design):
        return False
    return str(key) in (*DESIGN_NAMES, WHOLE_FRONT) or str(key).isdecimal()


@dataclass
class _Chooser:
    network: Network
    given: "FrontLike | None"
    time_limit: float | None
    front: Front | None = None
    warnings: list[str] = field(default_factory=list)
    proven: dict[str, bool] = field(default_factory=dict)

    def get_front(self) -> None:
        if self.given is None:
            self.front = solve_front(self.network, time_limit=self.time_limit)
            if self.front.stopped == "interrupt":
                raise KeyboardInterrupt
        else:
            self.front, warnings = given_front(self.network, self.given)
            self.warnings += warnings

    def own(self, key: DesignLike) -> Design:
        if isinstance(key, Design):
            design = key.on(self.network)
            if broken := audit_design(self.network, design):
                raise InputError(*(f"design {design.name}: {violation}" for violation in broken))
            return design
        if not isinstance(key, os.PathLike | pd.DataFrame) and not os.path.lexists(str(key)):
            raise InputError(
                f"the design {key!r} is not a file, an id on the front, or one of "
                f"{', '.join(DESIGN_NAMES)} and {WHOLE_FRONT}{suggest(str(key), DESIGN_NAMES)}"
            )
        design, warnings = read_design(key, self.network)
        self.warnings += warnings
        return design

    def solved(self, word: str) -> list[Design]:
        if word in DESIGN_NAMES:
            return [self._named(word)]
        assert self.front is not None
        if word == WHOLE_FRONT:
            self.warnings += front_warnings(self.front)
            return self.front.designs()
        if self.given is not None:  # its own id, which holds even if the front was costed again
            given = self.given.front if isinstance(self.given, OptimizeResult) else self.given
            return [saved_design(given, self.network, int(word))]
        if self.front.stopped:
            raise InputError(
                f"design {word} is an id, but the solve was cut short by its time limit, so its "
                "ids need not repeat; save the front with `scsim optimize --out DIR`, and give "
                "`--front DIR`"
            )
        return [self.front.design(word)]

    def _named(self, name: str) -> Design:
        if self.front is None:
            solution = solve_named(self.network, name, time_limit=self.time_limit)
            design, self.proven[name] = solution.design.renamed(name), solution.proven
        else:
            design, self.proven[name] = self.front.design(name), name in self.front.proven
        if not self.proven[name]:
            self.warnings.append(f"The {name} design is the best found, not proven optimal.")
        return design


def _named_apart(designs: list[Design]) -> tuple[Design, ...]:
    """Drop a design that is asked for twice, and number different designs that share a name."""
    by_name: dict[str, Design] = {}
    for design in designs:
        name, copy = design.name, 1
        while name in by_name and not by_name[name].same_as(design):
            copy += 1
            name = f"{design.name} ({copy})"
        by_name.setdefault(name, design.renamed(name))
    return tuple(by_name.values())
