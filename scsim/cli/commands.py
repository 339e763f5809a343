"""The commands. Each hands its options to the library function of the same name."""

from typing import Annotated, Any

import typer

import scsim
from optimizer.model.options import Option
from scsim.cli import import_files, whatif
from scsim.cli.declaring import App, call_library, take_assumptions
from scsim.cli.job import Job
from scsim.cli.options import (
    ASSUMPTIONS,
    DESIGNS,
    ESTIMATOR,
    FORMULA_ASSUMPTIONS,
    FRONT,
    JSON,
    LEVEL,
    LIMITS,
    MAX_CVAR,
    METHOD,
    MIN_FILL_RATE,
    NETWORK,
    OUTPUT,
    POSITIONAL,
    SEED,
    TIME_LIMIT,
    TOLERANCE,
    WORKERS,
    YEARS,
)
from scsim.commands import DEFAULT_RESULTS

#: What every study of given designs takes, after its own options.
_STUDY = (*LIMITS, *ASSUMPTIONS, TIME_LIMIT, FRONT, SEED, *WORKERS, *OUTPUT)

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


def _run(job: Job, arguments: dict[str, Any]) -> "scsim.Result":
    """Each --risk is a study of its own. With no network, the paper's two studies are run."""
    if "network" not in arguments:
        arguments = {"network": "china", "risk": ["dc", "inbound"]} | arguments
    return call_library(job, arguments | {"risks": arguments.get("risk")})


app.declare(
    "run",
    "Recommend a design, test the advice by simulation, and write a report.\n\n"
    "With no network it studies the china example twice: for dc risk and for inbound risk.\n\n"
    "Results go to scsim-results unless --out says otherwise.",
    [
        NETWORK.but(f"{NETWORK.help} Default: china.", required=False),
        DESIGNS.but(
            "A design to study beside the named ones: a file, such as today's network, or an id on "
            "the front. May be repeated; the first file is the one to change from."
        ),
        YEARS,
        TOLERANCE,
        METHOD,
        ESTIMATOR,
        MIN_FILL_RATE,
        *_STUDY,
        *(o.but(f"{o.help} Repeat for one study each.") for o in ASSUMPTIONS if o.name == "risk"),
    ],
    study=_run,
    default_out=DEFAULT_RESULTS,
)

app.declare(
    "init",
    "Write an editable network. Nothing is overwritten.",
    [
        Option(
            "path",
            "PATH",
            "A new folder, or a workbook ending in .xlsx.",
            POSITIONAL,
            required=True,
        ),
        Option("example", "NAME", "The example: china (default), us, europe or importer."),
        JSON,
    ],
)

app.declare("import", import_files.HELP, import_files.OPTIONS, study=import_files.study)

app.declare(
    "check",
    "Summarise a network, or list everything wrong with it.",
    [NETWORK, *FORMULA_ASSUMPTIONS, *OUTPUT],
)

app.declare(
    "optimize",
    "Find the designs that best trade operating cost c(O) against expected disruption cost c(E)."
    "\n\nCtrl-C ends that search and keeps what was found.",
    [
        NETWORK,
        Option(
            "objective",
            "NAME",
            "formula (default): c(O) against c(E). tail: total cost, with stock and rerouting, "
            "against the loss of a bad year.",
        ),
        LEVEL,
        *ASSUMPTIONS,
        METHOD,
        TIME_LIMIT,
        SEED,
        *WORKERS,
        *OUTPUT,
    ],
)

app.declare(
    "evaluate",
    "Cost designs by the formulas, and audit their constraints.",
    [NETWORK, DESIGNS, MIN_FILL_RATE, *_STUDY],
)

app.declare(
    "simulate",
    "Simulate years of outages: the mean loss, a bad year, and where losses come from.",
    [
        NETWORK,
        DESIGNS,
        YEARS,
        Option("event_log", "", "Keep every outage, for --out to write."),
        ESTIMATOR,
        MIN_FILL_RATE,
        *_STUDY,
    ],
)

app.declare(
    "validate",
    "Test c(E) against simulation with no stock or rerouting. Exits 1 if it is refuted.",
    [NETWORK, DESIGNS, YEARS, TOLERANCE, ESTIMATOR, *_STUDY],
)

app.declare(
    "stress",
    "Play chosen outages, or with none chosen, rank every source by what it would cost.",
    [
        NETWORK,
        DESIGNS,
        Option(
            "outages",
            "SOURCE=DAYS",
            "Take a source down: dc:BJ=60, or in part: dc:BJ=60@50%. May be repeated.",
            "--outage",
            repeats=True,
        ),
        Option(
            "scenario",
            "FILE",
            "A log with dates, or a table of source, start_day and days. The source demand, with a "
            "factor, is a surge.",
        ),
        Option(
            "start",
            "MM-DD",
            "Order model: the date of day 0. Default: with seasons, the first of each month.",
        ),
        Option(
            "replications",
            "N",
            "Order model: the draws of random demand that each outage meets. Default: up to 100.",
        ),
        *_STUDY,
    ],
)

app.declare(
    "protect",
    "What to buy, where, and what it saves: stock, measures and standby sites.",
    [
        NETWORK,
        Option(
            "design",
            "DESIGN",
            "The design that runs today, whose routes then stay: a design file, an id on the front "
            "or a name. Default: start from recommended, and choose the design too.",
        ),
        Option("budget", "MONEY", "The most that the operating cost may rise, a year."),
        Option(
            "stock_at",
            "PLACES",
            "Where stock may change: dcs, zones, parts, or both (default), which takes in parts.",
        ),
        YEARS,
        ESTIMATOR,
        *_STUDY,
        MAX_CVAR.but("The most that a bad year may cost: the CVaR of the net loss."),
        MIN_FILL_RATE.but("The least share of each product served on the day (order model)."),
    ],
)


def _compare(job: Job, arguments: dict[str, Any]) -> "scsim.Result":
    """The assumptions and changes of the command line hold for every network."""
    assumptions = take_assumptions(arguments)
    networks = [job.network(name, assumptions) for name in arguments.pop("networks")]
    return call_library(job, arguments | {"networks": networks})


app.declare(
    "compare",
    "Set alternatives side by side: networks, designs, or listed changes.\n\n"
    "The first network and design is the baseline.",
    [
        NETWORK.but(f"{NETWORK.help} May be repeated.", name="networks", repeats=True),
        DESIGNS.but(
            "Several for one network, one for all the networks, or one for each. Changes keep the "
            "first, but for the routes that they break. Default: each gets its own recommended."
        ),
        Option(
            "alternatives",
            "FILE",
            "A table of alternative, target, column and value. Default: the network's own.",
        ),
        YEARS,
        ESTIMATOR,
        MIN_FILL_RATE,
        *(option for option in _STUDY if option is not FRONT),
    ],
    study=_compare,
)

app.declare(
    "fit",
    "Estimate probabilities and durations from a log of past outages.",
    [
        NETWORK,
        Option(
            "history",
            "HISTORY",
            "A table of source, start, and end or days, and perhaps severity.",
            POSITIONAL,
            required=True,
        ),
        Option("start", "DATE", "The first day observed: 2021-01-01.", "--from", required=True),
        Option("end", "DATE", "The last day observed.", "--to", required=True),
        Option("pool", "HOW", "kind (default) lets like sources borrow data; off does not."),
        Option("design", "DESIGN", "The design that ran. Sources off it count as not watched."),
        Option(
            "day_first",
            "",
            "How to read 01/02/2024, if the log does not show.",
            "--day-first/--month-first",
        ),
        *(option for option in ASSUMPTIONS if option.name in ("change", "model")),
        *OUTPUT,
    ],
)

app.declare(
    "app",
    "Edit, stress and compare a network on a map, in the browser. It serves until Ctrl-C.",
    [
        NETWORK.but(f"{NETWORK.help} Default: choose or import one on the page.", required=False),
        Option(
            "design",
            "DESIGN",
            "That of the baseline. Default: the shipments beside the tables, or else efficient.",
        ),
        Option("port", "N", "The port on this machine. Default: any that is free."),
        Option("browser", "", "Whether to open the page. Default: yes.", "--browser/--no-browser"),
        Option(
            "workspace",
            "DIR",
            "Where alternatives and imports are kept. Default: your folder for programs' data.",
        ),
    ],
    serves=True,
)

app.declare(
    "paper",
    "Redo the experiments of Shu et al. 2016 beside its printed figures.\n\n"
    "Results go to scsim-results/paper unless --out says otherwise.",
    [SEED, *WORKERS, *OUTPUT],
    default_out=DEFAULT_RESULTS / "paper",
)
