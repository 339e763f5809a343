"""The four `scsim whatif` commands."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

import scsim
from scsim.cli import options as opt
from scsim.cli.declaring import App
from scsim.cli.job import perform
from scsim.cli.options import ModelOptions, OutageOptions, OutputOptions, WorkerOptions

app = App(help="Learn whether a choice survives wrong probabilities.")

_PARAMETER = "One source (dc:BJ), or anything that --scale takes."
Factor = Annotated[
    float | None,
    opt.option("--factor", "X", "Each probability may be this many times off. Default: 2."),
]
Ranges = Annotated[
    Path | None, opt.option("--ranges", "FILE", "A table of source, low and high probability.")
]


@dataclass(frozen=True)
class GoalOptions:
    """What makes a design the best."""

    objective: Annotated[
        str,
        opt.option(
            "--objective",
            "NAME",
            "formula (default) counts c(E), so min-total is best. net counts stock and rerouting, "
            "so recommended is, and is the default design.",
        ),
    ] = "formula"
    max_cvar: opt.MaxCvar = None
    level: opt.Level = 0.99


@app.add
def sweep(
    *,
    network: opt.NetworkName,
    vary: Annotated[
        list[str] | None,
        opt.option(
            "--vary",
            "PARAMETER=VALUES",
            f"{_PARAMETER} Also outage_days or stock_days. VALUES are LOW:HIGH:STEPS or a "
            "comma list. Give two for a heat map. Default: probabilities=0:4:9.",
        ),
    ] = None,
    design: opt.StudiedDesigns = None,
    years: opt.Years = None,
    estimator: opt.Estimator = "auto",
    goal: GoalOptions,
    risk: opt.Risk = None,
    model: ModelOptions,
    outages: OutageOptions,
    time_limit: opt.TimeLimit = None,
    front: opt.SavedFront = None,
    seed: opt.Seed = 0,
    compute: WorkerOptions,
    output: OutputOptions,
) -> None:
    """Vary one or two parameters: loss, tail risk, the best design and the regret."""
    perform(
        "whatif sweep",
        lambda job: scsim.whatif(
            "sweep",
            job.network(network, risk, model, outages),
            design,
            vary=vary,
            years=years,
            estimator=estimator,
            seed=seed,
            front=front,
            time_limit=time_limit,
            workers=job.workers(compute),
            **asdict(goal),
        ),
        output,
    )


@app.add
def tornado(
    *,
    network: opt.NetworkName,
    design: opt.StudiedDesigns = None,
    vary: Annotated[
        list[str] | None,
        opt.option("--vary", "PARAMETER", f"{_PARAMETER} A bar for each. Default: every source."),
    ] = None,
    factor: Factor = None,
    ranges: Ranges = None,
    goal: GoalOptions,
    risk: opt.Risk = None,
    model: ModelOptions,
    outages: OutageOptions,
    time_limit: opt.TimeLimit = None,
    front: opt.SavedFront = None,
    compute: WorkerOptions,
    output: OutputOptions,
) -> None:
    """Move each probability down and up, and say what halving it is worth."""
    perform(
        "whatif tornado",
        lambda job: scsim.whatif(
            "tornado",
            job.network(network, risk, model, outages),
            design,
            vary=vary,
            factor=factor,
            ranges=ranges,
            front=front,
            time_limit=time_limit,
            workers=job.workers(compute),
            **asdict(goal),
        ),
        output,
    )


@app.add
def breakeven(
    *,
    network: opt.NetworkName,
    vary: Annotated[
        list[str] | None, opt.option("--vary", "PARAMETER", f"{_PARAMETER} Default: probabilities.")
    ] = None,
    goal: GoalOptions,
    risk: opt.Risk = None,
    model: ModelOptions,
    outages: OutageOptions,
    time_limit: opt.TimeLimit = None,
    compute: WorkerOptions,
    output: OutputOptions,
) -> None:
    """Find the values of a parameter at which the least-total-cost design changes."""
    perform(
        "whatif breakeven",
        lambda job: scsim.whatif(
            "breakeven",
            job.network(network, risk, model, outages),
            vary=vary,
            time_limit=time_limit,
            workers=job.workers(compute),
            **asdict(goal),
        ),
        output,
    )


@app.add
def uncertainty(
    *,
    network: opt.NetworkName,
    design: opt.StudiedDesigns = None,
    vary: Annotated[
        list[str] | None,
        opt.option("--vary", "PARAMETER", "A source or a kind that is uncertain. Default: all."),
    ] = None,
    factor: Factor = None,
    ranges: Ranges = None,
    samples: Annotated[
        int | None,
        opt.option("--samples", "N", "How many draws. Default: 512, or 128 on a large network."),
    ] = None,
    goal: GoalOptions,
    risk: opt.Risk = None,
    model: ModelOptions,
    outages: OutageOptions,
    time_limit: opt.TimeLimit = None,
    front: opt.SavedFront = None,
    seed: opt.Seed = 0,
    compute: WorkerOptions,
    output: OutputOptions,
) -> None:
    """Make all probabilities uncertain at once: spread of cost, regret and Sobol indices."""
    perform(
        "whatif uncertainty",
        lambda job: scsim.whatif(
            "uncertainty",
            job.network(network, risk, model, outages),
            design,
            vary=vary,
            factor=factor,
            ranges=ranges,
            samples=samples,
            seed=seed,
            front=front,
            time_limit=time_limit,
            workers=job.workers(compute),
            **asdict(goal),
        ),
        output,
    )
