"""`evaluate`: costs worked by hand or published, the audit, and the words for them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import scsim
from optimizer.model.design import Design
from scsim.commands.evaluate.study import audit_all
from scsim.commands.evaluate.text import COST_PARTS
from scsim.commands.output.catalogue import charts
from tests.support.commands import scsim as command
from tests.support.commands import scsim_json
from tests.support.networks import hand_network, networks_with_design
from tests.support.report import drawn
from tests.support.validation import split_design


@pytest.mark.parametrize(
    ("risk", "losses"),
    [
        ("dc", [904_133.80, 373_153.80, 44_737.80]),
        ("inbound", [904_133.80, 373_153.80, 44_737.80]),
        ("all", [2_605_464.07, 1_078_512.68, 134_079.23]),
    ],
)
def test_the_named_designs_of_the_china_case(risk, losses):
    line = f"evaluate china --risk {risk} --design efficient --design balanced --design robust"
    rows = pd.DataFrame(scsim_json(line)["results"])
    assert list(rows["operating_cost"]) == [6_356_973_940, 7_019_580_900, 8_110_765_940]
    assert list(rows["expected_disruption_cost"]) == pytest.approx(losses, abs=0.006)
    parts = [1_000_000, 37_958_800, 420_253_000, 8_133_900, 0, 5_889_628_240]
    assert list(rows.loc[0, list(COST_PARTS)]) == [*parts, *[0] * 6]
    assert (rows["open_dcs"][0], list(rows["violations"])) == (["BJ", "SH"], [[], [], []])


def test_a_design_off_the_front_is_valid_and_scores_below_0():
    network = hand_network()
    worst = Design.from_indices(network, np.array([1, 1, 0]), np.array([0, 0]), "worst")
    result = scsim.evaluate(network, worst)
    # The ends of the front cost (930, 360) and (1,380, 120).
    (row,) = result.costs.itertuples()
    assert (row.operating_cost, row.expected_disruption_cost) == pytest.approx((2630, 360))
    assert (row.efficiency, row.robustness) == pytest.approx((-1250 / 450, 0))
    assert "which puts worst off it" in result.findings()[1]
    assert result.tables()["audit"]["violations"].sum() == 0


def test_a_one_point_front_has_null_scores():
    (row,) = scsim.evaluate(hand_network(dc_probability=0)).to_dict()["results"]
    assert (row["efficiency"], row["robustness"]) == (None, None)


@settings(max_examples=15)
@given(networks_with_design())
def test_parts_zones_and_dcs_add_up_and_the_money_scale_changes_no_score(case):
    network, design = case
    result = scsim.evaluate(network, design)
    costs = result.costs.iloc[0]
    assert costs[list(COST_PARTS)].sum() == pytest.approx(costs["operating_cost"])
    for table in (result.zones, result.dcs):
        loss = table["expected_disruption_cost"].sum()
        assert loss == pytest.approx(costs["expected_disruption_cost"])
        assert table["units"].sum() == network.zones.demand.sum()
    scaled = scsim.evaluate(network.adjust(scale={"margin": 1e6}), design).costs.iloc[0]
    assert scaled["robustness"] == pytest.approx(costs["robustness"], nan_ok=True)


def test_a_design_file_that_breaks_a_constraint_exits_2_and_names_it(tmp_path):
    rows = scsim.evaluate("china").designs[0].to_frame()
    rows.iloc[1:].to_csv(tmp_path / "mine.csv", index=False)
    error = command(["evaluate", "china", "--design", tmp_path / "mine.csv"], status=2).stderr
    assert "constraint 6" in error
    assert f"zone {rows['zone'][0]!r} has no DC" in error


def test_a_design_that_a_solver_got_wrong_would_be_reported():
    network = hand_network(dc_capacity=[250, np.inf])
    violations, (warning,) = audit_all(network, [split_design(network)])
    assert [(v.constraint, v.dc) for v in violations["split"]] == [("capacity", "D0")]
    assert warning.startswith("Design split fails its audit")


def test_an_id_reads_as_a_design_in_words_and_figures():
    result = scsim.evaluate(hand_network(), [1, "robust"])
    assert result.findings()[0] == (
        "Design 1 opens D0 and D1, costs 930 a year to run, and expects to lose 360, "
        "which would be 83.3% less if DC D0 never failed."
    )
    assert result.findings()[2] == "Of these, design 1 has the least total cost: 1,290 a year."
    figures = charts(result)
    ax = drawn(figures["cost_parts"].draw)
    assert [text.get_text() for text in ax.get_legend().texts] == ["design 1", "robust"]
    assert [sum(bars.datavalues) for bars in ax.containers] == [930, 1380]
    bars = drawn(figures["zone_costs"].draw).containers[0]
    assert list(bars.datavalues) == pytest.approx([200, 100, 60])


def test_designs_that_tie_are_named_together():
    network = hand_network()
    twins = [split_design(network), split_design(network).renamed("twin")]
    assert "split and twin tie for the least" in scsim.evaluate(network, twins).findings()[2]
