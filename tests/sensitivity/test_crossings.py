"""Where the cheapest alternative changes, on functions whose crossings are known."""

import math

import numpy as np
from pytest import approx

from optimizer.sensitivity.crossings import CrossingSearch


def found(costs_at, today, values, **options):
    crossings = CrossingSearch(costs_at, today).along(values, **options)
    return [(approx(each.value, rel=1e-7), each.before, each.after) for each in crossings]


def lines(x):
    return np.array([4 * x, 2 + 2 * x, 5 + x, 100.0])


def test_lines_cross_in_order_even_within_one_step():
    assert found(lines, 0.5, [50]) == [(1, 0, 1), (3, 1, 2)]
    assert found(lines, 50, [10, 0]) == [(3, 1, 2), (1, 0, 1)]
    assert found(lines, 0.5, [200], first_only=True) == [(1, 0, 1)]
    assert found(lines, 2, [2.5]) == []


def test_a_curve_is_closed_in_on():
    assert found(lambda x: np.array([math.exp(x), 10]), 0, [8]) == [(math.log(10), 0, 1)]


def test_an_alternative_that_becomes_infeasible_gives_way_there():
    assert found(lambda x: np.array([1 if x <= 3 else np.inf, 2]), 1, [8]) == [(3, 0, 1)]


def test_equal_alternatives_never_cross_and_a_refused_value_ends_the_search():
    assert found(lambda x: np.array([x, x]), 1, [2, 4]) == []
    assert found(lambda x: lines(x) if x < 2 else None, 0.5, [1.5, 4, 8]) == [(1, 0, 1)]
