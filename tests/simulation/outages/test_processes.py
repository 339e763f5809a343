"""Users' own SimPy processes and durations, against values worked by hand."""

import math
import pickle
import threading

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.networks import build_network
from scsim import InputError
from scsim.simulation import play_history
from scsim.simulation.outages.clock import blocks_of
from scsim.simulation.outages.history import OutageHistory
from tests.support.simulation import assert_mean, dense, design_of


def two_ports(**adjust):
    """Each DC serves a zone of its own. Only the second zone earns: 1 a day."""
    network = build_network(demand=[[0], [365]], fixed_cost=[0, 0])
    first, second = (f"dc:{dc}" for dc in network.dcs.ids)
    network = network.adjust(outage_days=10, outage_shape="fixed")
    network = network.adjust(probabilities={first: 20 / 365}, **adjust)  # twice a year
    return network, design_of(network, [0, 1]), first, second


def play(network, design, years, seed=0, **custom):
    history = OutageHistory(years, seed).customised([network], **custom)
    return play_history(network, [design], history, event_log=True)


@pytest.mark.parametrize(("days", "severity"), [(4, 1), (4, 0.5), (60, 1)])
def test_a_knock_on_outage_costs_its_days_less_the_overlaps(days, severity):
    network, design, first, second = two_ports()

    def knock_on(env, world):
        while True:
            yield world.fails(first)
            world.outage(second, days, severity)

    # Failures are 10 days and an exponential 172.5 days apart. Each adds the lesser of that
    # gap and its own days.
    added = min(days, 10) + 172.5 * -math.expm1(-max(days - 10, 0) / 172.5)
    played = play(network, design, 5000, processes=[knock_on])
    assert_mean(played.loss(0), 2 * added * severity)
    assert list(played.ledger(0).loss_by_source) == [second]


def test_a_process_hears_recoveries_and_the_outages_of_other_processes():
    network, design, first, second = two_ports()
    lane = f"outbound:{network.dcs.ids[1]}:{network.zones.ids[1]}"

    def after_the_strike(env, world):
        while True:
            yield world.recovers(first)
            yield env.timeout(1)
            world.outage(second, 2)

    def clearing_up(env, world):
        while True:
            yield world.recovers(second)
            world.outage(lane, 3)

    played = play(network, design, 30, processes=[after_the_strike, clearing_up])
    log = played.outages.log(network, np.array([network.sources.index(n) for n in (first, lane)]))
    ends, starts = log[2][log[0] == log[0].min()], log[1][log[0] == log[0].max()]
    assert len(starts) > 30
    assert starts[1:30] == approx(ends[np.searchsorted(ends, starts[1:30]) - 1] + 3)


def test_the_worse_of_two_overlapping_outages_holds():
    network, design, _, second = two_ports()

    def every_january(env, world):
        while True:
            world.outage(second, 10, 0.5)
            yield env.timeout(4)
            world.outage(second, 2)
            yield env.timeout(361)

    assert dense(play(network, design, 3, processes=every_january).loss(0)) == approx([6] * 3)


def test_a_process_can_close_the_lane_of_a_detour():
    network = build_network(demand=[[365], [365]], fixed_cost=[0, 0]).adjust(reroute="always")
    (first, second), zone = network.dcs.ids, network.zones.ids[0]

    def storm(env, world):
        while True:
            world.outage(f"dc:{first}", 10)
            world.outage(f"outbound:{second}:{zone}", 3)
            yield env.timeout(365)

    played = play(network, design_of(network, [0, 1]), 2, processes=[storm])
    assert dense(played.loss(0)) == approx([3, 3])


def test_a_process_repeats_under_a_seed_here_and_once_sent_to_a_worker():
    network, design, _, second = two_ports()

    def at_random(env, world):
        while True:
            yield env.timeout(world.rng.exponential(100))
            world.outage(second, world.rng.uniform(1, 5))

    def idle(env, world):
        yield env.timeout(world.rng.random())

    def losses(years, seed, *others):
        return dense(play(network, design, years, seed, processes=[*others, at_random]).loss(0))

    assert list(losses(300, 1, idle)[:20]) == list(losses(20, 1)) != list(losses(20, 2))
    history = OutageHistory(20, 1).customised([network], [at_random], for_workers=True)
    sent = play_history(network, [design], pickle.loads(pickle.dumps(history)))
    assert list(dense(sent.loss(0))) == list(losses(20, 1))


def raises(env, world):
    yield env.timeout(10)
    raise KeyError("port")


def spins(env, world):
    while True:
        yield env.timeout(0)


def hangs(env, world):
    while True:
        pass
    yield


def returns(env, world):
    return None


def yields_a_number(env, world):
    yield 5


def misspells(env, world):
    yield world.fails("dc:nowhere")


def goes_back(env, world):
    yield env.timeout(1)
    world.outage("dc:nowhere", -1)


def takes_nothing():
    yield


def with_a_lock():
    lock = threading.Lock()

    def holds_a_lock(env, world):
        with lock:
            yield env.timeout(1)

    return holds_a_lock


@pytest.mark.parametrize(
    ("process", "cause"),
    [
        (raises, "KeyError: 'port'"),
        (spins, "never lets time pass"),
        (hangs, "never lets time pass"),
        (returns, "never yields"),
        (yields_a_number, "yields 5, which is not a SimPy event"),
        (misspells, "no risk source 'dc:nowhere'"),
        (goes_back, "days of an outage"),
        (takes_nothing, "TypeError"),
        (with_a_lock(), "cannot be sent to a worker"),
    ],
)
def test_a_faulty_process_is_named_before_any_work(process, cause, monkeypatch):
    monkeypatch.setattr("scsim.simulation.outages.processes._MOST_LINES_A_DAY", 20_000)
    monkeypatch.setattr("scsim.simulation.outages.processes._MOST_EVENTS_A_DAY", 1_000)

    def sound(env, world):
        while True:
            yield env.timeout(5)

    with pytest.raises(InputError, match=f"the process {process.__name__} .*{cause}"):
        OutageHistory(10).customised([two_ports()[0]], [sound, process], for_workers=True)


def test_durations_keep_the_share_of_time_down_and_set_the_lengths():
    network, design, _, second = two_ports()
    network = network.adjust(probabilities={second: 0.1})
    played = play(network, design, 3000, durations={second: stats.uniform(40, 20)})
    assert_mean(played.loss(0), 36.5)
    log = played.event_log()
    days = log["days"][log["source"] == second]
    assert (days.quantile([0.05, 0.5, 0.95]).to_numpy()) == approx([41, 50, 59], abs=1)


def test_a_block_starts_in_the_steady_state_of_given_durations():
    """An outage met at random has E[D²] / 2 E[D] days left: 30 for gamma(2) with a mean of 40."""
    network, _, _, second = two_ports()
    network = network.adjust(probabilities={second: 0.5})
    history = OutageHistory(1).customised([network], durations={second: stats.gamma(2, scale=20)})
    (law,) = history.laws(network, np.array([network.sources.index(second)])).values()
    draws = np.random.default_rng(0).random((4000, 2))
    left = np.array([law.days_left(*pair) for pair in draws.tolist()])
    assert left.mean() == approx(30, abs=4 * left.std() / math.sqrt(len(left)))
    assert history.sampler(network, network.sources.live).draw(next(blocks_of(1)))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (12, "frozen SciPy distribution"),
        (stats.gamma, "frozen SciPy distribution"),
        (stats.norm(10, 3), "can be negative"),
        (stats.pareto(0.5), "no finite mean"),
    ],
)
def test_unusable_durations_are_refused(given, cause):
    network, _, first, second = two_ports()
    with pytest.raises(InputError, match=cause):
        OutageHistory(1).customised([network], durations={first: given})
    with pytest.raises(InputError, match="never fails"):
        OutageHistory(1).customised([network], durations={second: stats.expon()})
