import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.model.errors import InputError
from scsim.commands.whatif import tornado
from scsim.commands.whatif.study import whatif
from tests.support.networks import hand_network, networks_with_design
from tests.support.whatif import china, total_cost, varied


def ranges(*rows):
    return pd.DataFrame(rows, columns=["source", "low", "high"])


def test_halving_beijing():
    result = whatif("tornado", china(), "efficient")
    rows = result.to_dict()["results"]
    assert [row["parameter"] for row in rows[:2]] == ["dc:BJ", "dc:SH"]
    assert rows[0]["halving_worth"] == pytest.approx(440_440.45, abs=0.005)
    assert [row["swing"] for row in rows[2:]] == [0] * 5
    assert "Beijing DC is worth 440,440 RMB a year to efficient" in result.findings()[1]


@settings(max_examples=20)
@given(
    networks_with_design(),
    st.sampled_from(
        [{}, {"max_failures": 1}, {"outage_days": 90, "probability_means": "yearly-chance"}]
    ),
)
def test_each_row_equals_setting_that_probability(network_and_design, changes):
    network, design = network_and_design
    network = network.adjust(**changes)
    effects, today = (
        whatif("tornado", network, design, factor=3).effects,
        total_cost(network, design),
    )
    assert len(effects) == len(network.sources.live)
    assert effects["swing"].is_monotonic_decreasing
    for row in effects.itertuples():
        changes = (row.change_low, row.change_high, -row.halving_worth)
        for factor, change in zip((1 / 3, 3, 1 / 2), changes, strict=True):
            moved = total_cost(varied(network, row.parameter, row.today * factor), design)
            assert change == pytest.approx(moved - today, abs=1e-8)


def test_ranges_move_only_their_sources_unless_a_factor_is_given():
    table = ranges(("dc:D1", 0.01, 0.5), ("plant:P0", 0, 0.1))
    # min-total serves margins of 3,000 from D0, at 0.1, and 3,000 from D1, at 0.02.
    effects = whatif("tornado", hand_network(), ranges=table).effects.set_index("parameter")
    assert effects["change_high"].to_dict() == pytest.approx({"dc:D1": 1440, "plant:P0": 564})
    both = whatif("tornado", hand_network(), ranges=table, factor=4).effects.set_index("parameter")
    assert both.loc["dc:D0", "change_high"] == pytest.approx(900)


def test_ranges_for_risks_that_do_not_count():
    network = hand_network().adjust(risk="dc")
    with pytest.raises(InputError, match="no source of the risks counted"):
        whatif("tornado", network, ranges=ranges(("plant:P0", 0, 0.1)))
    result = whatif("tornado", network, ranges=ranges(("plant:P0", 0, 0.1), ("dc:D0", 0, 0.2)))
    assert any("left out: plant P0" in warning for warning in result.warnings)


def test_a_named_source_that_would_not_move_is_refused():
    with pytest.raises(InputError, match=r"to vary dc:D0, give it a row .* no factor is given"):
        whatif("tornado", hand_network(), vary="dc:D0", ranges=ranges(("dc:D1", 0, 0.1)))


def test_named_parameters_include_costs():
    result = whatif("tornado", hand_network(), vary=["dc:D1", "freight", "fixed_cost", "dc"])
    worth = result.effects.set_index("parameter")["halving_worth"].to_dict()
    assert worth == pytest.approx({"freight": 400, "dc": 180, "fixed_cost": 65, "dc:D1": 30})
    assert "DC D1 is worth 30.00" in result.findings()[1]


@pytest.mark.parametrize("vary", [None, "dc"])
def test_a_probability_past_one_is_capped_with_a_warning(vary):
    result = whatif("tornado", hand_network(), factor=20, vary=vary)
    assert any("capped at 1" in warning for warning in result.warnings)
    assert result.effects["change_high"].sum() == pytest.approx(3000 * (0.9 + 0.38))


def test_under_a_cut_off_a_rising_probability_can_lower_the_cost():
    result = whatif("tornado", china(max_failures=1), "efficient")
    assert result.effects.set_index("parameter").loc["dc:SC", "change_high"] < 0
    assert any("can fall when a probability rises" in warning for warning in result.warnings)


def test_with_many_sources_only_those_on_the_paths_get_rows(monkeypatch):
    monkeypatch.setattr(tornado, "MOST_LISTED", 3)
    assert whatif("tornado", china()).effects["parameter"].tolist() == ["dc:BJ", "dc:SH"]


def test_a_network_with_no_risk():
    result = whatif("tornado", hand_network(dc_probability=0))
    assert result.to_dict()["results"] == []
    assert result.findings() == ("Nothing that was varied changes the total cost of min-total.",)


def test_stock_and_unused_options_are_pointed_out():
    warnings = whatif("tornado", china(stock_days=5), years=100).warnings
    assert "This study does not use years." in warnings
    assert any("no credit for stock" in warning for warning in warnings)


@pytest.mark.parametrize("factor", [1, 0.5, -2, float("nan"), float("inf"), "2"])
def test_a_factor_must_be_above_one(factor):
    with pytest.raises(InputError, match="factor"):
        whatif("tornado", hand_network(), factor=factor)


def test_ranges_are_not_silently_dropped_for_a_factor():
    ranges = pd.DataFrame({"source": ["dc:D0"], "low": [0.0], "high": [0.9]})
    result = whatif("tornado", hand_network(), vary="dc", ranges=ranges)
    assert "Ranges are for single sources; a factor of 2 moves dc." in result.warnings
