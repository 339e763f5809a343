"""What `scsim optimize` says about a front."""

from dataclasses import replace

import pytest

import scsim
from benchmarks.networks import generated_network
from optimizer.solvers.single_source.tuning import FRONT, WorkLimit
from tests.support.commands import scsim_json
from tests.support.networks import hand_network
from tests.support.tuning import retune


def test_the_json_of_a_complete_front():
    answer = scsim_json("optimize china --risk dc")
    assert (answer["complete"], answer["gap"], answer["warnings"]) == (True, 0, [])
    first, *_, last = answer["designs"]
    assert (first["id"], first["efficiency"], first["robustness"]) == (1, 1, 0)
    assert (last["id"], last["efficiency"], last["robustness"]) == (462, 0, 1)
    assert first["operating_cost"] == pytest.approx(6_356_973_940, abs=0.01)
    assert all(design["proven"] for design in answer["named_designs"])


def test_max_dcs_reaches_the_solver():
    answer = scsim_json("optimize china --risk dc --max-dcs 1")
    assert {len(design["open_dcs"]) for design in answer["named_designs"]} == {1}


def test_the_findings_of_a_front_worked_by_hand():
    # The points are (930, 360), (1130, 200) and (1380, 120).
    text = " ".join(scsim.optimize(hand_network()).findings())
    assert "complete: 3 designs" in text
    assert "least total cost is 1,290 a year, with D0 and D1 open" in text
    assert "adds 450 a year" in text and "saves 240" in text


def test_a_one_point_front_has_no_trade_off():
    result = scsim.optimize(hand_network(dc_probability=0))
    (design,) = result.to_dict()["designs"]
    assert design["efficiency"] is design["robustness"] is None
    assert "no trade-off" in result.findings()[0]


def test_unproven_designs_and_a_cut_short_search_are_marked():
    result = scsim.optimize(generated_network(3, 12, 80, capacitated=True), time_limit=1e-6)
    assert not result.tables()["named_designs"]["proven"].any()
    assert result.exhibits()[0].frame["design"].str.endswith("(unproven)").all()
    assert "proven gap" in result.findings()[0]
    assert "least total cost found" in result.findings()[1]
    assert "longer time limit" in result.warnings[0] and "not proven optimal" in result.warnings[1]


def test_a_gap_is_rounded_up():
    result = scsim.optimize(hand_network())
    front = replace(result.front, complete=False, gap=0.012301)
    assert "gap of 1.3%" in replace(result, front=front).findings()[0]


def test_exact_says_when_the_complete_front_is_too_large(monkeypatch):
    for work_limit in ("quick", "affordable"):
        retune(monkeypatch, FRONT, **{work_limit: WorkLimit(points=0, work=0)})
    retune(monkeypatch, FRONT, largest_front=100)
    retune(monkeypatch, FRONT, nodes_before_completing=0)
    result = scsim.optimize(scsim.load("china").adjust(risk="dc"), method="exact")
    assert not result.front.complete and result.front.gap > 0
    assert "too large" in result.warnings[0]
