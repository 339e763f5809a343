"""The commands. Each hands its options to the library function of the same name."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import scsim
from scsim.cli import fit, protect, whatif
from scsim.cli import options as opt
from scsim.cli.declaring import App
from scsim.cli.job import Job, perform
from scsim.cli.options import ModelOptions, OutageOptions, OutputOptions, WorkerOptions

DEFAULT_RESULTS = Path("scsim-results")

app = App(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(whatif.app, name="whatif")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"scsim {scsim.__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool,
        typer.Option("--version", metavar="", callback=_print_version, help="Show the version."),
    ] = False,
) -> None:
    """Find network designs that trade cost against disruption, and simulate what they lose.

    Start with `scsim run`, then `scsim init mine.xlsx` for a network of your own.
    """


@app.add
def run(
    *,
    network: opt.OptionalNetworkName = None,
    design: opt.AddedDesigns = None,
    years: opt.Years = None,
    tolerance: opt.Tolerance = 0.02,
    level: opt.Level = 0.99,
    max_cvar: opt.MaxCvar = None,
    risk: opt.RiskStudies = None,
    model: ModelOptions,
    outages: OutageOptions,
    method: opt.Method = "auto",
    time_limit: opt.TimeLimit = None,
    front: opt.SavedFront = None,
    seed: opt.Seed = 0,
    estimator: opt.Estimator = "auto",
    compute: WorkerOptions,
    output: OutputOptions,
) -> None:
    """Recommend a design, test the advice by simulation, and write a report.

    With no network it studies the china example twice: for dc risk and for inbound risk.

    Results go to scsim-results unless --out says otherwise.
    """
    risks = risk or (None if network else ["dc", "inbound"])
    perform(
        "run",
        lambda job: scsim.run(
            job.network(network or "china", risks, model, outages),
            design or (),
            risks=risks,
            method=method,
            years=years,
            tolerance=tolerance,
            level=level,
            seed=seed,
            front=front,
            time_limit=time_limit,
            workers=job.workers(compute),
            max_cvar=max_cvar,
            estimator=estimator,
        ),
        replace(output, out=output.out or DEFAULT_RESULTS),
    )


@app.add
def init(
    path: Annotated[
        Path, typer.Argument(metavar="PATH", help="A new folder, or a workbook ending in .xlsx.")
    ],
    example: Annotated[
        str, opt.option("--example", "NAME", "The example: china (default), us or europe.")
    ] = "china",
    json: opt.Json = False,
) -> None:
    """Write an editable network. Nothing is overwritten."""
    perform("init", lambda _: scsim.init(path, example), OutputOptions(json=json))


@app.add
def check(
    *, network: opt.NetworkName, risk: opt.Risk = None, model: ModelOptions, output: OutputOptions
) -> None:
    """Summarise a network, or list everything wrong with it."""
    perform("check", lambda job: scsim.check(job.network(network, risk, model)), output)


@app.add
def optimize(
    *,
    network: opt.NetworkName,
    objective: Annotated[
        str,
        opt.option(
            "--objective",
            "NAME",
            "formula (default): c(O) against c(E). tail: total cost, with stock and rerouting, "
            "against the loss of a bad year.",
        ),
    ] = "formula",
    level: opt.Level = 0.99,
    risk: opt.Risk = None,
    model: ModelOptions,
    outages: OutageOptions,
    method: opt.Method = "auto",
    time_limit: opt.TimeLimit = None,
    seed: opt.Seed = 0,
    compute: WorkerOptions,
    output: OutputOptions,
) -> None:
    """Find the designs that best trade operating cost c(O) against expected disruption cost c(E).

    Ctrl-C ends that search and keeps what was found.
    """
    perform(
        "optimize",
        lambda job: scsim.optimize(
            job.network(network, risk, model, outages),
            method=method,
            time_limit=time_limit,
            seed=seed,
            objective=objective,
            level=level,
            workers=job.workers(compute),
        ),
        output,
    )


@app.add
def evaluate(
    *,
    network: opt.NetworkName,
    design: opt.Designs = None,
    max_cvar: opt.MaxCvar = None,
    level: opt.Level = 0.99,
    risk: opt.Risk = None,
    model: ModelOptions,
    outages: OutageOptions,
    time_limit: opt.TimeLimit = None,
    front: opt.SavedFront = None,
    seed: opt.Seed = 0,
    compute: WorkerOptions,
    output: OutputOptions,
) -> None:
    """Cost designs by the formulas, and audit their constraints."""
    perform(
        "evaluate",
        lambda job: scsim.evaluate(
            job.network(network, risk, model, outages),
            design or "efficient",
            front=front,
            time_limit=time_limit,
            max_cvar=max_cvar,
            level=level,
            seed=seed,
            workers=job.workers(compute),
        ),
        output,
    )


@app.add
def simulate(
    *,
    network: opt.NetworkName,
    design: opt.Designs = None,
    years: opt.Years = None,
    level: opt.Level = 0.99,
    event_log: Annotated[
        bool, opt.option("--event-log", "", "Keep every outage, for --out to write.")
    ] = False,
    max_cvar: opt.MaxCvar = None,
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
    """Simulate years of outages: the mean loss, a bad year, and where losses come from."""
    perform(
        "simulate",
        lambda job: scsim.simulate(
            job.network(network, risk, model, outages),
            design or "efficient",
            years=years,
            level=level,
            max_cvar=max_cvar,
            seed=seed,
            estimator=estimator,
            event_log=event_log,
            front=front,
            time_limit=time_limit,
            workers=job.workers(compute),
        ),
        output,
    )


@app.add
def validate(
    *,
    network: opt.NetworkName,
    design: opt.Designs = None,
    years: opt.Years = None,
    tolerance: opt.Tolerance = 0.02,
    max_cvar: opt.MaxCvar = None,
    level: opt.Level = 0.99,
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
    """Test c(E) against simulation with no stock or rerouting. Exits 1 if it is refuted."""
    perform(
        "validate",
        lambda job: scsim.validate(
            job.network(network, risk, model, outages),
            design or "efficient",
            years=years,
            tolerance=tolerance,
            max_cvar=max_cvar,
            level=level,
            seed=seed,
            estimator=estimator,
            front=front,
            time_limit=time_limit,
            workers=job.workers(compute),
        ),
        output,
    )


@app.add
def stress(
    *,
    network: opt.NetworkName,
    design: opt.Designs = None,
    outage: Annotated[
        list[str] | None,
        opt.option(
            "--outage",
            "SOURCE=DAYS",
            "Take a source down: dc:BJ=60, or in part: dc:BJ=60@50%. May be repeated.",
        ),
    ] = None,
    scenario: Annotated[
        Path | None,
        opt.option(
            "--scenario", "FILE", "A log with dates, or a table of source, start_day and days."
        ),
    ] = None,
    max_cvar: opt.MaxCvar = None,
    level: opt.Level = 0.99,
    risk: opt.Risk = None,
    model: ModelOptions,
    outages: OutageOptions,
    time_limit: opt.TimeLimit = None,
    front: opt.SavedFront = None,
    compute: WorkerOptions,
    output: OutputOptions,
) -> None:
    """Play chosen outages, or with none chosen, rank every source by what it would cost."""
    perform(
        "stress",
        lambda job: scsim.stress(
            job.network(network, risk, model, outages),
            design or "efficient",
            outages=opt.assignments("--outage", outage, "dc:BJ=60 or dc:BJ=60@50%", opt.days_down)
            or None,
            scenario=scenario,
            front=front,
            time_limit=time_limit,
            max_cvar=max_cvar,
            level=level,
            workers=job.workers(compute),
        ),
        output,
    )


app.add(protect.protect)
app.add(fit.fit)


@app.add
def paper(*, seed: opt.Seed = 0, compute: WorkerOptions, output: OutputOptions) -> None:
    """Redo the experiments of Shu et al. 2016 beside its printed figures.

    Results go to scsim-results/paper unless --out says otherwise.
    """

    def study(job: Job) -> "scsim.Result":
        job.check_out()
        return scsim.paper(seed=seed, workers=job.workers(compute))

    perform("paper", study, replace(output, out=output.out or DEFAULT_RESULTS / "paper"))
