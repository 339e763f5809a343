"""The tables that look closely at a few designs: where losses come from, and how sure they are."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from itertools import combinations

import numpy as np
import pandas as pd

from optimizer.model.arrays import Floats
from scsim.studies.simulate.cautions import years_for_level
from scsim.studies.simulate.trial import Trial, uncertainty
from validation import risk
from validation.agreement import CHECK_CONFIDENCE
from validation.closed_forms import check_closed_forms, closed_forms
from validation.distribution import exact_loss_distribution
from validation.verdict import each_confidence

_UNCERTAINTY = ["std_error", "ci_low", "ci_high"]
_CHECK_COLUMNS = {
    **dict.fromkeys(["quantity", "basis"], "str"),
    **dict.fromkeys(["exact", "simulated", *_UNCERTAINTY], "float"),
    "agrees": "boolean",
}
_EXACT_POINTS = 400
_RAREST_DRAWN = 0.05  # of one simulated year


def loss_by_source(trial: Trial) -> pd.DataFrame:
    """Sources that are down together share the loss equally, so the rows sum to the mean."""
    losses = trial.ledger.loss_by_source
    mean_loss = np.fromiter(losses.values(), dtype=float)
    return pd.DataFrame(
        {"source": list(losses), "mean_loss": mean_loss, "share": _shares(mean_loss)}
    )


def loss_by_zone(trial: Trial) -> pd.DataFrame:
    return _breakdown(trial, "zone", trial.network.zones.ids, summed_axis=1)


def loss_by_product(trial: Trial) -> pd.DataFrame:
    return _breakdown(trial, "product", trial.network.products.ids, summed_axis=0)


def loss_by_year(trial: Trial) -> pd.DataFrame:
    """The years that lost or paid anything."""
    ledger = trial.ledger
    columns = {"loss": ledger.loss, "reroute_cost": ledger.reroute_cost}
    table = pd.DataFrame({name: pd.Series(s.values, s.index) for name, s in columns.items()})
    table = table.sort_index().fillna(0.0).rename_axis("year").reset_index()
    return table.assign(net_loss=table["loss"] + table["reroute_cost"])


def convergence(trial: Trial) -> pd.DataFrame:
    steps = risk.running_mean(trial.ledger.loss, trial.sampling)
    return pd.DataFrame([{"years": n, "mean_loss": at.value, **uncertainty(at)} for n, at in steps])


def exceedance(trial: Trial) -> pd.DataFrame:
    """The chance that a year loses more than `loss`: simulated, and exact where that is known."""
    curves = {"simulated": risk.exceedance(trial.ledger.loss)}
    if (exact := exact_loss_distribution(trial.network, trial.design)) is not None:
        losses = np.union1d(0.0, exact.losses)
        chance = exact.exceedance(losses)
        rare = chance < _RAREST_DRAWN / trial.ledger.loss.years
        last = int(np.argmax(rare))
        kept = np.unique(np.linspace(0, last, _EXACT_POINTS).round().astype(int))
        curves["exact"] = losses[kept], chance[kept]
    return pd.concat(
        [pd.DataFrame({"curve": name, "loss": x, "chance": y}) for name, (x, y) in curves.items()]
    )


def known_answers(trial: Trial, level: float, designs: int) -> pd.DataFrame:
    """Each closed form that holds for the design, beside what the run found.

    Chance alone makes any check of the `designs` disagree in about one run of 1,000. `agrees` is
    missing where the run is too short to judge.
    """
    forms, ledger = closed_forms(trial.network, trial.design, level), trial.ledger
    confidence = each_confidence(designs * len(forms), CHECK_CONFIDENCE)
    sampling = replace(trial.sampling, confidence=confidence)
    reaches_level = ledger.loss.years >= years_for_level(trial.network, level)
    rows = []
    for check in check_closed_forms(forms, ledger.loss, ledger.reroute_cost, sampling, level):
        form, found = check.form, check.estimate
        telling = check.is_telling and (reaches_level or form.quantity not in ("var", "cvar"))
        agrees = bool(check.agrees) if telling or not sampling.most else None
        rows.append((form.quantity, form.basis, form.value, *astuple(found), agrees))
    return pd.DataFrame(rows, columns=[*_CHECK_COLUMNS]).astype(_CHECK_COLUMNS)


def differences(trials: Sequence[Trial]) -> pd.DataFrame:
    """For each pair, how much more the worse design loses than the better, rerouting included."""
    rows = []
    for better, worse in combinations(sorted(trials, key=lambda t: t.ledger.net_loss.mean), 2):
        rows.append((worse.design.name, better.design.name, *astuple(worse.excess_over(better))))
    return pd.DataFrame(rows, columns=["design", "baseline", "difference", *_UNCERTAINTY])


def _breakdown(trial: Trial, key: str, ids: Sequence[str], summed_axis: int) -> pd.DataFrame:
    ledger = trial.ledger
    units = {
        name: getattr(ledger, name).sum(axis=summed_axis)
        for name in ("demand", "served_units", "lost_units", "rerouted_units")
    }
    mean_loss = ledger.lost_margin.sum(axis=summed_axis)
    table = pd.DataFrame({key: ids, "mean_loss": mean_loss, "share": _shares(mean_loss), **units})
    table["fill_rate"] = (table["served_units"] / table["demand"]).fillna(1.0)
    return table.sort_values("mean_loss", ascending=False, kind="stable")


def _shares(parts: Floats) -> Floats:
    return parts / (parts.sum() or 1.0)
