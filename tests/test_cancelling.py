"""Long work reports progress and can be cancelled from any thread, with no signal."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import scsim
from optimizer.model.progress import Cancelled, cancellable, watching
from scsim.interrupts import CutShort


def in_a_thread(work, cancel_when):
    """Run `work` away from the main thread, and cancel it at the first report that qualifies."""
    flag, asked = threading.Event(), []

    def watcher(task, done, total, note):
        if not asked and cancel_when(task, done):
            asked.append(task)
            flag.set()

    def watched():
        with watching(watcher), cancellable(flag):
            return work()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(watched).result()


def test_a_cancelled_simulation_hands_over_the_years_that_are_done():
    network = scsim.load("china").adjust(risk="dc")
    with pytest.raises(CutShort) as stop:
        in_a_thread(
            lambda: scsim.simulate(network, years=100_000),
            lambda task, done: task.startswith("Simulating") and done == 3,
        )
    kept = stop.value.result
    (years,) = kept.to_frame()["years"]
    assert kept.cut_short
    assert 0 < years < 100_000
    whole = scsim.simulate(network, years=int(years)).to_frame()
    assert kept.to_frame()["mean_loss"][0] == whole["mean_loss"][0]


def test_work_that_is_cancelled_before_anything_is_done_raises():
    flag = threading.Event()
    flag.set()
    with cancellable(flag), pytest.raises(Cancelled):
        scsim.simulate("china", years=1000)
