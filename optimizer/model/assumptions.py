"""What a study assumes about a network, beyond its tables.

Each assumption is declared here and nowhere else. The arguments of `Network.adjust`, the options
of the command line, the keys of the JSON and the manual's table are all made from these fields.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from optimizer.model.errors import InputError, require_choice, require_number, require_whole
from optimizer.model.options import Option

DAYS_A_YEAR = 365.0
RISK_KINDS = ("plant", "inbound", "dc", "outbound", "hazard")  # every network has these
SOURCE_KINDS = (*RISK_KINDS, "direct", "transfer", "supplier")
SOURCING_RULES = ("single", "single-zone", "split")  # from the strictest
PROBABILITY_MEANINGS = ("share-of-time", "yearly-chance")
OUTAGE_SHAPES = ("exponential", "lognormal", "fixed")
REROUTE_RULES = ("off", "always", "profitable", "after-stock")
MODELS = ("auto", "flow", "orders")
_LONGEST_DAYS = 1e12  # the variance of a loss would overflow long before a float does


class EveryKind(tuple[str, ...]):
    """The kinds of risk where none were chosen. A network narrows them to those that it has."""


_EVERY_KIND = EveryKind(SOURCE_KINDS)


#: The two groups of options. c(O) and c(E) depend on the first, and only losses on the second.
OF_THE_FORMULA, OF_OUTAGES = "Assumptions", "Outages and cover"


def _option(
    default: Any,
    metavar: str,
    help: str,
    check: Callable[[str, Any], Any] | None = None,
    group: str = OF_THE_FORMULA,
    name: str = "",
    **more: Any,
) -> Any:
    """A field that users may set. The option has the field's name, unless one is given."""
    option = Option(name, metavar, help, group=group, check=check, **more)
    return field(default=default, metadata={"option": option})


def _one_of(choices: Sequence[str]) -> Callable[[str, str], str]:
    return partial(require_choice, choices=choices)


def _duration(name: str, days: float) -> float:
    return require_number(name, require_number(name, days, strict=True), high=_LONGEST_DAYS)


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """The options that travel with a network, as they are in force. `Network.adjust` sets them."""

    risk: tuple[str, ...] = _option(
        _EVERY_KIND,
        "KINDS",
        "The kinds of risk that count together: plant, inbound, dc, outbound, hazard and, where "
        "the network has them, direct, transfer and supplier. Join them with commas. Default: all.",
        repeats=True,
    )
    model: str = _option(  # `Network.model` is the one in force
        "auto",
        "NAME",
        "flow, orders (day by day, with lead times and random demand) or auto, which goes by what "
        "the tables give. Default: auto.",
        _one_of(MODELS),
    )
    probability_means: str = _option(
        "share-of-time",
        "READING",
        "For a source with outage days: share-of-time that it is down (default), or yearly-chance "
        "that it fails. With none, a probability is the chance of a whole year down.",
        _one_of(PROBABILITY_MEANINGS),
    )
    max_failures: int | None = _option(
        None, "K", "c(E) leaves out scenarios with more sources down.", require_whole
    )
    max_dcs: int | None = _option(
        None, "N", "The most DCs that may be open.", partial(require_whole, low=1)
    )
    sourcing: str | None = _option(  # None leaves it to `Network.sourcing`
        None,
        "RULE",
        "single (one feeder for each zone and DC), single-zone (one for each zone) or split (any "
        "shares). Default: as in settings.",
        _one_of(SOURCING_RULES),
    )
    max_distance: float | None = _option(
        None, "X", "The longest last leg in normal service.", require_number
    )
    holding_rate: float | None = _option(
        None,
        "RATE",
        "The yearly cost of stock, as a share of its production cost: 20%.",
        require_number,
    )
    outage_shape: str = _option(
        "exponential",
        "NAME",
        "How outage lengths vary, for sources with no shape of their own: exponential (default), "
        "lognormal or fixed.",
        _one_of(OUTAGE_SHAPES),
        OF_OUTAGES,
    )
    outage_cv: float | None = _option(
        None,
        "X",
        "A lognormal duration's standard deviation over its mean. Default: 1.",
        partial(require_number, strict=True),
        OF_OUTAGES,
    )
    refill_days: float = _option(
        0.0,
        "DAYS",
        "The time for stock to refill from empty. Default: 0.",
        require_number,
        OF_OUTAGES,
    )
    reroute: str = _option(
        "off",
        "RULE",
        "Serve a cut-off zone by another route: off (default), always, profitable, or after-stock "
        "(profitable, once the stock is gone).",
        _one_of(REROUTE_RULES),
        OF_OUTAGES,
    )
    reroute_days: float = _option(
        0.0, "DAYS", "The delay before rerouting. Default: 0.", require_number, OF_OUTAGES
    )
    promise_days: float | None = None  # from the settings table alone

    # The rest only record changes that are already in the network's arrays.
    changes: tuple[str, ...] = _option(
        (),
        "TARGET.COLUMN=VALUE",
        "Edit the network's tables, before any other option: dc:BJ.status=excluded, or with a "
        "factor, demand:*:*.quantity=+10%.",
        name="change",
        repeats=True,
    )
    scaled: tuple[tuple[str, float], ...] = _option(
        (),
        "NAME=FACTOR",
        "Multiply probabilities, one kind's (dc), freight, fixed_cost, margin or demand. A "
        "probability past 1 is capped, with a warning.",
        name="scale",
        repeats=True,
    )
    replaced: tuple[str, ...] = _option(
        (),
        "SOURCE=P",
        "Replace a probability, after any scaling: dc:BJ=0.2.",
        name="probabilities",
        flag="--set",
        repeats=True,
    )
    outage_days: float | None = _option(None, "DAYS", "Every source's mean outage.", _duration)
    stock_days: float | None = _option(
        None, "DAYS", "Every zone's days of stock.", require_number, OF_OUTAGES
    )
    speed: float | None = None  # distance a day, which gave the lanes with no lead_days theirs

    def __post_init__(self) -> None:
        for option in ASSUMPTION_OPTIONS:
            if option.check and (value := getattr(self, option.name)) is not None:
                checked = option.check(option.name, value)
                if isinstance(checked, int):  # such as 2 for 2.0
                    object.__setattr__(self, option.name, checked)
        if self.promise_days is not None:
            require_number("promise_days", self.promise_days)
        if self.outage_cv is not None and self.outage_shape != "lognormal":
            raise InputError(
                f"outage_cv applies to lognormal outages, but these are {self.outage_shape}; "
                "set outage_shape to lognormal"
            )

    @property
    def duration_cv(self) -> float:
        """A duration's standard deviation over its mean, for sources with no shape of their own."""
        return 0.0 if self.outage_shape == "fixed" else self.outage_cv or 1.0


#: Every assumption that users may set.
ASSUMPTION_OPTIONS: tuple[Option, ...] = tuple(
    replace(option, name=option.name or each.name)
    for each in fields(Assumptions)
    if (option := each.metadata.get("option"))
)
