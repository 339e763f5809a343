"""The `scsim protect` command."""

from typing import Annotated

import scsim
from scsim.cli import options as opt
from scsim.cli.job import perform
from scsim.cli.options import ModelOptions, OutageOptions, OutputOptions, WorkerOptions

_DESIGN = (
    "The design that runs today, whose routes then stay: a design file, an id on the front or a "
    "name. Default: start from min-total, and choose the design too."
)
_BUDGET = "The most that the operating cost may rise, a year."
_MAX_CVAR = "The most that a bad year may cost: the CVaR of the net loss."
_STOCK_AT = "Where stock may change: dcs, zones, parts, or both (default), which takes in parts."


def protect(
    *,
    network: opt.NetworkName,
    design: Annotated[str | None, opt.option("--design", "DESIGN", _DESIGN)] = None,
    budget: Annotated[
        float | None, opt.option("--budget", "MONEY", _BUDGET, parser=opt.money)
    ] = None,
    max_cvar: Annotated[
        float | None, opt.option("--max-cvar", "MONEY", _MAX_CVAR, parser=opt.money)
    ] = None,
    stock_at: Annotated[str, opt.option("--stock-at", "PLACES", _STOCK_AT)] = "both",
    level: opt.Level = 0.99,
    years: opt.Years = None,
    risk: opt.Risk = None,
    model: ModelOptions,
    outages: OutageOptions,
    time_limit: opt.TimeLimit = None,
    front: opt.SavedFront = None,
    estimator: opt.Estimator = "auto",
    seed: opt.Seed = 0,
    compute: WorkerOptions,
    output: OutputOptions,
) -> None:
    """What to buy, where, and what it saves: stock, measures and standby sites."""
    perform(
        "protect",
        lambda job: scsim.protect(
            job.network(network, risk, model, outages),
            design,
            budget=budget,
            max_cvar=max_cvar,
            stock_at=stock_at,
            level=level,
            years=years,
            seed=seed,
            estimator=estimator,
            front=front,
            time_limit=time_limit,
            workers=job.workers(compute),
        ),
        output,
    )
