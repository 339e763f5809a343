"""`scsim run`: optimize, simulate and validate, for one set of risks or for several in turn."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.front import DESIGN_NAMES, Front
from optimizer.model.network import Network
from scsim.files import NetworkLike, load
from scsim.parallel import Workers
from scsim.studies.designs import (
    WHOLE_FRONT,
    Chosen,
    DesignsLike,
    FrontLike,
    choose_designs,
    given_front,
    listed,
    needs_solving,
)
from scsim.studies.estimation import choose_estimator
from scsim.studies.evaluate import evaluate
from scsim.studies.optimize import OptimizeResult, optimize
from scsim.studies.recommend import Recommendation, recommend
from scsim.studies.run.request import Request
from scsim.studies.run.result import RunResult
from scsim.studies.run.risk_study import Study, study_name
from scsim.studies.simulate import SimulateResult, simulate, simulate_front
from scsim.studies.simulate.study import default_years
from scsim.studies.stress import ExposureResult, stress
from scsim.studies.tail import TailResult, tail_front
from scsim.studies.validate import validate
from scsim.studies.whatif import first_breakeven, whatif
from scsim.studies.whatif.breakeven import BreakevenResult
from scsim.studies.whatif.tornado import TornadoResult
from scsim.words.run.evidence import RECOMMENDED, first_names
from validation.run_length import round_up, years_for_level

_BRIEF_SHARE = 0.25  # of the years that `simulate` takes by default
_FRONT_TAIL_SHARE = 0.2  # of the years that the named designs get
_FEWEST_TAIL_YEARS = 10  # beyond the level
_SECONDS_AFTER_INTERRUPT = 1.0
_TAIL_SECONDS, _BREAKEVEN_SECONDS = 20.0, 10.0


def run(
    network: "NetworkLike | None" = None,
    designs: DesignsLike = (),
    *,
    risks: str | Sequence[str] | None = None,
    method: str = "auto",
    years: int | None = None,
    tolerance: float = 0.02,
    level: float = 0.99,
    seed: int = 0,
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
    workers: Workers = 1,
    max_cvar: float | None = None,
    estimator: str = "auto",
) -> RunResult:
    """Recommend a design, find the fronts, and test the loss formula by simulation.

    `scsim.save` writes the result with its report.

    Args:
        network: A `Network`, or anything that `load` reads. Default: china, with one study for
            dc risk and one for inbound risk.
        designs: Designs to study beside the named ones: files, frames, `Design`s or ids.
            The first of your own is the one to change from.
        risks: The kinds of risk of each study, such as ["dc", "plant,hazard"]. Default: one
            study of those that the network counts.
        method: "auto", "exact" or "firefly", as in `optimize`.
        years: The length of every simulation. Default: each is sized for its question.
        tolerance: How far the mean loss may be from c(E), as a share of c(E).
        level: For VaR and CVaR: 0.99 looks at the worst year in a hundred.
        seed: The same seed gives the same result.
        front: A front already found, in place of searching.
        time_limit: Seconds for each search. Ctrl-C also ends one, and keeps what it found.
        workers: A number of processes, a Dask scheduler's address, or a Dask client.
        max_cvar: The most that the recommended design may lose in a bad year: its net CVaR.
        estimator: How a mean is estimated from simulated years: "auto", "plain" or "controlled".
    """
    request = Request(
        designs=tuple(listed(designs)),
        method=method,
        years=years,
        tolerance=tolerance,
        level=level,
        seed=seed,
        front=front,
        time_limit=time_limit,
        workers=workers,
        max_cvar=max_cvar,
        estimator=estimator,
    )
    if network is None:
        network, risks = "china", ("dc", "inbound") if risks is None else risks
    network = load(network)
    variants = _variants(network, risks)
    own = _read_own_designs(network, request)
    studies = tuple(_carry_out(variant, own, request) for variant in variants)
    kinds = [kind for variant in variants for kind in variant.assumptions.risk]
    return RunResult.of(network.adjust(risk=kinds), studies, request, own)


def _variants(network: Network, risks: str | Sequence[str] | None) -> list[Network]:
    """The network of each study. Risks that are asked for twice are studied once."""
    if risks is None:
        return [network]
    wanted = [risks] if isinstance(risks, str) else list(risks)
    if not wanted:
        raise InputError('risks is empty; give kinds such as ["dc", "inbound"], or None for all')
    variants = [network.adjust(risk=kinds) for kinds in wanted]
    return list({study_name(variant): variant for variant in variants}.values())


def _read_own_designs(network: Network, request: Request) -> Chosen:
    """The user's own designs, read first so that a mistake in one wastes no search."""
    own = [key for key in request.designs if not needs_solving(key)]
    return choose_designs(network, own) if own else Chosen((), (), None, {}, ())


def _carry_out(network: Network, own: Chosen, request: Request) -> Study:
    """One study: of one network, under one set of risks."""
    found = _find_front(network, request)
    front = found.front
    interrupted = front.stopped == "interrupt" and request.front is None
    rivals = _studied_designs(front, own, request)
    advice = recommend(
        network,
        rivals,
        time_limit=_SECONDS_AFTER_INTERRUPT if interrupted else request.time_limit,
        min_total_proven="min-total" in front.proven,
        **request.picked("max_cvar", "level", "years", "seed", "workers"),
    )
    best, designs = advice.design, (*rivals, advice.design)
    first_name = first_names(designs)
    distinct = [design for design in designs if first_name[design.name] == design.name]
    distinct.sort(key=lambda design: not design.same_as(best))  # each step dwells on its first
    testing = request.picked("years", "tolerance", "seed", "workers", "estimator")
    losses = _simulate_briefly(network, distinct, request)
    return Study(
        designs=designs,
        recommendation=advice,
        max_cvar=request.max_cvar,
        optimize=found,
        tail=None if interrupted else _find_tail(network, advice, request),
        evaluate=evaluate(network, designs, front=front),
        validate=validate(network, distinct, **testing),
        validate_front=validate(network, WHOLE_FRONT, front=front, **testing),
        simulate=losses,
        simulate_front=_survey_front(front, losses.years, request),
        stress=cast(ExposureResult, stress(network, distinct, workers=request.workers)),
        tornado=cast(
            TornadoResult,
            whatif("tornado", network, best, objective="net", workers=request.workers),
        ),
        breakeven=None if interrupted else _seek_breakeven(network, best, request),
    )


def _find_front(network: Network, request: Request) -> OptimizeResult:
    if request.front is None:
        return optimize(network, **request.picked("method", "time_limit", "seed"))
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
    # An earlier run's recommendation is a likely design to bring, and its name is taken.
    asked = tuple(d.renamed(f"{d.name} (2)") if d.name == RECOMMENDED else d for d in asked)
    return choose_designs(network, [*DESIGN_NAMES, *asked], front=front).designs


def _simulate_briefly(network: Network, designs: list[Design], request: Request) -> SimulateResult:
    """Shorter than `simulate` alone would be: the figures that decide are the recommendation's."""
    years, level = request.years, request.level
    if years is None:
        full = default_years(network, designs, level)
        years = max(round_up(full * _BRIEF_SHARE), min(full, years_for_level(network, level)))
    estimator = choose_estimator(request.estimator, network, designs, request.years)
    options = request.picked("level", "seed", "workers")
    return simulate(network, designs, years=years, estimator=estimator, **options)


def _survey_front(front: Front, named_years: int, request: Request) -> SimulateResult | None:
    """Bad years along the front; None if too few of them could be afforded to tell anything."""
    years = request.years or round_up(named_years * _FRONT_TAIL_SHARE)
    if years * (1 - request.level) < _FEWEST_TAIL_YEARS:
        return None
    options = request.picked("level", "seed", "workers", "estimator")
    return simulate_front(front.network, front, years=years, **options)


def _find_tail(network: Network, advice: Recommendation, request: Request) -> TailResult | None:
    """None if the user interrupts the search."""
    start = advice if request.max_cvar is None else None  # the front starts with no limit
    options = request.picked("level", "seed", "workers")
    options["years"] = advice.years or request.years  # the same years, so that the figures agree
    try:
        return tail_front(
            network,
            start=start,
            brief=True,
            time_limit=request.time_limit or _TAIL_SECONDS,
            **options,
        )
    except KeyboardInterrupt:
        return None


def _seek_breakeven(network: Network, best: Design, request: Request) -> BreakevenResult | None:
    """None if the user interrupts the search."""
    seconds = min(request.time_limit or _BREAKEVEN_SECONDS, _BREAKEVEN_SECONDS)
    limits = request.picked("level", "max_cvar")
    try:
        return first_breakeven(network, start=best, time_limit=seconds, objective="net", **limits)
    except KeyboardInterrupt:
        return None
