"""Tables that look closely at the simulated years of a few designs."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from itertools import combinations

import numpy as np
import pandas as pd

from optimizer.loss import net_loss
from validation import risk
from validation.agreement import CHECK_CONFIDENCE
from validation.closed_forms import check_closed_forms, closed_forms
from validation.design_sample import DesignSample, uncertainty
from validation.distribution import exact_loss_distribution
from validation.exposure import Downtime
from validation.run_length import ENOUGH_LOSSES, settled_years, years_for_level
from validation.verdict import INCONCLUSIVE, REFUTED, TOLERANCE, each_confidence, judge

_UNCERTAINTY = ["std_error", "ci_low", "ci_high"]
_CHECK_COLUMNS = {
    **dict.fromkeys(["quantity", "basis"], "str"),
    **dict.fromkeys(["exact", "simulated", *_UNCERTAINTY], "float"),
    "agrees": "boolean",
}
_MOST_MISSED = 7  # a run that expects this many events meets none once in 1,000
_EXACT_POINTS = 400
_RAREST_DRAWN = 0.05  # of one simulated year


def loss_by_year(sample: DesignSample) -> pd.DataFrame:
    """The years that lost or paid anything."""
    columns = {"loss": sample.loss, "reroute_cost": sample.reroute_cost}
    table = pd.DataFrame({name: pd.Series(s.values, s.index) for name, s in columns.items()})
    table = table.sort_index().fillna(0.0).rename_axis("year").reset_index()
    return table.assign(net_loss=table["loss"] + table["reroute_cost"])


def convergence(sample: DesignSample) -> pd.DataFrame:
    steps = risk.running_mean(sample.loss, sample.sampling)
    return pd.DataFrame([{"years": n, "mean_loss": at.value, **uncertainty(at)} for n, at in steps])


def exceedance(sample: DesignSample) -> pd.DataFrame:
    """The chance that a year loses more than `loss`: simulated, and exact where that is known."""
    curves = {"simulated": risk.exceedance(sample.loss)}
    if (exact := exact_loss_distribution(sample.network, sample.design)) is not None:
        losses = np.union1d(0.0, exact.losses)
        chance = exact.exceedance(losses)
        rare = chance < _RAREST_DRAWN / sample.loss.years
        last = int(np.argmax(rare))
        kept = np.unique(np.linspace(0, last, _EXACT_POINTS).round().astype(int))
        curves["exact"] = losses[kept], chance[kept]
    return pd.concat(
        [pd.DataFrame({"curve": name, "loss": x, "chance": y}) for name, (x, y) in curves.items()]
    )


def known_answers(sample: DesignSample, level: float, designs: int) -> pd.DataFrame:
    """Each closed form that holds for the design, beside what the run found.

    Chance alone makes any check of the `designs` disagree in about one run of 1,000. `agrees` is
    missing where the run is too short to judge.
    """
    forms = closed_forms(sample.network, sample.design, level)
    confidence = each_confidence(designs * len(forms), CHECK_CONFIDENCE)
    sampling = replace(sample.sampling, confidence=confidence)
    reaches_level = sample.loss.years >= years_for_level(sample.network, level)
    rows = []
    for check in check_closed_forms(forms, sample.loss, sample.reroute_cost, sampling, level):
        form, found = check.form, check.estimate
        telling = check.is_telling and (reaches_level or form.quantity not in ("var", "cvar"))
        agrees = bool(check.agrees) if telling or not sampling.most else None
        rows.append((form.quantity, form.basis, form.value, *astuple(found), agrees))
    return pd.DataFrame(rows, columns=[*_CHECK_COLUMNS]).astype(_CHECK_COLUMNS)


def against_formula(sample: DesignSample, designs: int) -> dict[str, object]:
    """The net-loss formula, and where it is exact the verdict that c(E) would get from this run.

    The verdicts of all the `designs` hold together with 99% confidence.
    """
    formula, verdict = net_loss(sample.network, sample.design), None
    if formula.exact:
        simulated = sample.mean_net_loss(each_confidence(designs))
        settled = sample.loss.years >= settled_years(sample.network)
        enough = settled and len(sample.net_loss.index) >= ENOUGH_LOSSES
        verdict = judge(
            formula.total, simulated, TOLERANCE, enough or not sample.sampling.most
        ).verdict
        # A run can miss a few of the worst years, such as those in which a backup is down too.
        longest = Downtime.of(sample.network).length[sample.network.sources.live].max(initial=0)
        missed = _MOST_MISSED * sample.sampling.most * longest / sample.loss.years
        if verdict == REFUTED and 0 < formula.total - simulated.ci_high <= missed:
            verdict = INCONCLUSIVE
    return {"expected_net_loss": formula.total, "net_exact": formula.exact, "net_verdict": verdict}


def differences(samples: Sequence[DesignSample]) -> pd.DataFrame:
    """For each pair, how much more the worse design loses than the better, rerouting included."""
    rows = []
    for better, worse in combinations(
        sorted(samples, key=lambda sample: sample.mean_net_loss().value), 2
    ):
        rows.append((worse.design.name, better.design.name, *astuple(worse.excess_over(better))))
    return pd.DataFrame(rows, columns=["design", "baseline", "difference", *_UNCERTAINTY])
