"""The steps of one study, each kept within a few seconds unless the user asks for more."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import pandas as pd

from optimizer.model.changes import unprotected
from optimizer.model.design import Design
from optimizer.model.errors import InputError, require_choice, require_number, require_whole
from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.model.network import Network
from optimizer.solve import METHODS
from scsim.parallel import Workers
from scsim.simulation import run_size
from scsim.studies.designs import (
    WHOLE_FRONT,
    Chosen,
    FrontLike,
    choose_designs,
    given_front,
    needs_solving,
)
from scsim.studies.evaluate import evaluate
from scsim.studies.optimize import OptimizeResult, optimize
from scsim.studies.run.study import Study, first_names
from scsim.studies.simulate import SimulateResult, simulate, simulate_front
from scsim.studies.stress import ExposureResult, stress
from scsim.studies.validate import ValidateResult, validate
from scsim.studies.validate.runs import plan_runs
from scsim.studies.whatif import first_breakeven, whatif
from scsim.studies.whatif.breakeven import BreakevenResult
from scsim.studies.whatif.tornado import TornadoResult
from validation.run_length import round_up

# Seconds of simulation are nominal, so that a default run is as long on every machine.
_MOST_TEST_SECONDS = 40.0
_FRONT_CHECK_SECONDS = (0.5, 4.0)  # the least and the most
_FRONT_CHECK_SHARE = 0.1  # of the years that decide min-total
_FRONT_TAIL_SHARE = 0.2  # of the years that the named designs get
_FEWEST_TAIL_YEARS = 10  # beyond the level
_BREAKEVEN_SECONDS = 10.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """The arguments of `run`, which explains them, checked before any long step."""

    designs: tuple[Any, ...]
    method: str
    years: int | None
    tolerance: float
    level: float
    seed: int
    front: "FrontLike | None"
    time_limit: float | None
    workers: Workers

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_number("tolerance", self.tolerance, high=1, strict=True)
        require_number("level", self.level, high=1, strict=True)
        object.__setattr__(self, "seed", require_whole("seed", self.seed))
        if self.years is not None:
            object.__setattr__(self, "years", require_whole("years", self.years, 1))
        if self.time_limit is not None:
            require_number("time_limit", self.time_limit, strict=True)

    @property
    def words(self) -> list[str]:
        """The designs that are asked for by a name or an id."""
        return [str(key) for key in self.designs if needs_solving(key)]


def read_own_designs(network: Network, request: Request) -> Chosen:
    """The user's own designs, read first so that a mistake in one wastes no search."""
    own = [key for key in request.designs if not needs_solving(key)]
    return choose_designs(network, own) if own else Chosen((), (), None, {}, ())


def carry_out(network: Network, own: Chosen, request: Request) -> Study:
    """One study: of one network, under one set of risks."""
    found = _find_front(network, request)
    front = found.front
    designs = _studied_designs(front, own, request)
    first_name = first_names(designs)
    distinct = [design for design in designs if first_name[design.name] == design.name]
    best = front.design("min-total")
    distinct.sort(key=lambda design: design.name != best.name)  # each step dwells on its first
    shared: dict[str, Any] = {"seed": request.seed, "workers": request.workers}
    test_years = request.years or _years_if_too_long(network, distinct, request)
    test = validate(network, distinct, years=test_years, tolerance=request.tolerance, **shared)
    losses = simulate(network, distinct, years=request.years, level=request.level, **shared)
    return Study(
        designs=designs,
        optimize=found,
        evaluate=evaluate(network, designs, front=front),
        validate=test,
        validate_front=_check_front(front, test.verdicts, request),
        simulate=losses,
        simulate_front=_survey_front(front, losses.years, request),
        stress=cast(ExposureResult, stress(network, distinct, workers=request.workers)),
        tornado=cast(TornadoResult, whatif("tornado", network, best, workers=request.workers)),
        breakeven=_seek_breakeven(front, request),
    )


def _find_front(network: Network, request: Request) -> OptimizeResult:
    if request.front is None:
        return optimize(
            network, method=request.method, time_limit=request.time_limit, seed=request.seed
        )
    front, warnings = given_front(network, request.front)
    found = OptimizeResult.of(front, {})
    return replace(found, warnings=(*warnings, *found.warnings))


def _studied_designs(front: Front, own: Chosen, request: Request) -> tuple[Design, ...]:
    """The four named designs, those asked for by id, and the user's own."""
    network, asked = front.network, own.designs
    if ids := [word for word in request.words if word.isdecimal()]:
        if front.stopped and request.front is None:
            raise InputError(
                f"design {ids[0]} is an id, but the search was cut short, so its ids need not "
                "repeat; save the front with `scsim optimize --out DIR`, and give `--front DIR`"
            )
        source = front if request.front is None else request.front
        asked = choose_designs(network, ids, front=source).designs + asked
    return choose_designs(network, [*DESIGN_NAMES, *asked], front=front).designs


def _years_if_too_long(network: Network, designs: Sequence[Design], request: Request) -> int | None:
    """The years that the test can afford, or None if it can afford to decide every design."""
    if WHOLE_FRONT in request.words:
        return None
    bare = unprotected(network)
    plan = plan_runs(bare, designs, years=None, tolerance=request.tolerance, one_run=False)
    seconds = sum(
        run.years * run_size(bare, [designs[place] for place in run.places]).seconds_a_year
        for run in plan.runs
    )
    if seconds <= _MOST_TEST_SECONDS:
        return None
    size = run_size(bare, designs)
    return min(round_up(size.years_within(_MOST_TEST_SECONDS)), size.most_years)


def _check_front(front: Front, verdicts: pd.DataFrame, request: Request) -> ValidateResult:
    """Every design on one history. To decide the safest too could take minutes."""
    years = request.years
    if years is None and WHOLE_FRONT not in request.words:
        size = run_size(unprotected(front.network), front.designs())
        if size.outages_a_year:
            least, most = map(size.years_within, _FRONT_CHECK_SECONDS)
            wanted = _FRONT_CHECK_SHARE * verdicts.set_index("design").loc["min-total", "years"]
            years = min(round_up(min(max(wanted, least), most)), size.most_years)
    return validate(
        front.network,
        WHOLE_FRONT,
        years=years,
        tolerance=request.tolerance,
        seed=request.seed,
        front=front,
        workers=request.workers,
    )


def _survey_front(front: Front, named_years: int, request: Request) -> SimulateResult | None:
    """Bad years along the front; None if too few of them could be afforded to tell anything."""
    years = request.years or round_up(named_years * _FRONT_TAIL_SHARE)
    if years * (1 - request.level) < _FEWEST_TAIL_YEARS:
        return None
    return simulate_front(
        front.network,
        front,
        years=years,
        level=request.level,
        seed=request.seed,
        workers=request.workers,
    )


def _seek_breakeven(front: Front, request: Request) -> BreakevenResult | None:
    """None if the user has interrupted this search or the one for the front."""
    if front.stopped == "interrupt" and request.front is None:
        return None
    seconds = min(request.time_limit or _BREAKEVEN_SECONDS, _BREAKEVEN_SECONDS)
    try:
        return first_breakeven(front.network, start=front.design("min-total"), time_limit=seconds)
    except KeyboardInterrupt:
        return None
