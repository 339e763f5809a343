"""What a reader must be told: that a run was too short, or that `robust` has the worse tail."""

import pandas as pd

from optimizer.model.network import Network
from scsim.formats import counted, design_label, listing, money, percent
from scsim.report.words.estimators import excess_warnings
from validation.design_sample import RarerTail
from validation.risk import Estimate, memory_years
from validation.run_length import round_up, years_for_level
from validation.verdict import REFUTED

_FEWEST_LOSS_YEARS = 30
_FEWEST_MEMORIES = 200
_PLAINLY_WORSE = 1.05


def of_run(
    network: Network,
    results: pd.DataFrame,
    checks: pd.DataFrame,
    excesses: list[float],
    level: float,
) -> list[str]:
    """That the run was too short, and each check of it that failed."""
    failed = filter(None, [disagreement(checks), _refutation(network, results)])
    return [*short_run(network, results, level), *excess_warnings(excesses), *failed]


def unused_estimator(asked: str, used: str, cause: str) -> list[str]:
    if asked in ("auto", used):
        return []
    return [f"Control variates do not apply with {cause}, so the means are plain averages."]


def short_run(network: Network, results: pd.DataFrame, level: float) -> tuple[str, ...]:
    """Each way in which the run was too short for what is reported."""
    years, currency = int(results["years"].iloc[0]), network.about.currency
    at_risk = results[results["ci_high"] > 0]
    if at_risk.empty:
        return ()
    warnings = []
    loss_years = (at_risk["chance_of_loss"] * years).round()
    if len(unseen := at_risk[loss_years == 0]):
        warnings.append(
            f"No loss was seen in {counted(years, 'year')} for {_names(unseen)}. "
            "That does not show that there is none: the mean could be up to "
            f"{money(unseen['ci_high'].max(), currency)} a year."
        )
    if len(scarce := at_risk[loss_years.between(1, _FEWEST_LOSS_YEARS - 1)]):
        warnings.append(
            f"Fewer than {_FEWEST_LOSS_YEARS} years had a loss for "
            f"{_names(scarce)}, so the intervals are rough; simulate more years."
        )
    if years < (needed := years_for_level(network, level)):
        warnings.append(
            f"A level of {percent(level)} is too high for {counted(years, 'year')}: too few years "
            f"lie beyond it to estimate VaR and CVaR. Simulate at least {needed:,} years, or "
            "lower the level."
        )
    if years < _FEWEST_MEMORIES * (memory := memory_years(network)):
        warnings.append(
            "Outages and their effects last long for a run of this length, so the intervals may "
            f"be too narrow. Simulate at least {round_up(_FEWEST_MEMORIES * memory):,} years."
        )
    return tuple(warnings)


def disagreement(checks: pd.DataFrame) -> str | None:
    """A warning if the run strayed from any closed form."""
    failed = checks[~checks["agrees"].fillna(True)]
    if failed.empty:
        return None
    figures = [f"{row.quantity} of {design_label(row.design)}" for row in failed.itertuples()]
    return (
        f"The run disagrees with the closed form for {listing(figures)}. Chance does this about "
        "once in 1,000 runs; if a longer run with another seed does it too, the simulator is at "
        "fault."
    )


def _refutation(network: Network, results: pd.DataFrame) -> str | None:
    """A warning if the run refutes the net-loss formula where it claims to be exact."""
    refuted, currency = results[results["net_verdict"] == REFUTED], network.about.currency
    if refuted.empty:
        return None
    first = refuted.iloc[0]
    return (
        f"The run refutes the net-loss formula for {_names(refuted)}: "
        f"{money(first['expected_net_loss'], currency)} a year, against a simulated "
        f"{money(first['net_loss'], currency)}. If another seed does it too, the formula or the "
        "simulator is at fault."
    )


def tail_warning(results: pd.DataFrame, robust: int, level: float, network: Network) -> str | None:
    """A warning if another design has a milder tail than the one in row `robust`."""
    columns = ["net_cvar", "net_cvar_std_error", "net_cvar_ci_low", "net_cvar_ci_high"]
    best = int(results["net_cvar"].argmin())
    own, other = (Estimate(*results[columns].iloc[row]) for row in (robust, best))
    is_sure = own.ci_low > other.ci_high
    if own.value <= other.value * (1 + 1e-9 if is_sure else _PLAINLY_WORSE):
        return None
    comparison = _comparison(own, other, results["design"].iloc[best], level, network)
    if not is_sure:
        return f"The robust design may have the worse tail: {comparison}. More years would tell."
    return (
        f"The robust design has the worse tail: {comparison}. "
        '"Robust" means the least expected disruption cost, not the mildest bad year.'
    )


def tail_finding(network: Network, rarer: RarerTail | None) -> str | None:
    if rarer is None:
        return None
    return f"In rarer years the robust design has the worse tail: {_comparison(*rarer, network)}."


def _names(results: pd.DataFrame) -> str:
    return listing([design_label(name) for name in results["design"]])


def _comparison(own: Estimate, other: Estimate, name: str, level: float, network: Network) -> str:
    currency = network.about.currency
    net = "" if network.assumptions.reroute == "off" else " with rerouting"
    return (
        f"its worst {percent(1 - level)} of years lose {money(own.value, currency)} on "
        f"average{net}, against {money(other.value, currency)} for {design_label(name)}"
    )
