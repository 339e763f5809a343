"""A controlled mean that met no overlap of outages shows no spread, and yet is wrong."""

import pytest

import scsim
from benchmarks.networks import build_network


def test_the_interval_allows_for_an_overlap_that_the_run_missed():
    """Each of two sources takes a margin of 10,000 in 1% of years. Both do in one of 10,000, so the
    mean is 199, and a run that never saw both finds 200."""
    network = build_network(
        demand=[[100]], margin=100, fixed_cost=[1], plant_probability=0.01, dc_probability=0.01
    )
    runs = [
        scsim.simulate(network, years=1_000, seed=seed, estimator="controlled").results.iloc[0]
        for seed in range(4)
    ]
    missed = [run for run in runs if run["mean_loss"] == pytest.approx(200)]
    assert missed and all(run["ci_low"] <= 199 for run in missed)
