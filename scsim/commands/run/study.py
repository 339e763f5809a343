"""`scsim run`: optimize, simulate and validate, for one set of risks or for several in turn."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.front import Front
from optimizer.model.network import Network
from scsim.commands.designs import (
    Chosen,
    DesignsLike,
    FrontLike,
    choose_designs,
    listed,
    needs_solving,
    saved_tail_design,
)
from scsim.commands.recommend.study import Recommendation, checked_fill_rate
from scsim.commands.run import daily_steps, steps
from scsim.commands.run.formula_checks import FormulaChecks
from scsim.commands.run.request import RunRequest
from scsim.commands.run.result import RunResult
from scsim.commands.run.risk_study import Study, study_name
from scsim.commands.run.scheduling import Scheduler, Step
from scsim.commands.run.text.evidence import first_names
from scsim.files import NetworkLike, load
from scsim.interrupts import CutShort
from scsim.parallel import Workers, keeping_workers
from scsim.parallel.preloading import start_workers_for_run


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
    min_fill_rate: float | None = None,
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
        time_limit: Seconds for all the searches together. Ctrl-C also ends that for the front.
        workers: A number of processes, a Dask scheduler's address, or a Dask client.
        max_cvar: The most that the recommended design may lose in a bad year: its net CVaR.
        min_fill_rate: Under the order model, the least share of each product that "recommended"
            serves on the day, with stock that suits it.
        estimator: How a mean is estimated from simulated years: "auto", "plain" or "controlled".

    Raises:
        KeyboardInterrupt: On Ctrl-C in a later step. Its `result` holds what was done.
    """
    request = RunRequest(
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
        min_fill_rate=min_fill_rate,
        estimator=estimator,
    )
    if network is None:
        network, risks = "china", ("dc", "inbound") if risks is None else risks
    network = load(network)
    checked_fill_rate(network, min_fill_rate)
    variants = _variants(network, risks)
    own = _read_own_designs(network, request)
    per_study = request.time_limit and request.time_limit / len(variants)
    studies, cut_short = list[Study](), False
    with keeping_workers() as pool:
        start_workers_for_run(workers)
        for variant in variants:
            scheduler = Scheduler(replace(request, time_limit=per_study), pool)
            if study := _carry_out(variant, own, scheduler, is_first=not studies):
                studies.append(study)
            if cut_short := scheduler.cut_short:
                break
    kinds = [kind for study in studies for kind in study.network.assumptions.risk]
    result = RunResult.of(network.adjust(risk=kinds), studies, request, own)
    if cut_short:
        raise CutShort(replace(result, cut_short=True))
    return result


def _variants(network: Network, risks: str | Sequence[str] | None) -> list[Network]:
    """The network of each study. Risks that are asked for twice are studied once."""
    if risks is None:
        return [network]
    wanted = [risks] if isinstance(risks, str) else list(risks)
    if not wanted:
        raise InputError('risks is empty; give kinds such as ["dc", "inbound"], or None for all')
    variants = [network.adjust(risk=kinds) for kinds in wanted]
    return list({study_name(variant): variant for variant in variants}.values())


def _read_own_designs(network: Network, request: RunRequest) -> Chosen:
    """The user's own designs, read first so that a mistake in one wastes no search."""
    own = [key for key in request.designs if not needs_solving(key)]
    return (
        choose_designs(network, [saved_tail_design(key, request.front) for key in own])
        if own
        else Chosen((), (), None, {}, ())
    )


def _carry_out(network: Network, own: Chosen, scheduler: Scheduler, is_first: bool) -> Study | None:
    """One study: of one network, under one set of risks. None if Ctrl-C left it with no front."""
    # With no front there is nothing to keep, so an interrupt there ends the first study.
    started, search = time.monotonic(), partial(steps.find_front, network)
    found = search(scheduler.request) if is_first else scheduler.optional(search)
    if found is None:
        return None
    request = scheduler.request = steps.after_the_front(scheduler.request, started)
    network, front = found.network, found.front
    search_on = front.stopped != "interrupt" or request.front is not None
    rivals = steps.studied_designs(front, own, request)
    advice = scheduler.required(partial(steps.advise, front, rivals, search_on))
    best, designs = advice.design, (*rivals, advice.design)
    first_name = first_names(designs)
    distinct = [design for design in designs if first_name[design.name] == design.name]
    distinct.sort(key=lambda design: not design.same_as(best))  # each step dwells on its first

    # The rest need the recommended design, but not each other.
    checks = FormulaChecks.plan(front, distinct, request)
    stocked = advice.trials[0].network  # under the order model, with the stock that suits `best`
    if network.model == "orders":
        simulations, searches = _daily_steps(network, advice, own)
    else:
        simulations, searches = _flow_steps(front, advice, distinct)
    evidence = {
        **simulations,
        **checks.steps(),
        "evaluate": Step(partial(steps.cost_designs, front, designs), required=True),
        "tornado": Step(partial(steps.move_probabilities, stocked, best), required=True),
    }
    searches["actions"] = Step(partial(steps.find_protection, stocked, best), long=True)
    # Further searches are left out if Ctrl-C ended the search for the front.
    done = scheduler.run_all(evidence | searches if search_on else evidence)
    checked, checked_front = checks.results(done)
    return Study(
        designs=designs,
        recommendation=advice,
        max_cvar=request.max_cvar,
        optimize=found,
        actions=done.get("actions"),
        evaluate=done["evaluate"],
        validate=checked,
        validate_front=checked_front,
        simulate=done["simulate"],
        simulate_front=done.get("simulate_front"),
        stress=done["stress"],
        tornado=done["tornado"],
        tail=done.get("tail"),
        tail_sought=steps.seeks_tail(network, best),
        breakeven=done.get("breakeven"),
    )


def _flow_steps(
    front: Front, advice: Recommendation, designs: list[Design]
) -> tuple[dict[str, Step], dict[str, Step]]:
    """The flow model's simulations of the distinct designs, and its further searches."""
    network = front.network
    simulation = partial(steps.simulate_briefly, network, designs, advice.years)
    simulations = {
        "simulate": Step(simulation, required=True, simulates=True),
        "simulate_front": Step(partial(steps.survey_front, front, designs), simulates=True),
        "stress": Step(partial(steps.rank_outages, network, designs), required=True),
    }
    return simulations, {
        "tail": Step(partial(steps.find_tail, network, advice), simulates=True, long=True),
        "breakeven": Step(partial(steps.seek_breakeven, network, advice.design), long=True),
    }


def _daily_steps(
    network: Network, advice: Recommendation, own: Chosen
) -> tuple[dict[str, Step], dict[str, Step]]:
    """The same under the order model, which is too slow to play a whole front.

    No break-even is sought: that search is by the flow formula, whose best design is another.
    """
    explained = daily_steps.explained_alternatives(network, advice, own.designs)
    simulation = partial(daily_steps.simulate_days, explained, advice.years)
    simulations = {
        "simulate": Step(simulation, required=True, simulates=True, long=True),
        "stress": Step(partial(daily_steps.rank_outages, explained), required=True, long=True),
    }
    return simulations, {"tail": Step(partial(steps.find_tail, network, advice))}
