"""The hand network's designs, by each zone's DC, as (operating cost, expected loss):

001 (930, 360), 011 (1130, 200) and 111 (1380, 120) are the front, and 101 (1230, 280) is off it.
"""

import json
from dataclasses import replace
from functools import partial

import pandas as pd
import pytest

import scsim
from optimizer.model.design import Design
from optimizer.model.progress import watching
from scsim.commands.run import formula_checks, steps
from scsim.commands.run.text import answers, comparisons, proofs
from scsim.interrupts import CutShort
from tests.support import commands
from tests.support.networks import hand_network
from tests.support.processes import interrupted
from tests.support.report import blank_pictures, renamed, write_hand_network

QUICK = {"years": 2_000, "tolerance": 0.5}
BRIEF = {"years": 50}


def design(dcs, name="today"):
    return Design.from_indices(hand_network(), [int(dc) for dc in dcs], [0, 0], name)


@pytest.fixture(scope="module")
def result():
    return scsim.run(hand_network(), [design("101"), 2, "front"], tolerance=0.05)


def test_the_summary_holds_the_costs_worked_by_hand(result):
    table = result.to_frame().set_index("design")
    assert list(table.index) == [
        "efficient",
        "min-total",
        "balanced",
        "robust",
        "2",
        "today",
        "recommended",
    ]
    assert list(table["id"].fillna(0)) == [1, 1, 2, 3, 2, 0, 1]
    assert list(table["operating_cost"]) == [930, 930, 1130, 1380, 1130, 1230, 930]
    expected = [360, 360, 200, 120, 200, 280, 360]
    assert list(table["expected_disruption_cost"]) == pytest.approx(expected)
    assert (table["ci_low"] < expected).all() and (table["ci_high"] > expected).all()
    assert result.verdict == "confirmed" and not result.refuted


def test_the_answers_are_those_worked_by_hand(result):
    (study,) = result.studies
    change, saving, bad_year, next_step, sure = answers.answers(study.evidence)
    assert change.headline == "Move zone Z0" and "your design “today”" in change.text
    assert saving.headline == "220 a year" and "1,290 a year in total, of which 360" in saving.text
    assert "300 more to run and 80.00 less in losses" in saving.text
    # The worst 1%: both DCs down in 0.2% of years (6,000), and one in the rest (3,000, or 4,000).
    assert bad_year.headline == "3,600 lost" and bad_year.text.endswith("“today” it is 4,400.")
    best = study.simulate.results.set_index("design").loc["min-total"]
    assert best["net_cvar"] == pytest.approx(3600, abs=4 * best["net_cvar_std_error"])
    assert next_step.headline == "No safer design was found"
    assert sure.headline == "Proven best; formula confirmed" and "within 5%" in sure.text
    (robust,) = comparisons.other_designs(study.evidence, ["robust"])
    assert "210 more a year in total: 450 more to run and 240 less in losses" in robust
    assert "it loses 6,000, against 3,600" in robust
    # At 930 + 360 x = 1130 + 200 x only a zone moves. D0 closes at 1130 + 200 x = 1380 + 120 x.
    (breakeven,) = comparisons.breakeven_sentences(study.evidence)
    assert breakeven.startswith("But for moving zones") and "is 3.1" in breakeven
    (told,) = result.to_dict()["studies"]
    assert [told["first_breakeven"], told["first_breakeven_of_sites"]] == pytest.approx(
        [1.25, 3.125]
    )


def test_what_the_front_would_save(result):
    (study,) = result.studies
    assert list(study.savings.set_index("design").loc["today"]) == pytest.approx(
        [220, 2, 100, 2, 80]
    )
    assert "Design 2 costs 40.00 more a year in total" in " ".join(result.findings())


def test_one_history_decides_the_whole_front_when_that_is_asked_for(result):
    (study,) = result.studies
    checked = study.validate_front.verdicts
    assert list(checked["design"]) == ["1", "2", "3"] and checked["years"].nunique() == 1
    assert "confirms the formula for all 3 designs" in proofs.front_check_sentence(study.evidence)


def test_controlled_means_take_one_history_for_the_designs_and_the_front():
    result = scsim.run(hand_network(), [design("101"), 2], years=3_000, estimator="controlled")
    (study,) = result.studies
    own, front = (
        check.verdicts.set_index("design") for check in (study.validate, study.validate_front)
    )
    assert dict(front["analytic"]) == pytest.approx({"1": 360, "2": 200, "3": 120})
    assert dict(own["analytic"]) == pytest.approx(
        {"min-total": 360, "balanced": 200, "robust": 120, "today": 280}
    )
    assert own.loc["robust", "mean_loss"] == front.loc["3", "mean_loss"]


def test_ctrl_c_before_some_design_has_any_years_still_gives_each_a_verdict(monkeypatch):
    def first_only(*arguments, years, **options):
        found = scsim.validate(*arguments, years=years, **options)
        if years == 100:  # as after an interrupt
            return found
        raise CutShort(replace(found, verdicts=found.verdicts[:1], cut_short=True))

    monkeypatch.setattr(formula_checks, "validate", first_only)
    with pytest.raises(CutShort) as stop:
        scsim.run(hand_network(), years=200)
    assert list(stop.value.result.to_frame()["years"]) == [100] * 5


def test_a_huge_front_is_checked_on_a_spread_unless_the_whole_is_asked_for(monkeypatch):
    monkeypatch.setattr(formula_checks, "_MOST_ROUTES", 33 * 25)
    monkeypatch.setattr(steps, "_MOST_ROUTES_FOR_A_TAIL", 32)
    (study,) = scsim.run("china", risks="dc", **BRIEF).studies
    ids = [int(name) for name in study.validate_front.verdicts["design"]]
    assert 25 <= len(ids) <= 27 and (ids[0], ids[-1]) == (1, 462)
    assert "even spread of" in proofs.front_check_sentence(study.evidence)
    assert all(any(map(each.same_as, study.designs)) for each in study.tail.designs)
    assert "Only the named designs were compared" in answers.answers(study.evidence)[3].text
    (whole,) = scsim.run("china", "front", risks="dc", front=study.front, **BRIEF).studies
    assert len(whole.validate_front.verdicts) == 462


def test_a_front_that_proves_nothing_claims_nothing_and_can_be_beaten():
    whole = scsim.optimize(hand_network()).front
    ends = type(whole).from_designs(whole.network, whole.designs()[1:], "firefly")
    result = scsim.run(whole.network, design("001"), front=ends, **QUICK)
    (study,) = result.studies
    change, saving, *_ = answers.answers(study.evidence)
    assert change.headline == "Keep today" and "min-total design costs 40.00 more" in saving.text
    assert pd.isna(study.savings.loc[0, "as_cheap_id"])
    proven = " ".join(sentence for holds, sentence in proofs.claims(study.evidence) if holds)
    assert "complete" not in proven and "the best there is" not in proven.lower()
    assert any("not proven optimal" in warning for warning in result.warnings)


def test_a_short_run_is_undecided_and_bounds_no_error():
    result = scsim.run(hand_network(), years=30)
    (study,) = result.studies
    assert result.verdict == "inconclusive"
    assert answers.answers(study.evidence)[-1].headline == "Proven best; formula undecided"
    assert proofs.front_check_sentence(study.evidence).endswith(
        "refuted for none and undecided for all."
    )
    assert sum(warning.startswith("Inconclusive") for warning in result.warnings) == 1


def test_a_network_with_no_risk_has_one_design_and_nothing_to_lose():
    result = scsim.run(hand_network(dc_probability=0))
    headlines = [answer.headline for answer in answers.answers(result.studies[0].evidence)]
    assert headlines == [
        "Open D0 and D1",
        "It is the cheapest to run, too",
        "No loss",
        "No safer design was found",
        "Proven best; formula confirmed",
    ]
    assert result.to_dict()["results"][0]["efficiency"] is None


def test_the_first_screen_uses_names_and_owns_up_to_an_idle_existing_dc():
    # With D0 paid for anyway, 111 costs 1,430 + 120 x, and 011 costs 1,130 + 200 x: x = 3.75.
    network = renamed(hand_network(), "dcs", ["D0", "D1"], ["North", "South"])
    network = replace(network, dcs=replace(network.dcs, status=("existing", "candidate")))
    (study,) = scsim.run(network.adjust(scale={"dc": 3}), years=50).studies
    (sentence,) = comparisons.breakeven_sentences(study.evidence)
    assert "25% higher" in sentence and "North" in sentence and "D0" not in sentence
    (study,) = scsim.run(network.adjust(scale={"dc": 4}), years=50).studies
    choice = answers.answers(study.evidence)[0]
    assert choice.headline == "Open South"
    assert choice.text.endswith("North DC serves no zone, but is still paid for.")
    # D0 is now down with 0.4, and no probability can pass 1.
    assert (
        "even if every probability counted is 2.5 times"
        in comparisons.breakeven_sentences(study.evidence)[0]
    )


def test_stock_can_make_another_design_the_cheapest():
    # At twice the risk 011 has the least total, 1,530 against 1,650. Stock for 50 days of each 60
    # cuts both losses to about a sixth, which makes it 1,197 against 1,050.
    network = hand_network().adjust(
        scale={"dc": 2}, outage_days=60, outage_shape="fixed", stock_days=50
    )
    result = scsim.run(network, **QUICK)
    rows = result.to_frame().set_index("design")
    assert list(rows.loc[["min-total", "recommended"], "id"]) == [2, 1]
    assert rows.loc["recommended", "net_total_cost"] == pytest.approx(1050, rel=0.02)
    assert "min-total design, chosen without regard to stock, costs 14" in result.findings()[1]


def test_an_earlier_recommendation_can_be_brought_as_a_design():
    result = scsim.run(hand_network(), design("101", "recommended"), years=50)
    assert list(result.to_frame()["design"][-2:]) == ["recommended (2)", "recommended"]


def test_with_no_network_it_studies_china_twice():
    result = scsim.run(years=200)
    assert [(study.name, len(study.front)) for study in result.studies] == [
        ("dc", 462),
        ("inbound", 292),
    ]
    assert [len(study.validate_front.verdicts) for study in result.studies] == [462, 292]
    findings = result.findings()
    assert sum("Open Beijing and Shanghai" in sentence for sentence in findings) == 1
    assert findings[-2].startswith("inbound: One shared history of 200 years checks all 292")
    assert findings[-1] == "The dc and inbound studies give the same designs and costs."
    (table,) = result.exhibits()
    assert table.title.startswith("For dc risk and inbound risk alike")
    screen, *rest = result.for_terminal()
    assert screen.heading.endswith("the same designs and costs") and len(rest) == 2
    said = " ".join([*(answer.text for answer in screen.answers), *screen.remarks])
    assert said.count("--holding-rate") == said.count("--design") == 1
    assert {"summary", "dc/front", "inbound/validate/validation"} <= set(result.tables())


def test_each_study_counts_only_its_own_risks_and_takes_the_seed():
    network = hand_network(plant_probability=0.05)
    risks = ["plant", "dc,plant", "plant,dc"]
    first, other = (
        scsim.run(network, risks=risks, years=500),
        scsim.run(network, risks="plant", seed=2, years=500),
    )
    best = first.to_frame().query("design == 'efficient'")
    assert list(best["study"]) == ["plant", "plant+dc"]
    assert list(best["expected_disruption_cost"]) == pytest.approx([300, 300 + 0.95 * 360])
    assert first.to_frame()["mean_loss"][0] != other.to_frame()["mean_loss"][0]
    assert (False, "This study leaves out distribution centre outages.") in proofs.claims(
        first.studies[0].evidence
    )


def test_ctrl_c_during_the_search_keeps_what_was_found():
    def interrupt(task, *_):
        if task == "Completing the front":
            raise KeyboardInterrupt

    with watching(interrupt):
        result = scsim.run("china", risks="dc", years=100)
        with pytest.raises(scsim.InputError, match="ids need not repeat"):
            scsim.run("china", 2, risks="dc")
    (study,) = result.studies
    assert 2 <= len(study.front) < 462 and study.breakeven is None
    assert study.summary["operating_cost"][0] == pytest.approx(6_356_973_940)
    assert any("interrupted" in warning for warning in result.warnings)
    assert result.to_dict()["cut_short"] and not result.cut_short  # so the exit status is 0


@pytest.mark.parametrize("task", ["Simulating 200,000", "Taking each source down"])
def test_ctrl_c_in_a_later_step_keeps_the_front_and_shortens_the_rest(task, tmp_path, monkeypatch):
    years = 200_000 if task.startswith("Sim") else 200
    study = partial(scsim.run, hand_network(), risks=["dc", "plant"], years=years)
    result = interrupted(study, task, after=1)
    (kept,) = result.studies
    assert result.to_dict()["cut_short"] and "cut short" in result.all_warnings()[0]
    assert len(kept.front) == 3 and kept.tail is None and kept.breakeven is None
    assert 0 < kept.simulate.years < 200_000
    assert kept.validate.verdicts["years"].max() == 100
    monkeypatch.setattr("scsim.commands.output.save.pictures", blank_pictures)
    page = scsim.save(result, tmp_path).read_text(encoding="utf-8")
    assert page.index("This run was cut short") < page.index("What should change?")
    assert "Not sought" in page
    assert json.loads((tmp_path / "manifest.json").read_text())["cut_short"]


def test_a_refutation_anywhere_on_the_front_counts(result):
    (study,) = result.studies
    verdicts = study.validate_front.verdicts.assign(verdict=["confirmed", "refuted", "confirmed"])
    study = replace(study, validate_front=replace(study.validate_front, verdicts=verdicts))
    assert replace(result, studies=(study,)).refuted
    assert answers.answers(study.evidence)[-1].text.startswith("For design 2 the formula expects")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"designs": "missing.csv"}, "missing.csv"),
        ({"risks": ["dc", "flood"]}, "flood"),
        ({"risks": []}, "risks is empty"),
        ({"years": 0}, "years"),
        ({"level": 1}, "level"),
        ({"tolerance": 0}, "tolerance"),
        ({"method": "best"}, "method"),
        ({"max_cvar": -1}, "max_cvar"),
        ({"estimator": "fast"}, "estimator"),
    ],
)
def test_bad_input_is_refused_before_the_search(options, message, monkeypatch):
    monkeypatch.setattr(steps, "optimize", None)
    with pytest.raises(scsim.InputError, match=message):
        scsim.run(hand_network(), **options)


def test_a_refuted_run_exits_1_and_still_writes_everything(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("scsim.commands.output.save.pictures", blank_pictures)
    write_hand_network(tmp_path / "net")
    printed = commands.scsim("run net --risk dc --max-failures 0 --years 2000", status=1).stdout
    assert "refuted" in printed and "ignores more than 0 outages" in printed
    out = tmp_path / "scsim-results"
    assert json.loads((out / "result.json").read_text())["verdict"] == "refuted"
    figures = ("front.png", "convergence.png", "analytic_against_simulated.png")
    for name in ("summary.csv", "front.csv", "designs/robust.csv", *figures):
        assert (out / name).stat().st_size
    assert "The formula is refuted" in (out / "report.html").read_text(encoding="utf-8")
