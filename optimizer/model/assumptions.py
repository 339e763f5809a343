"""What a study assumes about a network, beyond its tables."""

from dataclasses import dataclass

from optimizer.model.errors import InputError, require_choice, require_number, require_whole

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


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """The options that travel with a network. `Network.adjust` sets and explains them."""

    risk: tuple[str, ...] = _EVERY_KIND
    max_failures: int | None = None
    max_dcs: int | None = None
    probability_means: str = "share-of-time"
    outage_shape: str = "exponential"
    outage_cv: float | None = None
    refill_days: float = 0.0
    reroute: str = "off"
    reroute_days: float = 0.0
    sourcing: str | None = None  # None leaves it to `Network.sourcing`
    max_distance: float | None = None
    holding_rate: float | None = None
    promise_days: float | None = None
    model: str = "auto"  # `Network.model` is the one in force
    # The rest only record changes that are already in the network's arrays.
    scaled: tuple[tuple[str, float], ...] = ()
    replaced: tuple[str, ...] = ()
    outage_days: float | None = None
    stock_days: float | None = None
    speed: float | None = None  # distance a day, which gave the lanes with no lead_days theirs

    def __post_init__(self) -> None:
        require_choice("probability_means", self.probability_means, PROBABILITY_MEANINGS)
        require_choice("outage_shape", self.outage_shape, OUTAGE_SHAPES)
        require_choice("reroute", self.reroute, REROUTE_RULES)
        require_choice("model", self.model, MODELS)
        require_number("refill_days", self.refill_days)
        require_number("reroute_days", self.reroute_days)
        if self.sourcing is not None:
            require_choice("sourcing", self.sourcing, SOURCING_RULES)
        for name in ("max_distance", "holding_rate", "stock_days", "promise_days"):
            if (number := getattr(self, name)) is not None:
                require_number(name, number)
        for name, least in (("max_failures", 0), ("max_dcs", 1)):
            if (count := getattr(self, name)) is not None:
                object.__setattr__(self, name, require_whole(name, count, least))
        if self.outage_days is not None:
            require_number("outage_days", self.outage_days, strict=True)
            require_number("outage_days", self.outage_days, high=_LONGEST_DAYS)
        if self.outage_cv is not None:
            require_number("outage_cv", self.outage_cv, strict=True)
            if self.outage_shape != "lognormal":
                raise InputError(
                    f"outage_cv applies to lognormal outages, but these are {self.outage_shape}; "
                    "set outage_shape to lognormal"
                )

    @property
    def duration_cv(self) -> float:
        """A duration's standard deviation over its mean, for sources with no shape of their own."""
        return 0.0 if self.outage_shape == "fixed" else self.outage_cv or 1.0
