"""The hand network behind a supplier that is down in 5% of years, with two measures on offer.

The cheapest design has Z0 and Z1, a margin of 3,000, at D0. A flood wall there takes its
probability from 10% to 1%, which saves 0.95 × 0.09 × 3,000 = 256.50 a year and costs 100.
"""

import json
import re
from dataclasses import replace

import pandas as pd
import pytest

import scsim
from scsim.cli.terminal import print_result
from scsim.commands.run.text import purchases
from tests.support.report import blank_pictures, held_files, write_hand_network

QUESTIONS = [
    "What should change?",
    "What does that save?",
    "What does a bad year cost?",
    "What should be bought next?",
    "How sure is that?",
]
TABLES = {
    "plants": "plant,name\nP0,Lille",
    "dcs": "dc,name,fixed_cost,disruption_probability\nD0,North,50,0.1\nD1,South,80,0.02",
    "suppliers": "supplier,name,disruption_probability\nS0,Acme Cells,0.05",
    "parts": "part,supplier,site\ncell,S0,P0",
    "measures": "measure,source,cost,disruption_probability\n"
    "Flood wall,dc:D0,100,0.01\nGenerator,dc:D1,500,0.01",
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first") / "net"
    write_hand_network(folder)
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text + "\n")
    return scsim.run(folder, years=200)


@pytest.fixture(scope="module")
def report(result, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("scsim.commands.output.save.pictures", blank_pictures)
        return scsim.save(result, tmp_path_factory.mktemp("saved"))


def test_the_terminal_answers_in_order_before_any_table_and_by_name(result, capsys):
    print_result(result, verbose=True)
    printed = capsys.readouterr().out
    places = [printed.index(text) for text in (*QUESTIONS, "What to buy next", "Verdict")]
    assert places == sorted(places)
    assert "Buy “Flood wall”, for North DC" in printed and "Generator" not in printed
    assert not re.search(r"\b(P0|D0|D1|S0)\b", printed)


def test_the_measure_that_pays_is_saved_with_its_saving(report):
    (study,) = json.loads(report.with_name("result.json").read_text())["studies"]
    found = study["protection"]
    assert (found["spending"], found["saving"]) == pytest.approx((100, 156.5))
    saved = pd.read_csv(report.with_name("actions.csv"))
    assert list(saved["target"]) == [row["target"] for row in found["actions"]] == ["Flood wall"]


def test_the_page_has_the_list_and_the_suppliers_and_its_links_hold(report):
    page = report.read_text(encoding="utf-8")
    places = [page.index(text) for text in (*QUESTIONS, "What to buy next", "The evidence")]
    assert places == sorted(places) and "This run was cut short" not in page
    row = re.search(r'<th scope="row">Acme Cells</th>(.*?)</tr>', page, re.DOTALL)[1]
    assert re.findall(r">([^<]+)</td>", row)[-2:] == ["6,000", "300"]
    assert "The suppliers behind recommended" in page or "The suppliers behind min-total" in page
    held = held_files(page)
    for name in ("actions.csv", "stress/supply_links.csv", "whatif/breakpoints.csv"):
        assert held[name.split("/")[-1]] == (report.parent / name).read_bytes()


def test_with_nothing_to_buy_the_answer_says_why(result):
    evidence = result.studies[0].evidence
    unpriced = purchases.next_purchase(replace(evidence, actions=None))
    too_dear = purchases.next_purchase(replace(evidence, actions=evidence.actions[:0]))
    assert "--holding-rate 20% or a measures table" in unpriced.text
    assert "No stock or measure pays" in too_dear.text


@pytest.mark.parametrize(
    ("high", "offered"), [(5_432, "--max-cvar 5440."), (6_100, "designs/tail-2.csv.")]
)
def test_a_limit_is_offered_only_if_it_would_rule_out_the_recommended_design(result, high, offered):
    evidence = result.studies[0].evidence
    tail = pd.DataFrame(
        {
            "design": ["tail-1", "tail-2"],
            "net_total_cost": [1_000, 1_100],
            "net_cvar": [6_000, 5_000],
            "net_cvar_ci_high": [7_000, high],
        }
    )
    designs = [evidence.design("recommended"), evidence.design("robust")]
    step = purchases.paying_step(replace(evidence, tail=tail, tail_designs=designs))
    assert step.headline == "1,000 off a bad year" and step.text.endswith(offered)


def test_the_terminal_gives_one_table_and_about_250_words(result, capsys):
    print_result(result)
    printed = capsys.readouterr().out
    assert all(question in printed for question in QUESTIONS[:-1])
    assert printed.count("Operating") == 1 and len(printed.split()) < 300


def test_the_command_takes_a_design_of_the_tail_front_by_its_name(result, report):
    (design,) = scsim.evaluate(result.network, "tail-1", front=report.parent).designs
    assert design.same_as(result.studies[0].tail.designs[0])
    with pytest.raises(scsim.InputError, match="tail-99 is not among the results"):
        scsim.evaluate(result.network, "tail-99", front=report.parent)


def test_every_table_has_the_same_net_loss_for_the_recommended_design(result):
    (study,) = result.studies
    loss = study.recommendation.table["net_loss"][0]
    assert study.tail.points["net_loss"][0] == loss
    assert study.simulate.years == study.recommendation.years
