"""`scsim whatif`: whether a choice of design survives being wrong about the probabilities."""

from optimizer.model.errors import require_choice
from optimizer.sensitivity.objective import Objective
from scsim.commands.designs import DesignsLike, FrontLike, listed
from scsim.commands.result import Result
from scsim.commands.whatif import breakeven, sweep, tornado, uncertainty
from scsim.commands.whatif.breakeven import first_breakeven
from scsim.commands.whatif.grid import read_span
from scsim.commands.whatif.overtaking import overtaking
from scsim.commands.whatif.request import VaryLike, WhatIfRequest
from scsim.files import NetworkLike, TableLike, load
from scsim.parallel import Workers, keeping_workers

__all__ = ["first_breakeven", "whatif"]


def _breakeven(request: WhatIfRequest) -> Result:
    """Several designs, a column or a range are searched step by step; the rest with a proof."""
    varied = request.varied_names() or ["probabilities"]
    if len(varied) == 1:
        parameter, span = read_span(request.network, varied[0])
        keys = [] if request.designs is None else listed(request.designs)
        given = len(keys) > 1
        if given or span or parameter.column:
            return overtaking(request, parameter, span, given)
    return breakeven.breakeven(request)


_STUDIES = {
    "sweep": sweep.sweep,
    "tornado": tornado.tornado,
    "breakeven": _breakeven,
    "uncertainty": uncertainty.uncertainty,
}


def whatif(
    study: str,
    network: NetworkLike,
    designs: "DesignsLike | None" = None,
    *,
    vary: VaryLike | None = None,
    factor: float | None = None,
    ranges: "TableLike | None" = None,
    samples: int | None = None,
    years: int | None = None,
    level: float = 0.99,
    seed: int = 0,
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
    workers: Workers = 1,
    objective: str = "formula",
    max_cvar: float | None = None,
    estimator: str = "auto",
) -> Result:
    """Study how costs, and the design with the least total cost, depend on what was assumed.

    Args:
        study: "sweep" simulates along one or two parameters. "tornado" moves each probability
            down and up. "breakeven" finds the values at which the best design changes.
            "uncertainty" draws all probabilities at once.
        network: A `Network`, or anything that `load` reads.
        designs: The designs to study: names, ids, files or `Design`s. Default: the best today.
            A break-even study takes two or more, and finds where one overtakes another.
        vary: A parameter, or a list of them: a source ("dc:BJ"), anything that can be scaled, or
            a column ("inbound:SH:*.unit_cost"). A break-even study may be given its range, as in
            "inbound:SH:*.unit_cost=0:20".
            A sweep also takes "outage_days" and "stock_days", and values for each, as
            "dc:BJ=0:0.2:5", "dc:BJ=0.05,0.1" or {"dc:BJ": [0.05, 0.1]}. Default: all probabilities.
        factor: In a tornado or uncertainty study, how many times off a value may be. Default: 2.
        ranges: For the same studies, a table of `source`, `low` and `high` probability.
        samples: How many sets of probabilities an uncertainty study draws. Default: 512, or 128
            on a large network or with rerouting in the objective.
        years: How many years a sweep simulates at each value.
        level: The level of a sweep's VaR and CVaR, and of `max_cvar`.
        seed: For a sweep's history and an uncertainty study's draws.
        front: Saved results to take designs from, instead of solving for them.
        time_limit: Seconds for all of the study's solves together.
        workers: A number of local processes, a Dask scheduler's address, or a Dask client.
        objective: "formula" counts c(E) in total cost, so the best design is `min-total`. "net"
            counts the expected net loss, with stock and rerouting, so it is `recommended`.
        max_cvar: The most that the CVaR of `recommended`, at `level`, may be.
        estimator: How a sweep estimates its means: "plain", "controlled" or "auto".

    Raises:
        KeyboardInterrupt: On Ctrl-C. Its `result` holds what was finished, if anything was.
    """
    run_study = _STUDIES[require_choice("study", study, tuple(_STUDIES))]
    request = WhatIfRequest(
        network=load(network),
        designs=designs,
        vary=vary,
        factor=factor,
        ranges=ranges,
        samples=samples,
        years=years,
        level=level,
        seed=seed,
        front=front,
        time_limit=time_limit,
        workers=workers,
        objective=Objective.named(objective),
        max_cvar=max_cvar,
        estimator=estimator,
    )
    with keeping_workers():
        return request.interruption.handed_over(run_study(request))
