import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.networks import build_network
from optimizer.model.errors import InputError
from optimizer.sensitivity import best
from optimizer.solvers.solve import SearchTimeout, solve_named
from scsim.commands.whatif.study import first_breakeven, whatif
from scsim.files import load
from tests.support.networks import every_design, hand_network, small_networks
from tests.support.whatif import china, least_total, probes, total_cost, varied, winner_at


def breakeven(network, vary="probabilities", **options):
    return whatif("breakeven", network, vary=vary, **options)


def assert_matches_brute_force(network, name, steps=8):
    result = breakeven(network, name)
    designs = None if name == "demand" else list(every_design(network))
    for value in probes(result, steps):
        there = varied(network, name, value)
        cost = total_cost(there, winner_at(result, value))
        assert cost == pytest.approx(least_total(there, designs), rel=1e-9), value
    return result


@pytest.mark.parametrize(("vary", "value"), [("probabilities", 6.40418), ("dc:BJ", 0.149084)])
def test_china_first_opens_shanxi(vary, value):
    result = breakeven(china(), vary).to_dict()
    first = result["breakpoints"][0]
    assert first["value"] == pytest.approx(value, rel=4e-6)
    assert first["operating_cost"] == pytest.approx(6_357_473_940, abs=0.01)
    assert (first["opens"], first["closes"], first["side"]) == (["SHX"], [], "above")
    assert (result["nearest_above"], result["nearest_below"]) == (first["value"], None)
    assert result["complete"]


def test_china_with_cheap_freight_has_the_published_winner():
    network = china()
    there = varied(network, "freight", 0.001)
    design = winner_at(breakeven(network, "freight"), 0.001)
    assert solve_named(there, "min-total").design.same_as(design)
    assert total_cost(there, design) == pytest.approx(473_435_478.40 + 623_805.80, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({}, "margin"),
        ({}, "fixed_cost"),
        ({"risk": "all", "scale": {"freight": 0.001}}, "probabilities"),
        ({"risk": "all", "max_failures": 2, "scale": {"fixed_cost": 0.1}}, "probabilities"),
        ({"outage_days": 200, "probability_means": "yearly-chance"}, "dc:BJ"),
    ],
)
def test_china_solved_again_on_both_sides(changes, name):
    network = china(**changes)
    result = breakeven(network, name)
    assert result.envelope.complete
    assert len(result.breakpoints)
    for row in result.breakpoints.itertuples():
        for factor, expected in ((1 - 1e-5, row.previous_design), (1 + 1e-5, row.design)):
            design = solve_named(varied(network, name, row.value * factor), "min-total").design
            assert winner_at(result, row.value * factor).name == expected
            assert design.same_as(winner_at(result, row.value * factor))


def test_by_hand_on_both_sides_of_today():
    # Z1 costs 400 + 200 t from D0 and 600 + 40 t from D1, which cross at t = 1.25. Z0 costs
    # 100 + 100 t and D0's fixed 50, or 400 + 20 t: t = 3.125. D1 always serves Z2.
    result = breakeven(hand_network().adjust(scale={"probabilities": 2}))
    assert result.breakpoints["value"].tolist() == pytest.approx([1.25 / 2, 3.125 / 2])
    assert result.breakpoints["change"].tolist() == [
        "moves zone Z1",
        "stops using D0 and moves zone Z0",
    ]
    assert result.breakpoints["operating_cost"].tolist() == [1130, 1380]
    assert [design.name for design in result.designs] == ["best-1", "min-total", "best-2"]
    assert result.envelope.high == pytest.approx(5)
    up, down, dcs, _ = result.findings()
    assert dcs == "Going down, no site opens or closes."
    assert (
        "× 1.5625, to one that stops using D0 and moves zone Z0. That design costs 250 a year "
        "more" in up
    )
    assert "× 0.625, to one that moves zone Z1" in down


def two_routes(extra_cost):
    """D0 is down with the chance 0.3 t. D1 and its lane, 0.2 t each, with 0.4 t − 0.04 t²."""
    return build_network(
        demand=[[1]],
        margin=1000,
        fixed_cost=[extra_cost, 0],
        dc_probability=[0.3, 0.2],
        outbound_probability=[0, 0.2],
    )


@pytest.mark.parametrize("extra_cost", [10, 60, 62.4999])
def test_a_design_that_wins_on_an_inner_interval_only_is_found(extra_cost):
    # D0 wins where 100 t − 40 t² passes its extra cost. That peaks at 62.5, when t = 1.25.
    result = breakeven(two_routes(extra_cost))
    reach = math.sqrt((62.5 - extra_cost) / 40)
    assert result.breakpoints["value"].tolist() == pytest.approx([1.25 - reach, 1.25 + reach])
    assert result.breakpoints["design"].iloc[1] == result.breakpoints["previous_design"].iloc[0]
    assert result.envelope.complete


def test_a_design_that_just_fails_to_win_is_proven_not_to():
    result = breakeven(two_routes(62.5001))
    assert result.envelope.complete
    assert result.to_dict()["breakpoints"] == []
    assert "never changes" in result.findings()[0]


def test_designs_that_tie_at_a_factor_of_zero_make_no_breakpoint():
    for risky_first in ([0.2, 0.1], [0.1, 0.2]):
        network = build_network(demand=[[5]], fixed_cost=[7, 7], dc_probability=risky_first)
        for name in ("probabilities", "margin", "demand", "fixed_cost", "freight"):
            assert breakeven(network, name).breakpoints.empty


@pytest.mark.parametrize("changes", [{}, {"max_failures": 2}])
def test_twin_sites_never_take_turns(changes):
    network = hand_network(outbound_freight=1, fixed_cost=[50, 50], dc_probability=0.1,
                           plant_probability=0.05, outbound_probability=0.02)  # fmt: skip
    result = breakeven(network.adjust(**changes))
    assert result.breakpoints.empty
    assert result.envelope.complete


def test_demand_jumps_at_a_capacity_and_ends_when_nothing_fits():
    # D0 is cheaper for both zones and holds 300: both to × 1, the larger to × 1.5, the smaller
    # to × 3. But D1 holds 450, so it can take the larger only to × 2.25.
    network = build_network(
        demand=[[100], [200]], fixed_cost=[0, 0], outbound_freight=[1, 2], dc_capacity=[300, 450]
    )
    result = breakeven(network, "demand")
    assert result.breakpoints["value"].tolist() == pytest.approx([1, 1.5])
    assert result.breakpoints["side"].tolist() == ["above", "above"]
    assert result.envelope.high == pytest.approx(2.25)
    assert result.envelope.complete
    assert "no design fits" in result.findings()[-1]


def test_a_site_that_is_full_at_the_very_value_that_was_solved():
    network = build_network(
        plants=2,
        demand=[[7], [5], [7]],
        fixed_cost=[5, 10],
        outbound_freight=[[2, 0, 0], [1, 2, 2]],
        production_cost=[1, 2],
        dc_probability=[0.1, 0.1],
        dc_capacity=[9, 21],
        plant_capacity=[13, 21],
    )
    assert assert_matches_brute_force(network, "demand").envelope.complete


@settings(max_examples=25)
@given(small_networks(most_zones=3), st.data())
def test_every_parameter_matches_brute_force(network, data):
    source = network.sources.name(
        data.draw(st.sampled_from(np.flatnonzero(network.sources.exists)))
    )
    names = ["probabilities", "hazard", "dc", source, "freight", "fixed_cost", "margin", "demand"]
    assert assert_matches_brute_force(network, data.draw(st.sampled_from(names))).envelope.complete


@settings(max_examples=10)
@given(
    small_networks(most_zones=3),
    st.sampled_from(
        [
            {},
            {"max_failures": 1},
            {"max_failures": 3},
            {"outage_days": 300, "probability_means": "yearly-chance"},
        ]
    ),
)
def test_costs_that_are_not_linear_match_brute_force(network, changes):
    assert_matches_brute_force(network.adjust(**changes), "probabilities", steps=15)


@settings(max_examples=8)
@given(small_networks(capacities=True, most_zones=3))
def test_demand_under_capacities_matches_brute_force(network):
    assume(any(every_design(network)) and network.zone_units.any())
    result = assert_matches_brute_force(network, "demand", steps=4)
    assert result.envelope.complete
    assert least_total(varied(network, "demand", result.envelope.high * (1 + 1e-5))) == np.inf


def test_a_search_for_the_first_goes_on_until_the_sites_change():
    # The first zones leave D0 at t = 1.1 and 1.2, and the last for a new DC at 9. Past that, the
    # zone at 9.5 is of no interest.
    first = first_breakeven(staircase(np.array([1.1, 1.2, 9.5])))
    assert first.breakpoints["value"].tolist() == pytest.approx([1.1, 1.2, 9])
    assert first.envelope.nearest_of_sites("above").beyond.open_dcs == ("D0", "D1", "D2")
    assert first.envelope.complete
    assert first.curve["regret"].is_monotonic_increasing and first.curve["value"].max() > 9


def test_the_first_change_of_dcs_is_told_apart_from_moves_of_zones():
    result = breakeven(hand_network())
    assert result.findings()[2] == (
        "Going up, the open sites first change at probabilities × 3.125, to a design that stops "
        "using D0 and moves 2 zones."
    )
    (table,) = result.exhibits()
    assert table.frame["value"].tolist() == pytest.approx([1, 1.25, 3.125])
    assert table.frame["operating_cost"].tolist() == [930, 1130, 1380]


def staircase(moves):
    """Each zone leaves D0 at its own factor t, as its freight from D1 is 100 t.

    D2 is safe too, and takes the last zone from D0 at t = 9, for a fixed cost of 900.
    """
    return build_network(
        demand=np.ones((len(moves) + 3, 1)),
        margin=1000,
        fixed_cost=[0, 0, 900],
        dc_probability=[0.1, 0, 0],
        outbound_freight=[
            [1e4, *0 * moves, 0, 0],
            [0, *100 * moves, 1e4, 1e4],
            [1e4] * (len(moves) + 2) + [0],
        ],
    )


def test_a_search_cut_short_has_found_the_nearest_and_the_changes_of_dcs(monkeypatch):
    network = staircase(1.1 + np.arange(60) / 10)
    solve, calls = best.solve_named, []

    def only_so_many(*arguments, **options):
        calls.append(arguments)
        if len(calls) > 30:
            raise SearchTimeout("time is up")
        return solve(*arguments, **options)

    monkeypatch.setattr(best, "solve_named", only_so_many)
    result = breakeven(network)
    assert not result.envelope.complete
    nearest = result.envelope.nearest("above")
    assert (nearest.value, nearest.proven) == (pytest.approx(1.1), True)
    assert result.envelope.nearest_of_sites("above").value == pytest.approx(9)


def test_a_factor_on_probabilities_of_zero_is_pointed_out():
    assert "every probability that it scales is 0" in breakeven(hand_network(), "plant").warnings[0]


def test_today_may_be_either_end_of_the_range():
    # Z1 leaves D0 where 400 + 2,000 p passes 640, and Z0 where 150 + 1,000 p passes 420.
    for today, side in ((0, "above"), (1, "below")):
        result = breakeven(hand_network(dc_probability=[today, 0.02]), "dc:D0")
        assert result.breakpoints["value"].tolist() == pytest.approx([0.12, 0.27])
        assert set(result.breakpoints["side"]) == {side}
    assert "at the top of the range: a probability of 1 for DC D0" in result.findings()[0]


def test_us_solved_again_around_the_first_break_even():
    """Capacities, hazards and every other kind of risk together."""
    network = load("us")
    result = first_breakeven(network)
    for factor, expected in zip((1 - 1e-4, 1 + 1e-4), result.designs, strict=False):
        there = varied(network, "probabilities", result.envelope.nearest("above").value * factor)
        assert solve_named(there, "min-total").design.same_as(expected)


def test_no_first_break_even_is_said_plainly():
    (finding,) = first_breakeven(two_routes(70)).findings()
    assert finding.startswith("The min-total design stays the same from probabilities × 1 to")


def test_unproven_solves_make_unproven_break_evens(monkeypatch):
    solve = best.solve_named

    def unsure_far_up(network, name, **options):
        return replace(solve(network, name, **options), proven=network.sources.share.max() < 0.23)

    monkeypatch.setattr(best, "solve_named", unsure_far_up)
    result = breakeven(hand_network())
    assert result.breakpoints["value"].tolist() == pytest.approx([1.25, 3.125])
    assert result.breakpoints["proven"].tolist() == [True, False]
    assert not result.envelope.complete
    assert "others may be missing" in result.warnings[-1]


def test_running_out_of_time_claims_nothing():
    result = breakeven(china(), time_limit=1e-9)
    assert (result.envelope.complete, result.envelope.proven) == (False, None)
    assert "never" not in result.findings()[0]


def test_ctrl_c_keeps_the_designs_found_and_proves_nothing(monkeypatch):
    solve, calls = best.solve_named, []

    def interrupted(*arguments, **options):
        calls.append(arguments)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return solve(*arguments, **options)

    monkeypatch.setattr(best, "solve_named", interrupted)
    with pytest.raises(KeyboardInterrupt) as stop:
        breakeven(china())
    kept = stop.value.result
    assert kept.cut_short and len(kept.breakpoints) and not kept.breakpoints["proven"].any()


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("dc:BJJ", "did you mean 'dc:BJ'"),
        ("bj", "did you mean 'dc:BJ' or 'plant:BJ'"),
        ("frieght", "did you mean 'freight'"),
        ("plant:BJ", "add plant to the risks"),
        ("stock_days", "only a sweep"),
        ("dc:BJ=0:1:5", "only a sweep takes values"),
        (["dc", "margin"], "one parameter"),
        ({"dc": [1]}, "only a sweep takes values"),
    ],
)
def test_bad_parameters(vary, message):
    with pytest.raises(InputError, match=message):
        breakeven(china(), vary)


def test_sources_that_no_design_can_use_do_not_end_the_range():
    # D0 totals 10 + 1,000 × 0.01 × factor, and meets the safe D1's 60 at a factor of 5.
    network = build_network(
        demand=[[100]],
        margin=10,
        fixed_cost=[10, 60, 1],
        status=["candidate", "candidate", "excluded"],
        dc_probability=[0.01, 0, 0.5],
        outbound_probability=[[0], [0], [0.5]],
        hazard_probability=[0.5],
        hits_dc=[[False, False, True]],
    )
    result = whatif("breakeven", network)
    assert result.breakpoints["value"].tolist() == pytest.approx([5])
    assert result.envelope.high == pytest.approx(100)


def test_a_change_between_equally_dear_designs_with_numbers_for_ids():
    network = build_network(demand=[[100]], fixed_cost=[10, 10], dc_probability=[0.1, 0.2])
    network = replace(network, dcs=replace(network.dcs, ids=("1", "2"), names=("1", "2")))
    finding = whatif("breakeven", network, vary="dc:1").findings()[0]
    assert "opens DC 2, stops using DC 1" in finding
    assert finding.endswith("costs the same to operate.")
