"""The options that commands share, declared once, in groups that travel together."""

import os
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from optimizer.model.errors import InputError


def option(
    flag: str,
    metavar: str,
    help: str,
    panel: str | None = None,
    parser: Callable[[str], Any] | None = None,
) -> Any:
    """An option whose help text states its own default. A switch has an empty `metavar`."""
    return typer.Option(
        flag, metavar=metavar, help=help, show_default=False, rich_help_panel=panel, parser=parser
    )


def _number(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _share(text: str) -> float:
    try:
        return _number(str(text))  # the default comes as a number
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a share; write it like 0.05 or 5%") from None


def _rate(text: str) -> float:
    """A share that may pass 1, but then only with its sign: a bare 20 is a slip for 20%."""
    if (rate := _share(text)) > 1 and not text.endswith("%"):
        raise typer.BadParameter(f"{text} would be {rate:.0%}; write it like {text}% or 0.2")
    return rate


def _count(text: str) -> int:
    """A whole number, also as scsim prints one: 590,000."""
    if not re.fullmatch(r"-?\d{1,18}|\d{1,3}(,\d{3}){1,5}", text):
        raise typer.BadParameter(f"{text!r} is not a whole number; write it like 20000 or 20,000")
    return int(text.replace(",", ""))


def money(text: str) -> float:
    """An amount, also as scsim prints one: 15,000,000."""
    try:
        grouped = re.fullmatch(r"\d{1,3}(,\d{3})+(\.\d*)?", text)
        return float(text.replace(",", "") if grouped else text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not an amount; write it like 15000000") from None


_MODEL, _OUTAGES, _COMPUTE, _OUTPUT = "Assumptions", "Outages and cover", "Computing", "Output"
_NETWORK_HELP = "A folder of CSV files, a workbook, or a bundled example: china, us or europe."
_RISK_HELP = (
    "The kinds of risk that count together: plant, inbound, dc, outbound, hazard and, where the "
    "network has them, direct, transfer and supplier. Join them with commas."
)
_DESIGN_HELP = (
    "A design file, an id on the front, recommended, efficient, robust, min-total, balanced, or "
    "front for every design on it. May be repeated."
)

NetworkName = Annotated[str, typer.Argument(metavar="NETWORK", help=_NETWORK_HELP)]
OptionalNetworkName = Annotated[
    str | None,
    typer.Argument(metavar="NETWORK", help=f"{_NETWORK_HELP} Default: china.", show_default=False),
]
Risk = Annotated[list[str] | None, option("--risk", "KINDS", f"{_RISK_HELP} Default: all.", _MODEL)]
RiskStudies = Annotated[
    list[str] | None, option("--risk", "KINDS", f"{_RISK_HELP} Repeat for one study each.", _MODEL)
]
Designs = Annotated[
    list[str] | None, option("--design", "DESIGN", f"{_DESIGN_HELP} Default: efficient.")
]
StudiedDesigns = Annotated[
    list[str] | None, option("--design", "DESIGN", f"{_DESIGN_HELP} Default: min-total.")
]
AddedDesigns = Annotated[
    list[str] | None,
    option(
        "--design",
        "DESIGN",
        "A design to study beside the named ones: a file, such as today's network, or an id on "
        "the front. May be repeated; the first file is the one to change from.",
    ),
]
Years = Annotated[
    int | None,
    option("--years", "N", "Years to simulate. Default: sized for the question.", parser=_count),
]
Level = Annotated[
    float,
    option(
        "--level",
        "SHARE",
        "The level of VaR and CVaR: 0.99 (default) looks at the worst 1% of years.",
        parser=_share,
    ),
]
MaxCvar = Annotated[
    float | None,
    option(
        "--max-cvar",
        "MONEY",
        "The most that a bad year may cost the recommended design: the CVaR of its net loss.",
        parser=money,
    ),
]
Tolerance = Annotated[
    float,
    option(
        "--tolerance",
        "SHARE",
        "How near c(E) the simulated loss must be. Default: 0.02.",
        parser=_share,
    ),
]
Estimator = Annotated[
    str,
    option(
        "--estimator",
        "NAME",
        "For simulated means: plain, controlled (far fewer years) or auto. Default: auto.",
        _COMPUTE,
    ),
]
Method = Annotated[
    str, option("--method", "NAME", "auto, exact or firefly. Default: auto.", _COMPUTE)
]
Seed = Annotated[int, option("--seed", "N", "A seed repeats its result. Default: 0.", _COMPUTE)]
TimeLimit = Annotated[
    float | None,
    option("--time-limit", "SECONDS", "How long to search for designs. Default: 60.", _COMPUTE),
]
SavedFront = Annotated[
    Path | None, option("--front", "DIR", "Take the front from saved results.", _COMPUTE)
]
Json = Annotated[bool, option("--json", "", "Print one JSON object and nothing else.", _OUTPUT)]


@dataclass(frozen=True)
class ModelOptions:
    """Changes to the network that c(O) or c(E) depend on."""

    probabilities: Annotated[
        list[str] | None,
        option("--set", "SOURCE=P", "Replace a probability, after any --scale: dc:BJ=0.2.", _MODEL),
    ] = None
    scale: Annotated[
        list[str] | None,
        option(
            "--scale",
            "NAME=FACTOR",
            "Multiply probabilities, one kind's (dc), freight, fixed_cost, margin or demand.",
            _MODEL,
        ),
    ] = None
    probability_means: Annotated[
        str | None,
        option(
            "--probability-means",
            "READING",
            "For a source with outage days: share-of-time that it is down (default), or "
            "yearly-chance that it fails. With none, a probability is the chance of a whole "
            "year down.",
            _MODEL,
        ),
    ] = None
    outage_days: Annotated[
        float | None, option("--outage-days", "DAYS", "Every source's mean outage.", _MODEL)
    ] = None
    max_failures: Annotated[
        int | None,
        option("--max-failures", "K", "c(E) leaves out scenarios with more sources down.", _MODEL),
    ] = None
    max_dcs: Annotated[
        int | None, option("--max-dcs", "N", "The most DCs that may be open.", _MODEL)
    ] = None
    sourcing: Annotated[
        str | None,
        option(
            "--sourcing",
            "RULE",
            "single (one feeder for each zone and DC), single-zone (one for each zone) or split "
            "(any shares). Default: as in settings.",
            _MODEL,
        ),
    ] = None
    max_distance: Annotated[
        float | None,
        option("--max-distance", "X", "The longest last leg in normal service.", _MODEL),
    ] = None
    holding_rate: Annotated[
        float | None,
        option(
            "--holding-rate",
            "SHARE",
            "The yearly cost of stock, as a share of its production cost: 20%.",
            _MODEL,
            parser=_rate,
        ),
    ] = None
    model: Annotated[
        str | None,
        option(
            "--model",
            "NAME",
            "flow, orders (day by day, with lead times and random demand) or auto, which goes by "
            "what the tables give. Default: auto.",
            _MODEL,
        ),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The arguments of `Network.adjust`."""
        return asdict(self) | {
            "probabilities": assignments("--set", self.probabilities, "dc:BJ=0.2"),
            "scale": assignments("--scale", self.scale, "probabilities=2"),
        }


@dataclass(frozen=True)
class OutageOptions:
    """Changes that the net loss and the simulator see, and c(E) does not."""

    outage_shape: Annotated[
        str | None,
        option("--outage-shape", "NAME", "exponential (default), lognormal or fixed.", _OUTAGES),
    ] = None
    outage_cv: Annotated[
        float | None,
        option(
            "--outage-cv", "X", "A lognormal duration's spread over its mean. Default: 1.", _OUTAGES
        ),
    ] = None
    stock_days: Annotated[
        float | None, option("--stock-days", "DAYS", "Every zone's days of stock.", _OUTAGES)
    ] = None
    refill_days: Annotated[
        float | None,
        option("--refill-days", "DAYS", "The time to refill from empty. Default: 0.", _OUTAGES),
    ] = None
    reroute: Annotated[
        str | None,
        option(
            "--reroute",
            "RULE",
            "Serve a cut-off zone by another route: off (default), always, profitable, or "
            "after-stock (profitable, once the stock is gone).",
            _OUTAGES,
        ),
    ] = None
    reroute_days: Annotated[
        float | None,
        option("--reroute-days", "DAYS", "The delay before rerouting. Default: 0.", _OUTAGES),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The arguments of `Network.adjust`."""
        return asdict(self)


@dataclass(frozen=True)
class WorkerOptions:
    """Where tasks run."""

    workers: Annotated[
        int | None,
        option("--workers", "N", "Local processes for a long run. Default: one a core.", _COMPUTE),
    ] = None
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Run on this Dask cluster.", _COMPUTE)
    ] = None

    def processes(self) -> int:
        if self.workers is not None:
            return self.workers
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1


@dataclass(frozen=True)
class OutputOptions:
    """Where a result goes."""

    out: Annotated[
        Path | None,
        option(
            "--out",
            "DIR",
            "Write tables and figures there; a name ending in .xlsx gets one workbook.",
            _OUTPUT,
        ),
    ] = None
    json: Json = False


def days_down(text: str) -> float | tuple[float, float]:
    """Days, and perhaps a severity: 60@50%."""
    days, at, severity = text.partition("@")
    return (_number(days), _number(severity)) if at else _number(days)


def assignments(
    flag: str, texts: list[str] | None, example: str, read: Callable[[str], Any] = _number
) -> dict[str, Any]:
    """Read NAME=NUMBER words. They split at the last "=", so a name may hold any character."""
    values: dict[str, Any] = {}
    for text in texts or []:
        name, _, number = text.rpartition("=")
        try:
            value = read(number)
        except ValueError:
            name = ""
        if not name:
            raise InputError(f"{flag} {text!r} is not a name and a number; write it like {example}")
        if values.setdefault(name, value) is not value:
            raise InputError(f"{flag} names {name!r} twice; give it once")
    return values
