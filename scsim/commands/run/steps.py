"""The steps of one study of `run`, each kept within seconds unless the user asks for more."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import pandas as pd

from optimizer.advice.inventory.prices import PlanLimits
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.model.network import Network
from scsim.commands.designs import Chosen, choose_designs, given_front
from scsim.commands.evaluate.study import EvaluateResult, evaluate
from scsim.commands.optimize.study import OptimizeResult, optimize
from scsim.commands.optimize.tail import TailResult, front_among, tail_front
from scsim.commands.protect.study import first_actions
from scsim.commands.recommend.study import Recommendation, recommend
from scsim.commands.run.request import RunRequest
from scsim.commands.run.scheduling import SECONDS_AFTER_INTERRUPT
from scsim.commands.run.text.evidence import RECOMMENDED
from scsim.commands.simulate.result import SimulateResult
from scsim.commands.simulate.scope import default_years
from scsim.commands.simulate.study import simulate, simulate_front
from scsim.commands.stress.study import ExposureResult, stress
from scsim.commands.whatif.breakeven import BreakevenResult
from scsim.commands.whatif.study import first_breakeven, whatif
from scsim.commands.whatif.tornado import TornadoResult
from scsim.comparison.estimation import choose_estimator
from validation.audit import sourcing_violations
from validation.run_length import round_up, years_for_level

_BRIEF_SHARE = 0.25  # of the years that `simulate` takes by default
_FRONT_TAIL_SHARE = 0.2  # of the years that the named designs get
_FEWEST_TAIL_YEARS = 10  # beyond the level
_MOST_ROUTES_FOR_A_TAIL = 400
_TAIL_SECONDS, _BREAKEVEN_SECONDS, _PROTECT_SECONDS = 20.0, 10.0, 20.0  # with no time limit
# A time limit is for all the searches. The front may take half, and the others share what it
# leaves. The shares were chosen by judgement: the more that rests on a search, the more it gets.
_FRONT_SHARE = 0.5
_RECOMMEND_SHARE, _TAIL_SHARE, _PROTECT_SHARE, _BREAKEVEN_SHARE = 0.4, 0.25, 0.2, 0.15


def find_front(network: Network, request: RunRequest) -> OptimizeResult:
    if request.front is None:
        seconds, options = request.seconds(_FRONT_SHARE), request.picked("method", "seed")
        return cast(OptimizeResult, optimize(network, time_limit=seconds, **options))
    front, warnings = given_front(network, request.front)
    found = OptimizeResult.of(front, {})
    return replace(found, warnings=(*warnings, *found.warnings))


def after_the_front(request: RunRequest, started: float) -> RunRequest:
    """The request with the time that is left by a search for the front, begun at `started`."""
    if request.time_limit is None:
        return request
    spent = min(time.monotonic() - started, _FRONT_SHARE * request.time_limit)
    return replace(request, time_limit=request.time_limit - spent)


def studied_designs(front: Front, own: Chosen, request: RunRequest) -> tuple[Design, ...]:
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
    # An earlier run's recommendation is a likely design to bring, and its name is taken.
    asked = tuple(d.renamed(f"{d.name} (2)") if d.name == RECOMMENDED else d for d in asked)
    return choose_designs(network, [*DESIGN_NAMES, *asked], front=front).designs


def advise(
    front: Front, rivals: Sequence[Design], search_on: bool, request: RunRequest
) -> Recommendation:
    return recommend(
        front.network,
        rivals,
        time_limit=request.seconds(_RECOMMEND_SHARE) if search_on else SECONDS_AFTER_INTERRUPT,
        min_total_proven="min-total" in front.proven,
        **request.picked("max_cvar", "min_fill_rate", "level", "years", "seed", "workers"),
    )


def find_protection(network: Network, best: Design, request: RunRequest) -> pd.DataFrame | None:
    seconds = request.seconds(_PROTECT_SHARE) or _PROTECT_SECONDS
    limits = PlanLimits(request.min_fill_rate, request.max_cvar)
    return first_actions(network, best, time_limit=seconds, limits=limits)


def cost_designs(front: Front, designs: Sequence[Design], _: RunRequest) -> EvaluateResult:
    return evaluate(front.network, designs, front=front)


def simulate_briefly(
    network: Network, designs: list[Design], advised_years: int, request: RunRequest
) -> SimulateResult:
    """In the years that the advice was reported from, if any, so that their figures agree."""
    years = request.years or advised_years or _brief_years(network, designs, request.level)
    estimator = choose_estimator(request.estimator, network, designs, request.years)
    options = request.picked("level", "seed", "workers")
    return simulate(network, designs, years=years, estimator=estimator, **options)


def _brief_years(network: Network, designs: list[Design], level: float) -> int:
    """Fewer than `simulate` alone would take: the figures that decide are the recommendation's."""
    full = default_years(network, designs, level)
    return max(round_up(full * _BRIEF_SHARE), min(full, years_for_level(network, level)))


def survey_front(front: Front, named: list[Design], request: RunRequest) -> SimulateResult | None:
    """Bad years along the front; None if too few of them could be afforded to tell anything."""
    years = request.years or round_up(
        _brief_years(front.network, named, request.level) * _FRONT_TAIL_SHARE
    )
    if years * (1 - request.level) < _FEWEST_TAIL_YEARS:
        return None
    options = request.picked("level", "seed", "workers", "estimator")
    return simulate_front(front.network, front, years=years, **options)


def rank_outages(network: Network, designs: list[Design], request: RunRequest) -> ExposureResult:
    return cast(ExposureResult, stress(network, designs, workers=request.workers))


def move_probabilities(network: Network, best: Design, request: RunRequest) -> TornadoResult:
    found = whatif("tornado", network, best, objective="net", workers=request.workers)
    return cast(TornadoResult, found)


def seeks_tail(network: Network, best: Design) -> bool:
    """That search knows the flow model alone, and on a large network a brief one finds nothing."""
    return network.model == "flow" and len(best.routes) <= _MOST_ROUTES_FOR_A_TAIL


def find_tail(network: Network, advice: Recommendation, request: RunRequest) -> TailResult:
    if not seeks_tail(network, advice.design):
        allowed = [each for each in advice.trials if not sourcing_violations(network, each.design)]
        return front_among(network, allowed, request.level)
    return tail_front(
        network,
        start=advice if request.max_cvar is None else None,  # the front starts with no limit
        brief=True,
        years=advice.years or request.years,  # the same years, so that the figures agree
        time_limit=request.seconds(_TAIL_SHARE) or _TAIL_SECONDS,
        **request.picked("level", "seed", "workers"),
    )


def seek_breakeven(network: Network, best: Design, request: RunRequest) -> BreakevenResult:
    seconds = min(request.seconds(_BREAKEVEN_SHARE) or _BREAKEVEN_SECONDS, _BREAKEVEN_SECONDS)
    limits = request.picked("level", "max_cvar", "years", "seed")
    return first_breakeven(network, start=best, time_limit=seconds, objective="net", **limits)
