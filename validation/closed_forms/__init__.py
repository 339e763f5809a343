"""What the simulator must find, in the cases that mathematics can answer without it."""

from collections.abc import Sequence
from dataclasses import dataclass

from optimizer.model.design import Design
from optimizer.model.network import Network
from validation import risk
from validation.closed_forms import rerouting, stock, unprotected
from validation.closed_forms.paths import Paths
from validation.distribution import exact_loss_distribution
from validation.risk import Estimate, Sampling
from validation.run_length import ENOUGH_LOSSES
from validation.sample import YearlySample

__all__ = [
    "ClosedForm",
    "FormCheck",
    "check_closed_forms",
    "closed_forms",
    "margin_at_risk",
    "outage_loss",
]

_ROUNDING = 1e-9


@dataclass(frozen=True)
class ClosedForm:
    """The true value of a figure that `simulate` estimates."""

    quantity: str  # mean_loss, std_loss, chance_of_loss, var, cvar or reroute_cost
    value: float
    basis: str  # where it comes from, in a few words
    resolution: float = 0.0  # the most that `value` is off, if it was worked out on a grid


@dataclass(frozen=True)
class FormCheck:
    """A closed form beside the simulator's estimate of it."""

    form: ClosedForm
    estimate: Estimate
    is_telling: bool  # the run saw enough to judge by; a true 0 needs nothing seen

    @property
    def agrees(self) -> bool:
        """Whether the true value lies in the estimate's interval."""
        slack = self.form.resolution + _ROUNDING * abs(self.form.value)
        return self.estimate.ci_low - slack <= self.form.value <= self.estimate.ci_high + slack


def closed_forms(network: Network, design: Design, level: float = 0.99) -> list[ClosedForm]:
    """Every closed form that holds for this design under the network's assumptions; maybe none.

    They count all scenarios, as the simulator does, whatever `max_failures` says.
    """
    paths = Paths.of(network, design)
    if network.assumptions.reroute != "off" and len(paths.dcs) > 1:
        if (means := rerouting.mean_loss_and_cost(paths)) is None:
            return []
        basis = "first working path"
        return [
            ClosedForm("mean_loss", means[0], basis),
            ClosedForm("reroute_cost", means[1], basis),
        ]
    if paths.stocked:
        mean = stock.mean_loss(paths)
        return [] if mean is None else [ClosedForm("mean_loss", mean, "time down past the stock")]

    forms = [ClosedForm("mean_loss", unprotected.mean_loss(paths), "share of time cut off")]
    if (std := unprotected.std_loss(paths)) is not None:
        forms.append(ClosedForm("std_loss", std, "covariance of the paths"))
    forms.append(ClosedForm("chance_of_loss", unprotected.chance_of_loss(paths), "any outage"))
    if (exact := exact_loss_distribution(network, design)) is not None:
        forms.append(ClosedForm("var", exact.var(level), "exact distribution", exact.resolution))
        forms.append(ClosedForm("cvar", exact.cvar(level), "exact distribution", exact.resolution))
    return forms


def check_closed_forms(
    forms: Sequence[ClosedForm],
    loss: YearlySample,
    reroute_cost: YearlySample,
    sampling: Sampling,
    level: float = 0.99,
) -> list[FormCheck]:
    """Estimate each form's quantity from a run made under the same assumptions.

    Each interval has the confidence of `sampling`: raise it to allow for the number of checks.
    """
    var, cvar = risk.estimate_tail(loss, level, sampling)
    estimates = {
        "mean_loss": risk.estimate_mean(loss, sampling),
        "std_loss": risk.estimate_std(loss, sampling),
        "chance_of_loss": risk.chance_above(loss, sampling),
        "var": var,
        "cvar": cvar,
        "reroute_cost": risk.estimate_mean(reroute_cost, sampling.within(0.0, float("inf"))),
    }
    checks = []
    for form in forms:
        seen = len((reroute_cost if form.quantity == "reroute_cost" else loss).values)
        is_telling = form.value == 0 or seen >= ENOUGH_LOSSES
        checks.append(FormCheck(form, estimates[form.quantity], is_telling))
    return checks


def outage_loss(network: Network, design: Design, source: str, days: float) -> float:
    """The margin lost when the named source alone is down for `days`, with no rerouting."""
    return stock.outage_loss(Paths.of(network, design), network.sources.index(source), days)


def margin_at_risk(network: Network, design: Design) -> float:
    """The most that a year can lose: the margin of every zone whose path can break."""
    paths = Paths.of(network, design)
    upstream, lanes = paths.log_working()
    return float(network.zone_margin[upstream[paths.place] + lanes < 0].sum())
