"""From what the user calls a design (a name, an id, a file) to audited designs."""

import os
import re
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
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.solve import solve_front, solve_named
from scsim.commands import DEFAULT_RESULTS
from scsim.commands.optimize.study import OptimizeResult
from scsim.commands.optimize.text import front_warnings
from scsim.commands.recommend import text as words
from scsim.commands.recommend.orders.result import StockedRecommendation
from scsim.commands.recommend.orders.text import ITS_STOCK, OWN_STOCK
from scsim.commands.recommend.study import NAME as RECOMMENDED
from scsim.commands.recommend.study import (
    Recommendation,
    checked_fill_rate,
    checked_level,
    recommend,
)
from scsim.files import front_on, read_front, saved_design
from scsim.files.network.designs import read_designs, several_designs, split_scenario
from scsim.parallel import Workers
from validation.audit import audit_design, sourcing_violations

WHOLE_FRONT = "front"
_NAMES = (*DESIGN_NAMES, RECOMMENDED)
_NEED_NO_FRONT = ("efficient", "robust", "min-total", RECOMMENDED)
_LEAST_SHARE = 0.05  # of the time limit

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
    recommendation: Recommendation | None = None
    with_its_stock: bool = False  # as given to `choose_designs`

    def stocked(self, network: Network, design: Design) -> Network:
        """The network to play a design on: for `recommended`, with the stock chosen for it."""
        advice = self.recommendation if self.with_its_stock else None
        if isinstance(advice, StockedRecommendation) and design.name == RECOMMENDED:
            return advice.stocked if design.same_as(advice.design) else network
        return network


def choose_designs(
    network: Network,
    designs: DesignsLike,
    *,
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
    max_cvar: float | None = None,
    min_fill_rate: float | None = None,
    level: float = 0.99,
    seed: int = 0,
    workers: Workers = 1,
    several: bool = True,
    with_its_stock: bool = False,
) -> Chosen:
    """Find, read or solve for each design. A name comes before an id, and an id before a file.

    `time_limit` is for all the searches together.
    The arguments from `max_cvar` to `workers` are for `recommended`, whose rivals the others are.
    A file of several scenarios gives a design for each, or an error if `several` is false.
    Under the order model `recommended` is chosen together with stock levels. If `with_its_stock`,
    `Chosen.stocked` gives the network with those levels. A warning says whose stock is played.
    """
    if time_limit is not None:
        require_number("time_limit", time_limit, strict=True)
    checked_level(level, max_cvar)
    checked_fill_rate(network, min_fill_rate)
    wanted = listed(designs)
    if not wanted:
        raise InputError(f"no design is given; name a file, an id or {', '.join(_NAMES)}")
    if any(map(_is_tail_name, wanted)):
        wanted = [saved_tail_design(key, front) for key in wanted]
        front = front if any(map(needs_solving, wanted)) else None
    chooser = _Chooser(network, front, time_limit)
    # Files first, so that a mistake in one is reported before any long solve.
    own = {place: chooser.own(key) for place, key in enumerate(wanted) if not needs_solving(key)}
    for place, held in own.items():
        if len(held) > 1 and not several:
            raise several_designs(wanted[place], held)
    keys = {place: str(key) for place, key in enumerate(wanted) if place not in own}
    by_front = front is not None or any(key not in _NEED_NO_FRONT for key in keys.values())
    # A front holds all the named designs but the recommended one.
    searched = {*keys.values()} & {RECOMMENDED} if by_front else {*keys.values()}
    chooser.searches_left = len(searched) + (by_front and front is None)
    if by_front:
        chooser.get_front()
    found = own | {place: chooser.solved(key) for place, key in keys.items() if key != RECOMMENDED}

    advice = None
    if RECOMMENDED in keys.values():
        rivals = [
            design
            for place, each in sorted(found.items())
            if keys.get(place) != WHOLE_FRONT
            for design in each
        ]
        options = {"max_cvar": max_cvar, "level": level, "seed": seed, "workers": workers}
        advice = chooser.recommended(rivals, options | {"min_fill_rate": min_fill_rate})
        if isinstance(advice, StockedRecommendation) and advice.restocked:
            chooser.warnings.append(ITS_STOCK if with_its_stock else OWN_STOCK)
        found |= {place: [advice.design] for place, key in keys.items() if key == RECOMMENDED}
    else:
        limits = {words.LIMIT_UNUSED: max_cvar, words.FILL_RATE_UNUSED: min_fill_rate}
        chooser.warnings += [said for said, limit in limits.items() if limit is not None]
    in_order = _named_apart([design for place in sorted(found) for design in found[place]])
    warnings = tuple(dict.fromkeys(chooser.warnings))
    inputs = paths_among(front, *(wanted[place] for place in own))
    return Chosen(in_order, warnings, chooser.front, chooser.proven, inputs, advice, with_its_stock)


def listed(designs: DesignsLike) -> list[DesignLike]:
    """One design or several, as a list."""
    several = isinstance(designs, list | tuple | range | np.ndarray | pd.Series | pd.Index)
    wanted: list[Any] = list(designs) if several else [designs]  # type: ignore[arg-type]
    for key in wanted:
        if not isinstance(key, str | Integral | os.PathLike | pd.DataFrame | Design):
            raise wrong_type("a design", key, "a name, an id, a file, a frame or a Design")
    return wanted


def saved_tail_design(key: DesignLike, front: "FrontLike | None") -> DesignLike:
    """For a name such as tail-5, its file among saved results. Any other design stays as it is.

    Another search would number its designs otherwise, so the name means nothing without them.
    """
    if not _is_tail_name(key):
        return key
    folder = Path(front) if isinstance(front, str | os.PathLike) else DEFAULT_RESULTS
    if (file := folder / "designs" / f"{key}.csv").is_file():
        return file
    raise InputError(
        f"the design {key} is not among the results in {folder}; give the folder that `run` or "
        "`optimize --objective tail` saved it in with --front"
    )


def _is_tail_name(key: object) -> bool:
    return isinstance(key, str) and bool(re.fullmatch(r"tail-\d+", key)) and not Path(key).exists()


def paths_among(*arguments: object) -> tuple[Path, ...]:
    """Those arguments that name a file or folder, and are not frames, objects or None."""
    named = (given for given in arguments if isinstance(given, str | os.PathLike))
    return tuple(Path(str(split_scenario(given)[0])) for given in named)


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


def spread_ids(front: Front, most: int) -> list[int]:
    """About so many ids, evenly along a front, with those of its named designs."""
    spread = np.linspace(1, len(front), min(len(front), most)).round().astype(int).tolist()
    return sorted({*spread, *map(front.id_of, DESIGN_NAMES)})


def needs_solving(key: object) -> bool:
    """Whether a design is called by a name or an id, and is not the user's own."""
    if isinstance(key, os.PathLike | pd.DataFrame | Design):
        return False
    return str(key) in (*_NAMES, WHOLE_FRONT) or str(key).isdecimal()


@dataclass
class _Chooser:
    network: Network
    given: "FrontLike | None"
    time_limit: float | None
    front: Front | None = None
    warnings: list[str] = field(default_factory=list)
    proven: dict[str, bool] = field(default_factory=dict)
    searches_left: int = 1  # which share the time limit
    _clock: Clock | None = None

    def seconds(self) -> float | None:
        """The next search's even share of the time left, with what earlier ones did not use."""
        if self.time_limit is None:
            return None
        self._clock = self._clock or Clock(self.time_limit)
        share = self._clock.left / max(self.searches_left, 1)
        self.searches_left -= 1
        # A search must be able to find some design, though the one before it overran.
        return max(share, _LEAST_SHARE * self.time_limit)

    def get_front(self) -> None:
        if self.given is None:
            self.front = solve_front(self.network, time_limit=self.seconds())
            if self.front.stopped == "interrupt":
                raise KeyboardInterrupt
        else:
            self.front, warnings = given_front(self.network, self.given)
            self.warnings += warnings

    def own(self, key: DesignLike) -> list[Design]:
        if isinstance(key, Design):
            design = key.on(self.network)
            if broken := audit_design(self.network, design):
                raise InputError(*(f"design {design.name}: {violation}" for violation in broken))
            designs = [design]
        elif isinstance(key, os.PathLike | pd.DataFrame) or os.path.lexists(
            str(split_scenario(str(key))[0])
        ):
            designs, warnings = read_designs(key, self.network)
            self.warnings += warnings
        else:
            raise InputError(
                f"the design {key!r} is not a file, an id on the front, or one of "
                f"{', '.join(_NAMES)} and {WHOLE_FRONT}{suggest(str(key), _NAMES)}"
            )
        for design in designs:
            if off_rule := sourcing_violations(self.network, design):
                self.warnings.append(words.off_rule_warning(self.network, design.name, off_rule[0]))
        return designs

    def recommended(self, rivals: list[Design], options: dict[str, Any]) -> Recommendation:
        """With `min-total` as a rival, which a user's own design cannot pose as."""
        proven = self.proven.get("min-total")
        if proven is None:
            rivals = [d.renamed("min-total (2)") if d.name == "min-total" else d for d in rivals]
            if self.front is not None:
                rivals.insert(0, self.front.design("min-total"))
                proven = "min-total" in self.front.proven
        advice = recommend(
            self.network,
            _named_apart(rivals),
            time_limit=self.seconds(),
            min_total_proven=proven,
            tails=False,
            **options,
        )
        self.proven[RECOMMENDED] = advice.proven
        self.warnings += [*advice.warnings, *advice.caveats]
        return advice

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
            solution = solve_named(self.network, name, time_limit=self.seconds())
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
