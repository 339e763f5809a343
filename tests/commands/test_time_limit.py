"""One time limit bounds all the searches of a command, and what it cuts short is not impossible."""

import pytest

import scsim
from optimizer.sensitivity.breakeven.bisection import bisect_envelope
from optimizer.sensitivity.breakeven.curve import CostCurve
from optimizer.sensitivity.objective import Objective
from optimizer.solvers.shared import clock
from optimizer.solvers.shared.infeasible import none_in_time
from scsim.commands import designs
from scsim.commands.run import steps, study
from scsim.commands.whatif.parameters import find_parameter
from tests.support.networks import hand_network
from tests.support.stress import split

NAMES = ["efficient", "robust", "min-total", "recommended"]


@pytest.fixture
def spent(monkeypatch):
    """The seconds of each search, on a clock by which every search uses all that it is given."""
    given = []
    now = type("Time", (), {"monotonic": staticmethod(lambda: sum(given))})
    for module in (clock, steps, study):
        monkeypatch.setattr(module, "time", now)

    def slow(search):
        def searched(*arguments, time_limit, **options):
            found = search(*arguments, time_limit=time_limit, **options)
            given.append(time_limit)
            return found

        return searched

    searches = {
        designs: ("solve_front", "solve_named", "recommend"),
        steps: ("optimize", "recommend", "first_actions", "tail_front", "first_breakeven"),
    }
    for module, names in searches.items():
        for name in names:
            monkeypatch.setattr(module, name, slow(getattr(module, name)))
    return given


@pytest.mark.parametrize(
    ("command", "wanted", "options", "searches"),
    [
        ("evaluate", ["min-total", "recommended"], {}, 4),
        ("simulate", NAMES, {"years": 20}, 4),
        ("validate", ["balanced", "recommended"], {"years": 20}, 2),
        ("stress", NAMES, {}, 4),
        ("run", [], {"years": 20, "risks": ["dc", "plant"]}, 10),
    ],
)
def test_the_searches_of_a_command_share_its_limit(spent, command, wanted, options, searches):
    getattr(scsim, command)(hand_network(), wanted, time_limit=8, **options)
    assert len(spent) == searches
    assert sum(spent) == pytest.approx(8)


def test_a_break_even_search_that_runs_out_of_time_calls_no_value_infeasible():
    network = hand_network()
    curve = CostCurve(network, find_parameter(network, "probabilities"), Objective())

    def solve(value, start, seconds):
        if value > 1:
            raise none_in_time()
        return split(network), False

    envelope = bisect_envelope(curve, solve, clock.Clock(10))
    assert all(stretch.design is not None for stretch in envelope.stretches)
