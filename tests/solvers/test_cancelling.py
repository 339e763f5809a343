"""Cancelling a search from a thread that gets no signals keeps the designs that were found."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.networks import generated_network
from optimizer.model.progress import Cancelled, cancellable, watching
from optimizer.solvers.firefly.budget import Budget
from optimizer.solvers.solve import solve_front
from validation.audit import audit_design


@pytest.mark.parametrize(
    ("method", "sourcing", "task"),
    [("firefly", "single", "Firefly"), ("auto", "single", "Bounding"), ("auto", "split", "robust")],
)
def test_a_cancelled_front_keeps_its_designs(method, sourcing, task):
    network, flag = generated_network(2, 6, 50, capacitated=True), threading.Event()
    network = network.adjust(sourcing=sourcing)

    def cancel_at(name, done, *_):
        if task in name and (method != "firefly" or done > 2_000):
            flag.set()

    def solve():
        with cancellable(flag), watching(cancel_at):
            return solve_front(network, method=method)

    with ThreadPoolExecutor(1) as pool:
        front = pool.submit(solve).result()
    assert front.stopped == "interrupt" and audit_design(network, front.designs()[0]) == []


def test_the_firefly_search_looks_within_an_iteration():
    flag = threading.Event()
    flag.set()
    with cancellable(flag), pytest.raises(Cancelled):
        Budget().spend(1)
