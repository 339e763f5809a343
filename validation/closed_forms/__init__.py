"""What the simulator must find, in the cases that mathematics can answer without it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.model.design import Design
from optimizer.model.network import Network
from validation import risk
from validation.closed_forms import rerouting, stock, unprotected
from validation.closed_forms.rerouting import can_reroute
from validation.distribution import exact_loss_distribution, is_stocked, listed_scenarios
from validation.paths import Paths
from validation.risk import Estimate, Sampling
from validation.run_length import ENOUGH_LOSSES
from validation.sample import YearlySample

__all__ = [
    "ClosedForm",
    "FormCheck",
    "can_reroute",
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
    if can_reroute(network, design):
        if (means := rerouting.mean_loss_and_cost(network, design)) is None:
            return []
        basis = "first working path"
        return [
            ClosedForm("mean_loss", means[0], basis),
            ClosedForm("reroute_cost", means[1], basis),
        ]
    if is_stocked(network, design):
        mean = stock.mean_loss(paths)
        return [] if mean is None else [ClosedForm("mean_loss", mean, "time down past the stock")]

    exact = exact_loss_distribution(network, design)
    known: dict[str, tuple[float | None, str]] = {}
    if paths.in_series:
        known["mean_loss"] = unprotected.mean_loss(paths), "share of time cut off"
        known["std_loss"] = unprotected.std_loss(paths), "covariance of the paths"
        known["chance_of_loss"] = unprotected.chance_of_loss(paths), "any outage"
    elif (scenarios := exact or listed_scenarios(paths)) is not None:
        known["mean_loss"] = scenarios.mean, "every scenario"
    if exact is not None and not paths.all_or_nothing:
        known["std_loss"] = exact.std, "exact distribution"
        known["chance_of_loss"] = exact.chance_of_loss, "exact distribution"
    forms = [
        ClosedForm(name, value, basis)
        for name, (value, basis) in known.items()
        if value is not None
    ]
    if exact is not None:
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
    """The margin lost when the named source alone is down for `days`, with no rerouting.

    NaN if a stock of parts may soften it.
    """
    index = network.sources.index(source)
    paths = Paths.of(network, design, np.arange(len(network.sources)) == index)
    return stock.outage_loss(paths, index, days)


def margin_at_risk(network: Network, design: Design) -> float:
    """No year can lose more than this: the margin of every path that can be cut."""
    paths = Paths.of(network, design)
    return float(paths.margin[paths.log_working() < 0].sum())
