"""`paper`, against answers worked out apart from it, with a small firefly budget."""

import html
import importlib
import json
import re
from dataclasses import replace
from functools import partial
from itertools import combinations
from math import prod

import numpy as np
import pytest

import scsim
from optimizer.solvers.firefly.problems import TEST_PROBLEMS
from scsim.commands.output.catalogue import charts, png_bytes
from scsim.commands.output.page import render_report
from scsim.commands.paper import claims
from scsim.commands.paper.cases import Case, printed_table
from scsim.commands.paper.searches import run_searches
from scsim.commands.paper.study import paper
from scsim.files import load_example
from tests.release.observe import paper_output
from tests.release.promises import RELEASES, broken, promised
from tests.support.commands import scsim as command
from tests.support.processes import ROOT, interrupted
from tests.support.report import drawn, page_without_figures
from validation.published import STUDIES

EVALUATIONS = 1_000
_solve, _solved = Case.solve, {}


def solved_once(china, printed):
    if printed.risk not in _solved:
        _solved[printed.risk] = _solve(china, printed)
    return _solved[printed.risk]


@pytest.fixture(scope="module")
def result():
    return scsim.paper(evaluations=EVALUATIONS)


@pytest.fixture(scope="module")
def picture(result):
    return png_bytes(charts(result)["dc-front"])


@pytest.mark.parametrize(
    ("name", "status", "figures", "words"),
    [
        ("inputs", "reproduced", {"total_margin": 44_737_800}, "leave 63 and 105 scenarios"),
        (
            "trade_off",
            "reproduced",
            {"dc_points": 462, "dc_supported": 20, "inbound_points": 292, "inbound_supported": 19},
            "462 for DC risk",
        ),
        ("least_operating_cost", "contradicted", {"computed": 6_356_973_940}, "16.2% above"),
        (
            "dc_most_disruption_cost",
            "explained",
            {"whole_margin": 10_410_176.80, "scenarios": 63, "worst_design": 4_294_828.80},
            "all through SC",
        ),
        (
            "inbound_most_disruption_cost",
            "explained",
            {"whole_margin": 15_091_028.04, "scenarios": 469, "stated": 14_823_733.41},
            "the stated 105 give 14,823,733.41",
        ),
        ("robust_end", "not reproduced", {"operating_cost": 8_110_765_940}, "better on both"),
        ("dc_cut_off", "reproduced", {"cut_off": 903_614.88, "exact": 904_133.80}, "0.0574%"),
        ("inbound_cut_off", "contradicted", {"cut_off": 859_991.71}, "4.88%"),
        (
            "conclusion",
            "contradicted",
            {"cheap_min_total": 474_059_284.20, "cheap_efficient_total": 474_139_462.04},
            "6.404 times as high for DCs",
        ),
        ("fixed_cost", "contradicted", {"yearly_cost": 5_000_000}, "6,365,973,940"),
        ("firefly", "not reproduced", {}, "on ZDT3"),
    ],
)
def test_each_finding(result, name, status, figures, words):
    (claim,) = [claim for claim in result.to_dict()["claims"] if claim["name"] == name]
    assert claim["status"] == status
    assert {key: claim["figures"][key] for key in figures} == pytest.approx(figures, abs=0.006)
    assert words in claim["finding"]


def test_losing_everything_equals_the_sum_over_listed_scenarios(result):
    table_5 = [0.041, 0.049, 0.001, 0.031, 0.018, 0.096, 0.021]
    scenarios = [down for count in (1, 2, 3) for down in combinations(range(7), count)]
    chance = sum(prod(p if i in s else 1 - p for i, p in enumerate(table_5)) for s in scenarios)
    assert result.cases[0].total_losses()[3] == pytest.approx(chance * 44_737_800)


@pytest.mark.parametrize("risk", ["dc", "inbound"])
def test_the_least_total_design_changes_at_the_break_even(result, risk):
    factor = claims.conclusion(result.cases).figures[f"{risk}_break_even"]
    for share, same in ((0.999, True), (1.001, False)):
        network = load_example("china").adjust(risk=risk, scale={risk: factor * share})
        efficient, least = scsim.evaluate(network, ["efficient", "min-total"]).designs
        assert efficient.same_as(least) is same


def test_findings_follow_the_data_and_the_printed_figures(result):
    riskier = Case.solve(load_example("china").adjust(scale={"dc": 7}), STUDIES[0])
    assert claims.conclusion([riskier]).status == "reproduced"
    assert claims.cut_off(riskier).status == "contradicted"
    assert claims.most_disruption_cost(riskier).status == "not reproduced"
    assert claims.inputs(riskier.network, [riskier]).status == "contradicted"

    right = (6_356_973_940, 903_615, 44_686, 8_110_765_940)
    figures = tuple(replace(f, value=v) for f, v in zip(STUDIES[0].figures, right, strict=False))
    corrected = replace(result.cases[0], printed=replace(STUDIES[0], figures=figures))
    assert set(printed_table([corrected])["status"]) == {"reproduced"}
    assert claims.least_operating_cost(corrected).status == "reproduced"
    assert claims.most_disruption_cost(corrected).status == "reproduced"
    assert claims.robust_end([corrected]).status == "reproduced"

    perfect = [replace(search, found=search.true_front) for search in result.searches]
    assert claims.firefly(perfect).status == "reproduced"


def test_tables_6_7_and_9_stand_beside_computed_figures(result):
    table = result.to_frame().set_index(["table", "figure"])
    assert len(table) == 11
    assert list(table.index[table["status"] == "explained"]) == [(6, "c(E)max"), (9, "c(E)max")]
    assert (table["status"] == "not reproduced").sum() == 9
    assert table.loc[(7, "least total"), "computed"] == pytest.approx(6_357_877_554.88, abs=0.01)
    # Table 7 adds up Table 6, which checks the copying of both.
    printed = table["printed"]
    assert printed[7, "efficient total"] == printed[6, "c(O)min"] + printed[6, "c(E)max"]
    assert printed[7, "robust total"] == printed[6, "c(O)max"] + printed[6, "c(E)min"]


def test_the_simulator_refutes_only_the_cut_off_for_links(result):
    verdicts = result.verdicts.groupby(["risk", "formula"])["verdict"].agg(list).to_dict()
    assert verdicts == {
        ("dc", "exact"): ["confirmed"] * 2,
        ("dc", "cut-off"): ["confirmed"] * 2,
        ("inbound", "exact"): ["confirmed"] * 2,
        ("inbound", "cut-off"): ["refuted"] * 2,
    }


def test_both_presets_search_every_problem_and_none_beats_a_true_front(result):
    problems = [*(problem.name for problem in TEST_PROBLEMS), "dc", "inbound"]
    runs = [(search.problem, search.preset) for search in result.searches]
    assert runs == [(problem, preset) for problem in problems for preset in ("paper", "default")]
    assert all(0 <= search.hypervolume < 1.001 for search in result.searches)
    assert result.searches[0].hypervolume > 0.9  # Function 1 is easy on any budget


def test_a_seed_repeats_the_searches(result):
    same, other = (run_searches(result.cases[:1], seed, EVALUATIONS, 1) for seed in (0, 1))
    assert all(map(np.array_equal, *([s.found for s in run] for run in (same, result.searches))))
    assert not np.array_equal(same[0].found, other[0].found)


def test_figures_2_to_18_are_all_redrawn(result):
    captions = " ".join(chart.caption for chart in charts(result).values())
    cited = " ".join(re.findall(r"Figures? (\d+(?:(?:–| and )\d+)?)", captions))
    assert set(map(int, re.findall(r"\d+", cited))) == set(range(2, 19))


def test_figures_show_what_was_found(result):
    figures = charts(result)
    search = next(s for s in result.searches if (s.problem, s.preset) == ("FON", "paper"))
    true, found = drawn(figures["function-fon-paper"].draw).collections
    assert np.array_equal(true.get_offsets(), search.true_front)
    assert np.array_equal(found.get_offsets(), search.found)
    exact = np.asarray(drawn(figures["dc-presets"].draw).collections[0].get_offsets())
    assert (len(exact), exact[0].tolist(), exact[-1].tolist()) == (462, [1, 0], [0, 1])
    legend = drawn(figures["inbound-verdicts"].draw).get_legend()
    assert [text.get_text() for text in legend.texts][:2] == ["confirmed", "refuted"]


def test_the_page_holds_every_claim_and_figure_and_needs_no_other_file(result, picture):
    page = render_report(result, dict.fromkeys(charts(result), picture))
    text = html.unescape(page)
    assert [claim.name for claim in result.claims if claim.finding not in text] == []
    assert [name for name, chart in charts(result).items() if chart.caption not in text] == []
    assert f"evaluations={EVALUATIONS}" in text
    saved = [f"designs/{design.name}.csv" for design in result.designs]
    for address in re.findall(r'(?:src|href)="([^"]*)"', page):
        assert address.startswith("data:") or f'id="{address[1:]}"' in page or address in saved


def test_the_command_saves_its_report_and_exits_0_despite_the_refutations(
    result, picture, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        importlib.import_module("scsim.commands.paper.study"), "paper", lambda **_: result
    )
    monkeypatch.setattr("scsim.commands.output.catalogue.png_bytes", lambda chart: picture)
    assert "the one cut off at 2 links is refuted" in command("paper --workers 1").stdout
    folder = tmp_path / "scsim-results" / "paper"
    assert json.loads((folder / "result.json").read_text())["command"] == "paper"
    for name in ("report.html", "claims.csv", "designs/inbound-robust.csv"):
        assert (folder / name).is_file()


@pytest.mark.parametrize("option", ["seed", "evaluations"])
def test_a_bad_option_is_named(option):
    with pytest.raises(scsim.InputError, match=option):
        paper(**{option: -1})


def test_the_manual_gives_the_computed_figures_and_paths_that_exist(result):
    page = (ROOT / "docs/methods/paper.md").read_text(encoding="utf-8")
    computed = " ".join(f"{claim.paper} {claim.finding}" for claim in result.claims)
    amounts = re.compile(r"\d{1,3}(?:,\d{3})+(?:\.\d\d)?")
    known = {round(float(text.replace(",", ""))) for text in amounts.findall(computed)}
    assert {round(float(text.replace(",", ""))) for text in amounts.findall(page)} <= known
    paths = re.findall(r"`((?:optimizer|validation|data)/[^`]+)`", page)
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_it_keeps_the_keys_and_columns_of_each_release(result, release):
    assert broken(promised(release, "paper"), paper_output(result)) == []


@pytest.mark.parametrize(
    ("task", "after", "simulated", "searched"), [("Simulating", 1, 0, 0), ("Firefly", 4, 2, 2)]
)
def test_ctrl_c_keeps_what_is_finished(monkeypatch, task, after, simulated, searched):
    monkeypatch.setattr("scsim.commands.paper.cases.validate", partial(scsim.validate, years=5000))
    monkeypatch.setattr(Case, "solve", solved_once)
    kept = interrupted(lambda: paper(evaluations=EVALUATIONS), task, after)
    assert (len(kept.simulations), len(kept.searches)) == (simulated, searched)
    assert "conclusion" in {claim.name for claim in kept.claims}
    assert not any("firefly" in claim.name for claim in kept.claims)
    assert kept.to_dict()["cut_short"] and len(kept.tables()["printed_figures"])
    assert "interrupted" in page_without_figures(kept)
