"""What a program can see of scsim, through its public library and its commands alone.

To pin a release, copy the inputs of the last one into a folder named for it, and run this file
with that release on the path: `python tests/release/observe.py tests/release/VERSION`.
"""

import contextlib
import inspect
import json
import shutil
import sys
import tempfile
from pathlib import Path

import openpyxl
import typer
from typer.testing import CliRunner

import scsim
from scsim.cli.commands import app

TODAY = "network --design today.csv --design efficient"
ONE = "--workers 1"
#: Every number that these give is pinned. Their years are stated, so their means are plain ones.
FIGURES = (
    "check network",
    "optimize network",
    "optimize network --risk dc,hazard --max-dcs 2 --scale freight=2 --set dc:A=20%",
    f"evaluate {TODAY} --design robust --design balanced --design min-total",
    f"evaluate {TODAY} --max-failures 2 --probability-means yearly-chance",
    f"simulate {TODAY} --years 300 --seed 1 --event-log {ONE}",
    f"validate {TODAY} --years 300 --seed 1 --tolerance 20% {ONE}",
    f"stress {TODAY} --outage dc:A=60 --outage-shape fixed {ONE}",
    f"stress {TODAY} --scenario scenarios.csv --reroute always --reroute-days 2 {ONE}",
    f"whatif sweep {TODAY} --vary dc:A=0:0.2:3 --years 100 {ONE}",
    f"whatif tornado {TODAY} --ranges ranges.csv {ONE}",
    f"whatif breakeven network --risk dc {ONE}",
    f"whatif uncertainty {TODAY} --ranges ranges.csv --samples 16 {ONE}",
)
#: Of these only the keys, tables and columns are pinned: a search or an estimate may improve.
SHAPES = (
    "optimize network --method firefly --time-limit 1",
    f"simulate {TODAY} --years 100 --reroute profitable --refill-days 5 {ONE}",
    f"stress {TODAY} {ONE}",
)
BIKES = "bikes --design bikes-today.csv"
LOG = "incidents.csv --from 2016-01-01 --to 2025-12-31"
#: The same two kinds for a release that has the folder `bikes`, a network in format 2.
FIGURES_2 = (
    "check bikes",
    f"evaluate {BIKES} --holding-rate 25% --sourcing split",
    f"simulate {BIKES} --years 300 --seed 1 --estimator plain --event-log {ONE}",
    f"simulate {BIKES} --years 50 --seed 2 --estimator plain --outage-shape lognormal {ONE}",
    f"stress {BIKES} --outage supplier:CEL=90 --outage dc:DUI=30@50% {ONE}",
    f"stress {BIKES} --scenario incidents.csv {ONE}",
    f"fit bikes {LOG} --pool off",
)
SHAPES_2 = (
    f"fit bikes {LOG}",
    f"stress {BIKES} {ONE}",
    f"protect network --design today.csv --holding-rate 20% --years 200 {ONE}",
    f"optimize network --objective tail --time-limit 2 {ONE}",
    f"whatif tornado network --objective net {ONE}",
)
#: The commands whose saved folders are stored with such a release, by the folder's name.
SAVED_2 = {
    "fitted": f"fit bikes {LOG}",
    "protected": f"protect {BIKES} --years 200 {ONE}",
    "front": "optimize bikes --time-limit 5",
}
HASHED = ("china", "us", "europe", "network", "bikes", "fitted/network", "protected/network")
RUN = f"run network --design today.csv --years 200 --tolerance 50% {ONE} --out run"

RESULT = "to_frame tables to_dict findings assumed all_warnings network designs options"
FRONT = """__len__ complete gap proven design designs id_of operating_cost expected_disruption_cost
efficiency robustness"""
STUDY = """name front designs verdict summary savings optimize evaluate validate validate_front
simulate simulate_front stress tornado breakeven recommendation tail"""


def lines(folder):
    """The commands that are pinned for the release in `folder`, and whether their figures are."""
    format_2 = (folder / "bikes").is_dir()
    figures = FIGURES + FIGURES_2 if format_2 else FIGURES
    shapes = SHAPES + SHAPES_2 if format_2 else SHAPES
    return dict.fromkeys(figures, True) | dict.fromkeys(shapes, False)


def library():
    """The public names, with the arguments of each function and documented member."""
    names = {name: signature(getattr(scsim, name)) for name in scsim.__all__}
    run = scsim.run("network", years=20, tolerance=0.5, workers=1)
    study = run.studies[0]
    documented = {
        "Network": (run.network, "adjust warnings"),
        "Design": (study.designs[0], "name open_dcs to_frame renamed same_as"),
        "Front": (study.front, FRONT),
        "InputError": (scsim.InputError("x"), "problems"),
        "optimize()": (study.optimize, f"{RESULT} front"),
        "validate()": (study.validate, f"{RESULT} refuted"),
        "simulate()": (study.simulate, f"{RESULT} ledger changed_network"),
        "run()": (run, f"{RESULT} refuted studies"),
        "run().studies[0]": (study, STUDY),
    }
    for owner, (value, members) in documented.items():
        for member in members.split():
            if hasattr(value, member):
                names[f"{owner}.{member}"] = signature(getattr(value, member))
    return names


def signature(function):
    if not inspect.isroutine(function):
        return {}
    return {
        name: {
            "position": None if argument.kind is argument.KEYWORD_ONLY else position,
            "default": "required" if argument.default is argument.empty else repr(argument.default),
        }
        for position, (name, argument) in enumerate(inspect.signature(function).parameters.items())
    }


def options(command=None, name="scsim"):
    """Each command's arguments and options, by every spelling."""
    command = command or typer.main.get_command(app)
    found = {
        name: {
            spelling: {"required": option.required, "repeats": option.multiple}
            for option in command.params
            for spelling in option.opts
        }
    }
    for word, inner in getattr(command, "commands", {}).items():
        found |= options(inner, f"{name} {word}")
    return found


def command(line):
    """The JSON that a command prints."""
    outcome = CliRunner().invoke(app, [*line.split(), "--json"], catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout)


def output(line):
    """A command's JSON, and the tables that it saves, by column."""
    printed = command(f"{line} --out out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    Path("out.xlsx").unlink()
    tables = {
        sheet.title: {heading: list(cells) for heading, *cells in zip(*sheet.values, strict=True)}
        for sheet in book
        if sheet.title not in ("manifest", "findings")
    }
    return {"json": printed, "tables": tables}


def input_hash(network):
    return command(f"check {network}")["input_hash"]


def run_output():
    """The JSON of `run`, and the files that it writes, with the columns of each table."""
    printed = command(RUN)
    files = {
        path.relative_to("run").as_posix(): _columns(path) for path in Path("run").rglob("*.*")
    }
    return {"json": printed, "files": files}


def paper_output(result):
    """The JSON of `paper`, and the columns of its tables. Its own tests have the result at hand."""
    tables = {name: dict.fromkeys(table.columns) for name, table in result.tables().items()}
    return {"json": result.to_dict(), "tables": tables}


def _columns(path):
    if path.suffix != ".csv":
        return {}
    return dict.fromkeys(path.read_text(encoding="utf-8-sig").partition("\n")[0].split(","))


def pinned(value, figures):
    """What stays of an output: its keys and, with `figures`, its numbers and ids, but no prose."""
    if isinstance(value, dict):
        unstable = ("version", "findings", "warnings")
        return {k: None if k in unstable else pinned(v, figures) for k, v in value.items()}
    if isinstance(value, list):
        if figures:
            return [pinned(item, figures) for item in value[:12]]
        return [pinned(item, figures) for item in value[:1] if isinstance(item, dict)]
    return value if figures and not (isinstance(value, str) and " " in value) else None


def record(folder):
    with tempfile.TemporaryDirectory() as scratch:
        shutil.rmtree(folder / "run", ignore_errors=True)
        shutil.copytree(folder, scratch, dirs_exist_ok=True)
        with contextlib.chdir(scratch):
            promises = {
                "library": library(),
                "options": options(),
                "outputs": {
                    line: pinned(output(line), figures) for line, figures in lines(folder).items()
                },
                "init": pinned(command("init china.xlsx"), figures=False),
                "paper": pinned(paper_output(scsim.paper(workers=1)), figures=False),
                "run": pinned(run_output(), figures=False),
            }
            # The pictures are most of a folder's size, and scsim never reads them.
            pictures = shutil.ignore_patterns("*.png", "*.html")
            shutil.copytree("run", folder / "run", ignore=pictures)
            shutil.copy("china.xlsx", folder)
            for name, line in SAVED_2.items():
                command(f"{line} --out {name}")
                shutil.copytree(name, folder / name, ignore=pictures)
            command("init bikes.xlsx --example europe")
            shutil.copy("bikes.xlsx", folder)
            promises["hashes"] = {name: input_hash(name) for name in HASHED}
    for name, promise in promises.items():
        entries = (f"{json.dumps(key)}: {json.dumps(item)}" for key, item in promise.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
