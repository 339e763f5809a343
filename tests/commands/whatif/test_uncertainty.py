import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from benchmarks.networks import build_network, generated_network
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.sensitivity.parameters import with_probabilities
from optimizer.sensitivity.sobol import MOST_SINGLED_OUT, ProductForm
from optimizer.solvers.solve import solve_front
from scsim.commands.whatif.ranges import probability_intervals
from scsim.commands.whatif.request import WhatIfRequest
from scsim.commands.whatif.study import whatif
from tests.support.networks import hand_network, networks_with_design
from tests.support.whatif import china


def uncertainty(network, designs=None, samples=128, **options):
    return whatif("uncertainty", network, designs, samples=samples, **options)


def ranges(*rows):
    return pd.DataFrame(rows, columns=["source", "low", "high"])


def test_regret_against_a_design_that_is_off_todays_front():
    # D0 costs 100 p with p uniform on [0, 0.4], and D1 a sure 30. So D1 wins a quarter of the
    # time, by 5 on average. One uncertain source puts a draw in each 1/128 of the range.
    network = build_network(demand=[[1]], margin=100, fixed_cost=[0, 10], dc_probability=[0.1, 0.2])
    assert len(solve_front(network)) == 1
    result = uncertainty(network, ranges=ranges(("dc:D0", 0, 0.4)))
    own, rival = result.to_dict()["results"]
    cell = 40 / 128
    assert (own["share_best"], rival["share_best"]) == (0.75, 0.25)
    assert own["mean_total_cost"] == pytest.approx(20, abs=cell)
    assert own["std_total_cost"] == pytest.approx(40 / math.sqrt(12), abs=cell)
    assert (own["total_cost_p5"], own["total_cost_p95"]) == pytest.approx((2, 38), abs=2 * cell)
    assert own["expected_regret"] == pytest.approx(1.25, abs=cell / 4)
    assert own["worst_regret"] == pytest.approx(10, abs=cell)
    assert rival["expected_regret"] == pytest.approx(11.25, abs=cell)
    assert (rival["chosen"], rival["change"]) == (
        False,
        "opens D1, stops using D0 and moves zone Z0",
    )
    assert result.sobol["total_order"].tolist() == pytest.approx([1], abs=0.01)


def test_a_factor_is_even_in_the_logarithm():
    costs = uncertainty(china(), "robust", factor=4).draws.query("design == 'robust'")
    factors = costs["expected_disruption_cost"] / 44_737.80
    assert np.sort(np.log(factors) / np.log(4)) == pytest.approx(
        np.linspace(-1, 1, 128), abs=2 / 64
    )


def test_the_design_with_the_least_expected_regret_is_named():
    # D0 and D1 cost 100 p and average 50. D2 is a sure 45.
    network = build_network(
        demand=[[1]], margin=100, fixed_cost=[0, 0, 45], dc_probability=[0.1, 0.1, 0]
    )
    result = uncertainty(network, ranges=ranges(("dc:D0", 0, 1), ("dc:D1", 0, 1)))
    safest = result.results.loc[result.results["expected_regret"].idxmin()]
    assert safest["operating_cost"] == 45
    assert "The least expected regret" in result.findings()[-1]


def test_sobol_indices_with_an_interaction():
    # The path is up with the chance U·V, both uniform on [0, 1]. Its variance is 1/9 − 1/16,
    # or 7/144, of which each explains 3/144 alone and 4/144 with the interaction.
    network = build_network(demand=[[1]], fixed_cost=[0])
    table = ranges(("dc:D0", 0, 1), ("plant:P0", 0, 1))
    sobol = uncertainty(network, samples=2, ranges=table).sobol
    error = 1 / math.sqrt(4096)  # of plain random points; Sobol' points do better
    assert sobol["first_order"].tolist() == pytest.approx([3 / 7] * 2, abs=error)
    assert sobol["total_order"].tolist() == pytest.approx([4 / 7] * 2, abs=error)


def test_sobol_indices_of_a_sum_go_as_the_squares():
    sobol = uncertainty(hand_network(dc_probability=[0.04, 0.02]), samples=2).sobol
    assert sobol["source"].tolist() == ["dc:D0", "dc:D1"]
    assert sobol["first_order"].tolist() == pytest.approx([0.8, 0.2], abs=1 / 64)


def test_minor_sources_are_grouped_and_none_is_dropped():
    result = uncertainty(generated_network(2, 4, 40), samples=2)
    _, on_routes = result.designs[0].routes.sources(result.network)
    assert result.sobol["sources"].sum() == len(set(on_routes))
    assert MOST_SINGLED_OUT < len(result.sobol) <= MOST_SINGLED_OUT + 5
    assert "other outbound sources" in result.sobol["source"].tolist()
    assert result.sobol["first_order"].sum() == pytest.approx(1, abs=0.05)


@settings(max_examples=20)
@given(networks_with_design())
def test_the_fast_cost_behind_the_indices_is_the_evaluators(network_and_design):
    network, design = network_and_design
    network = network.adjust(outage_days=100, probability_means="yearly-chance")
    some = np.arange(0, len(network.sources), 2)
    intervals, _ = probability_intervals(WhatIfRequest(network=network, factor=3), some)
    probabilities = intervals.at(np.random.default_rng(0).random((1, len(intervals.sources))))
    (fast,) = ProductForm(network, design, intervals.sources).losses(
        probabilities, probabilities, []
    )
    drawn = with_probabilities(network, intervals.sources, probabilities[0])
    assert fast[0] == pytest.approx(expected_disruption_cost(drawn, design))


def test_chosen_designs_are_also_ranked_among_themselves():
    # D0 costs 100 p with p uniform on [0, 0.4], D1 a sure 30, and D2, which nobody chose, 10.
    network = build_network(
        demand=[[1]], margin=100, fixed_cost=[0, 30, 10], dc_probability=[0.1, 0, 0]
    )
    designs = [Design.from_rows(network, [("Z0", dc, "P0")], dc) for dc in ("D0", "D1")]
    result = uncertainty(network, designs, samples=16, ranges=ranges(("dc:D0", 0, 0.4)))
    rows = result.to_dict()["results"]
    assert [row["share_best"] for row in rows] == [0.25, 0, 0.75]
    assert [row["share_best_of_chosen"] for row in rows] == [0.75, 0.25, None]


def test_vary_chooses_the_uncertain_sources():
    result = uncertainty(china("all"), samples=4, vary=["plant", "dc:SH"])
    assert set(result.sobol["source"]) == {"plant:BJ", "plant:SH", "dc:SH"}
    with pytest.raises(InputError, match="cannot vary freight"):
        uncertainty(china(), vary="freight")
    with pytest.raises(InputError, match="no factor moves a probability of 0"):
        uncertainty(hand_network(), vary="plant:P0")


def test_a_seed_repeats_and_another_differs():
    first, again, other = (uncertainty(hand_network(), samples=5, seed=seed) for seed in (1, 1, 2))
    assert first.to_dict() == again.to_dict()
    assert first.results["mean_total_cost"][0] != other.results["mean_total_cost"][0]


def test_caps_and_cut_offs_are_pointed_out():
    result = uncertainty(hand_network().adjust(max_failures=1), samples=4, factor=20)
    warnings = " ".join(result.warnings)
    assert "takes DC D0 past a probability of 1" in warnings
    assert "can fall when a probability rises" in warnings
    assert "Sobol' indices are those of c(E) with no cut-off" in warnings


def test_a_network_with_no_risk():
    result = uncertainty(hand_network(dc_probability=0), samples=4)
    assert result.results["share_best"].tolist() == [1]
    assert result.sobol.empty
    assert "No probability is uncertain" in result.warnings[0]
    assert "in all 4 draws" in result.findings()[0]


@pytest.mark.parametrize("options", [{"samples": 1}, {"samples": 10**6}, {"seed": -1}])
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        uncertainty(hand_network(), **options)


def test_a_cost_that_never_moves_has_no_variance_to_explain():
    result = whatif("uncertainty", hand_network().adjust(max_failures=0), samples=2)
    assert result.findings()[1] == "No uncertain probability changes its cost."
