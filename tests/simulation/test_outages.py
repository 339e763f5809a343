"""The random streams: their laws, their steady state and their common random numbers."""

import math
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from benchmarks.networks import build_network
from scsim.simulation import simulate_years
from scsim.simulation.outages.clock import WARM_UP_YEARS, Block, blocks_of
from scsim.simulation.outages.sampling import draw_outages, outage_laws
from tests.support.processes import ROOT
from tests.support.simulation import chain

SHAPES = [("exponential", None, 1), ("fixed", None, 0), ("lognormal", 0.5, 0.5)]


def history_of(probability, years, seed=0, stream=0, **assumed):
    network, design = chain(dc_probability=probability)
    return simulate_years(
        network.adjust(**assumed), [design], years, seed=seed, stream=stream, event_log=True
    )


@pytest.mark.parametrize("share", [0.001, 0.05, 0.6, 0.999])
def test_whole_years_are_down_independently_with_the_probability(share):
    years = round(5000 / min(share, 0.2))
    down = history_of(share, years).loss(0).index
    assert len(down) / years == approx(share, abs=4 * math.sqrt(share * (1 - share) / years))
    twice = np.count_nonzero(np.diff(down) == 1) / len(down)
    assert twice == approx(share, abs=4 * math.sqrt(share * (1 - share) / len(down)))


@pytest.mark.parametrize("share", [0.05, 0.6, 0.95])
@pytest.mark.parametrize(("shape", "stated_cv", "cv"), SHAPES)
def test_a_probability_is_the_share_of_time_down(share, shape, stated_cv, cv):
    outages = 8000
    years = round(outages * 20 / 365 / share)
    history = history_of(share, years, outage_days=20, outage_shape=shape, outage_cv=stated_cv)
    error = share * (1 - share) * math.sqrt((1 + cv**2) / outages)
    assert history.down_share[0] == approx(share, abs=4 * error)
    assert history.mean_losses[0] == approx(365 * history.down_share[0])

    log = history.event_log()
    edges = [*(block.first_year * 365 for block in blocks_of(years)), years * 365]
    days = log.days[~(log.start_day.isin(edges) | (log.start_day + log.days).isin(edges))]
    assert days.mean() == approx(20, abs=4 * 20 * cv / math.sqrt(len(days)) + 1e-6)
    # A sample's standard deviation has a relative error of sqrt((kurtosis − 1) / 4n), and the
    # kurtosis of these shapes is at most 9.
    assert days.std() == approx(20 * cv, rel=4 * math.sqrt(2 / len(days)), abs=1e-6)


def test_a_yearly_chance_is_the_chance_of_failing_within_a_year_of_work():
    log = history_of(0.3, 20_000, outage_days=30, probability_means="yearly-chance").event_log()
    worked = log.start_day.to_numpy()[1:] - (log.start_day + log.days).to_numpy()[:-1]
    assert (worked < 365).mean() == approx(0.3, abs=4 * math.sqrt(0.3 * 0.7 / len(worked)))


@pytest.mark.parametrize("share", [0.4, 0.95])
@pytest.mark.parametrize(("shape", "stated_cv", "cv"), SHAPES)
def test_sources_start_in_their_steady_state(share, shape, stated_cv, cv):
    # Outages of a century, which no warm-up could hide.
    network = build_network(demand=[[1]], fixed_cost=np.zeros(1500), dc_probability=share)
    network = network.adjust(outage_days=36_500, outage_shape=shape, outage_cv=stated_cv)
    drawn = draw_outages(outage_laws(network, network.sources.live, 0, 0), Block(0, 0, 1, 1))
    first_day = -WARM_UP_YEARS * 365
    left = np.array(
        [ends[0] - first_day for starts, ends in drawn.values() if starts[0] == first_day]
    )
    assert len(left) / 1500 == approx(share, abs=4 * math.sqrt(share * (1 - share) / 1500))
    # Renewal theory: what is left has the mean E[D²] / 2E[D].
    error = left.std() / math.sqrt(len(left))
    assert left.mean() == approx(36_500 * (1 + cv**2) / 2, abs=4 * error)


def test_the_years_down_only_grow_with_the_probability():
    shares = [0.001, 0.01, 0.011, 0.3, 0.95, 1]
    down = [set(history_of(share, 5000).loss(0).index) for share in shares]
    assert all(rarer < likelier for rarer, likelier in zip(down, down[1:], strict=False))  # noqa: RUF007


@pytest.mark.parametrize(("share", "days"), [(0.0505, 30), (0.05, 30.3)])
def test_a_small_change_moves_the_history_only_a_little(share, days):
    before = history_of(0.05, 3000, outage_days=30).loss(0)
    change = history_of(share, 3000, outage_days=days).loss(0).plus(before, -1)
    # A 1% change. An unrelated history would differ by more than the whole loss.
    assert 0 < np.abs(change.values).sum() < 0.04 * before.values.sum()


@pytest.mark.parametrize("assumed", [{}, {"outage_days": 200, "stock_days": 20}])
def test_a_short_run_is_the_start_of_a_long_one(assumed):
    short, long = (history_of(0.2, years, **assumed).loss(0) for years in (700, 6000))
    assert short.index.tolist() == long.index[long.index < 700].tolist()
    assert short.values == approx(long.values[long.index < 700])


def test_seeds_streams_and_blocks_share_no_history():
    patterns = set()
    for seed, stream in [(0, 0), (1, 0), (0, 1), (2**64, 0)]:
        down = history_of(0.5, 1024, seed, stream).loss(0).index
        patterns |= {tuple(down[down // 256 == block] % 256) for block in range(4)}
    assert len(patterns) == 16


def test_another_process_repeats_the_history():
    script = (
        "from tests.support.simulation import chain; from scsim.simulation import simulate_years;"
        "network, design = chain(dc_probability=0.1);"
        "print(simulate_years(network, [design], 200).loss(0).index.tolist())"
    )
    # Python salts hash() anew in each process, so a stream keyed by it would differ.
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert printed.strip() == str(history_of(0.1, 200).loss(0).index.tolist())


@pytest.mark.parametrize("years", [1, 256, 257, 10**6, 10**10])
def test_blocks_cover_each_year_once(years):
    blocks = list(blocks_of(years))
    ends = np.cumsum([block.years for block in blocks]).tolist()
    assert [block.first_year for block in blocks] == [0, *ends[:-1]]
    assert ends[-1] == years
    assert len(blocks) < 1000
