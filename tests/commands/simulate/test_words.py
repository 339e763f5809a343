"""What `simulate` warns of and concludes."""

import pytest

import scsim
from scsim.commands.simulate import flow
from scsim.simulation import play_history
from tests.support import commands
from tests.support.networks import hand_network
from tests.support.stress import china, design_of, row_of, split


def said(result):
    return " ".join([*result.findings(), *result.warnings])


def test_a_run_that_saw_no_loss_is_not_zero_plus_or_minus_zero():
    network = hand_network(dc_probability=1e-6)
    result = scsim.simulate(network, split(network), years=100)
    row = row_of(result)
    assert row.mean_loss == 0 < row.std_error
    assert row.ci_high == pytest.approx(6000 * (1 - 0.025**0.01))
    assert row.cvar_ci_high > 0
    assert result.to_dict()["results"][0]["worst_year"] is None
    assert "does not show that there is none" in said(result)
    assert result.closed_forms["agrees"].isna().all()


def test_a_design_that_cannot_fail_is_exactly_zero():
    result = scsim.simulate(hand_network(dc_probability=0), ["efficient", "robust"])
    assert (result.results[["mean_loss", "std_error", "ci_high", "cvar"]] == 0).all(axis=None)
    assert result.warnings == ()
    assert "cannot lose anything" in said(result)


@pytest.mark.parametrize(
    ("options", "arguments", "warning"),
    [
        ({}, {"years": 100, "level": 0.5}, "Fewer than 30 years had a loss"),
        ({}, {"years": 1000}, "Simulate at least 2,000 years"),
        ({"outage_days": 3650}, {"years": 1000, "level": 0.5}, "may be too narrow"),
    ],
)
def test_a_short_run_is_called_short(options, arguments, warning):
    network = hand_network().adjust(**options)
    assert warning in said(scsim.simulate(network, split(network), **arguments))
    enough = arguments | {"years": 5000}
    assert scsim.simulate(network, split(network), **enough).warnings == ()


def test_the_worse_tail_of_robust_is_a_warning_at_the_level_asked_for():
    network, *designs = china()
    result = scsim.simulate(network, designs, years=300_000, level=0.999)
    efficient, robust = result.results.itertuples()
    assert efficient.cvar_ci_low <= 24_133_781 <= efficient.cvar_ci_high
    assert robust.cvar_ci_low <= 44_737_800 <= robust.cvar_ci_high * (1 + 1e-12)
    assert result.warnings == (result.tail_warning,)
    assert result.tail_warning.startswith("The robust design has the worse tail")

    usual = scsim.simulate(network, designs, years=300_000)
    assert usual.warnings == ()
    assert "In rarer years the robust design has the worse tail: its worst 0.1%" in said(usual)


def test_robust_is_not_blamed_when_its_tail_is_the_milder():
    network = hand_network(fixed_cost=[50, 5000])
    assert "tail" not in said(scsim.simulate(network, ["efficient", "robust"], years=20_000))


def test_the_least_loss_and_the_least_total_are_told_apart():
    # All on D0 costs 2,050 and loses 600; all on D1 costs 6,300 and loses 120.
    network = hand_network(fixed_cost=[50, 5000])
    designs = [design_of(network, [0, 0, 0], "cheap"), design_of(network, [1, 1, 1], "safe")]
    words = said(scsim.simulate(network, designs, years=5000))
    assert "On the same outages safe loses" in words
    assert "costs 4,250 more to run" in words
    assert "cheap is the cheapest" in words


def test_designs_with_the_same_mean_are_not_ranked():
    network = hand_network(dc_probability=0.1)
    designs = [design_of(network, [0, 0, 0], "a"), design_of(network, [1, 1, 1], "b")]
    assert "cannot tell whether" in said(scsim.simulate(network, designs, years=2000))


def test_a_faulty_simulator_is_caught_by_the_closed_forms(monkeypatch):
    def too_often(network, *arguments, **options):
        faulty = network.adjust(scale={"probabilities": 1.2})
        history = play_history(faulty, *arguments, **options)
        object.__setattr__(history, "network", network)
        return history

    monkeypatch.setattr(flow, "play_history", too_often)
    result = scsim.simulate(hand_network(), split(), years=20_000)
    assert "disagrees with the closed form for mean_loss of split" in said(result)
    assert not result.exhibits()[-1].frame["agrees"].item()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--outage-days -3", "outage_days is -3"),
        ("--stock-days -1", "stock_days is -1"),
        ("--reroute always --reroute-days -1", "reroute_days is -1"),
        ("--set dc:XX=0.1", "no risk source 'dc:XX'"),
        ("--set dc:BJ=1 --outage-days 30", "impossible with outage_days"),
    ],
)
def test_impossible_assumptions_exit_with_their_cause(options, message):
    assert message in commands.scsim(f"simulate china {options}", status=2).stderr
