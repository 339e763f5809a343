"""Short cuts in the estimators, against the long way round."""

import numpy as np
import pytest

from validation.controls import _jackknife
from validation.risk import Sampling, estimate_mean, estimate_tail
from validation.sample import YearlySample


def test_the_jackknife_equals_fitting_again_without_each_batch():
    rng, batches = np.random.default_rng(0), 12
    totals, lengths = rng.random(batches), np.full(batches, 5)
    controls = rng.standard_normal((2, batches))
    columns = np.column_stack([lengths, controls.T])

    def mean(kept):
        return np.linalg.lstsq(columns[kept], totals[kept], rcond=None)[0][0]

    without = np.array([mean(np.arange(batches) != batch) for batch in range(batches)])
    pseudo_values = batches * mean(slice(None)) - (batches - 1) * without
    assert _jackknife(totals, lengths, controls) == pytest.approx(pseudo_values)


def test_the_lower_limit_of_cvar_holds_whichever_end_of_its_interval_the_true_var_is():
    sampling, years = Sampling(batch_years=1), np.arange(200)
    losses = np.random.default_rng(0).exponential(size=len(years))
    var, cvar = estimate_tail(YearlySample(len(years), years, losses), 0.9, sampling)

    def lower_limit(threshold):
        excess = YearlySample(len(years), years, np.maximum(losses - threshold, 0))
        return threshold + estimate_mean(excess, sampling.within(0, np.inf)).ci_low / 0.1

    at_an_end = min(lower_limit(var.ci_low), lower_limit(var.ci_high))
    assert cvar.ci_low == pytest.approx(at_an_end) and at_an_end < lower_limit(var.value)
