"""`--vary TARGET.COLUMN`, and break-evens between given designs, by hand."""

import pytest
from pytest import approx

import scsim
from tests.commands.compare.test_compare import tables, through

pytestmark = pytest.mark.filterwarnings("ignore::scsim.InputWarning")
# Through Near the total is 100 + 730 × freight + 7,300 × 0.02, and through Far it is 1,066.5.
BOTH = [through("Near", "Near"), through("Far", "Far")]
TARIFF = (1066.5 - 246) / 730


@pytest.mark.parametrize(
    ("designs", "vary", "below", "above"),
    [
        (BOTH, "probabilities", None, 200 / 109.5),
        (BOTH, "dc:Near", None, (1066.5 - 830) / 7300),
        (BOTH, "outbound:Near:*.unit_cost", None, TARIFF),
        (None, "outbound:Near:*.unit_cost", None, TARIFF),
        (None, "outbound:Near:*.unit_cost=x1:x3", None, TARIFF),
        (None, "dc:Far.fixed_cost", 209.5, None),
        (None, "dc:Near.handling_cost", None, TARIFF - 1),
        (BOTH, "dc:Near.capacity=100:1000", None, 730),
    ],
)
def test_where_one_design_overtakes_the_other(designs, vary, below, above):
    found = scsim.whatif("breakeven", tables(), designs, vary=vary).to_dict()
    assert [found["nearest_below"], found["nearest_above"]] == approx([below, above])


def test_day_by_day_the_break_even_is_simulated_and_has_a_range():
    dcs = {"dc": ["Near", "Far"], "fixed_cost": [100, 300], "frequency": [2, 0], "outage_days": 5}
    network = scsim.load(tables(dcs=dcs)).adjust(model="orders")
    result = scsim.whatif("breakeven", network, BOTH, vary="dc:Near.frequency", years=100)
    (row,) = scsim.whatif(
        "breakeven", network, BOTH, vary="dc:Near.fixed_cost", years=100
    ).to_dict()["breakpoints"]
    # Near loses 10 days at 20 a day, so the two cost the same today.
    assert row["value_low"] < 100 < row["value_high"] < row["value_low"] + 100
    assert result.to_frame()["value"].tolist() == approx([2], rel=0.3)


def test_a_sweep_and_a_tornado_take_a_column():
    sweep = scsim.whatif("sweep", tables(), BOTH[0], vary="dc:Near.fixed_cost=0,500", years=20)
    assert sweep.to_frame()["total_cost"].tolist() == approx([876, 1376])
    assert sweep.to_frame()["regret"].tolist() == approx([0, 1376 - 1066.5])
    tight = scsim.whatif("sweep", tables(), BOTH[0], vary="dc:Near.capacity=400,800", years=20)
    assert tight.to_frame()["feasible"].tolist() == [False, True]
    (bar,) = scsim.whatif("tornado", tables(), vary="dc:Near.fixed_cost").to_dict()["results"]
    assert (bar["change_low"], bar["change_high"]) == approx((-50, 100))


def test_a_source_that_was_given_a_frequency_is_answered_in_frequencies():
    dcs = {"dc": ["Near", "Far"], "fixed_cost": [100, 400], "frequency": [2, 0], "outage_days": 5}
    for designs in (None, BOTH):
        result = scsim.whatif("breakeven", tables(dcs=dcs), designs, vary="dc:Near")
        assert "3 outages a year" in result.findings()[0]
        assert result.to_dict()["nearest_above"] == approx(15 / 365)
    assert "from 1 to 4 outages a year" in scsim.whatif("tornado", tables(dcs=dcs)).findings()[0]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ("dc:Near.status", "takes words"),
        ("dc:Near.fixed_cots", "did you mean 'fixed_cost'"),
        ("dc:Near.capacity", "give the range"),
        ("dc:Near.fixed_cost=1,2,3", "only a sweep takes values"),
    ],
)
def test_a_column_that_cannot_be_varied_is_named(vary, cause):
    with pytest.raises(scsim.InputError, match=cause):
        scsim.whatif("breakeven", tables(), vary=vary)
