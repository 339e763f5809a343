"""A saved front comes back whole, and is trusted only on the problem that it solved."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from optimizer.model.costs import expected_disruption_cost
from optimizer.model.front import Front
from optimizer.model.operating import operating_cost
from optimizer.solvers.solve import solve_front
from scsim.files import (
    front_files,
    front_on,
    read_design,
    read_front,
    saved_design,
    write_results,
)
from tests.support.tables import RICH, TABLES, problems, quiet_load, says, write_folder
from validation.audit import audit_design

FORMAT_1 = Path(__file__).parents[1] / "format1"


@pytest.fixture(scope="module")
def front(clean):
    return solve_front(clean)


@pytest.fixture
def folder(front, tmp_path):
    write_results(tmp_path / "out", front_files(front), record={})
    return tmp_path / "out"


def paths(front):
    return [set(design.rows()) for design in front.designs()]


def reversed_rows(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[::-1]])


def test_the_same_problem_keeps_its_proofs(front, folder, clean, read, read_book):
    shuffled = read(**{name: reversed_rows(text) for name, text in TABLES.items()})
    assert len(front) > 2
    for network in (clean, read_book(), shuffled, clean.adjust(stock_days=5, reroute="always")):
        for found, warnings in (read_front(folder, network), front_on(front, network)):
            assert paths(found) == paths(front)
            assert found.operating_cost == pytest.approx(front.operating_cost, rel=1e-12)
            assert (found.complete, found.gap, found.proven) == (True, 0, front.proven)
            assert found.network is network
            assert warnings == ()


@pytest.mark.parametrize(
    "change",
    [
        {"risk": "dc"},
        {"scale": {"freight": 2}},
        {"probabilities": {"dc:SH": 0.5}},
        {"max_dcs": 1},
        {"max_failures": 1},
    ],
)
def test_another_problem_is_costed_again_with_no_proof(folder, clean, change):
    network = clean.adjust(**change)
    found, warnings = read_front(folder, network)
    assert (found.complete, found.gap, found.proven) == (False, None, frozenset())
    assert says(warnings, "nothing is proven")
    for row, design in enumerate(found.designs()):
        assert audit_design(network, design) == []
        assert found.operating_cost[row] == pytest.approx(operating_cost(network, design).total)
        loss = expected_disruption_cost(network, design)
        assert found.expected_disruption_cost[row] == pytest.approx(loss)


@pytest.mark.parametrize(
    "changes",
    [
        {"dcs": "dc,fixed_cost,capacity\nBJ,1,10\nSH,1,\n"},
        {"dcs": "dc,fixed_cost,status\nBJ,1,excluded\nSH,1,\n"},
        {"inbound": "plant,dc,distance\nSH,SH,0\n"},
        {"outbound": ",BJ,SH,NA\nSH,1,1,1\n"},
        {
            "dcs": "dc,fixed_cost\nSH,1\n",
            "inbound": ",SH\nSH,0\n",
            "outbound": ",BJ,SH,NA\nSH,1,1,1",
        },
    ],
)
def test_designs_that_became_infeasible_are_dropped(folder, read, changes):
    found, warnings = read_front(folder, read(**changes))
    assert [design.open_dcs for design in found.designs()] == [("SH",)]
    assert says(warnings, "infeasible or dominated")


def test_an_id_is_the_saved_one_even_if_it_is_dominated_now(front, folder, clean):
    riskless = clean.adjust(risk="hazard")
    assert len(read_front(folder, riskless)[0]) == 1
    assert saved_design(folder, riskless, 3).same_as(front.design(3))
    assert says(problems(saved_design, folder, clean, 99), f"1 to {len(front)}")
    assert says(problems(saved_design, front, clean.adjust(max_dcs=1), 1), "max_dcs")


def test_a_front_that_cannot_be_used(folder, clean, read, tmp_path):
    assert says(problems(read_front, folder, quiet_load("china")), "another network")
    assert says(
        problems(read_front, folder, read(plants="plant,capacity\nBJ,1\nSH,1\n")), "no design"
    )
    assert says(problems(read_front, tmp_path / "gone", clean), "not a folder with a saved front")


def test_a_folder_of_studies_gives_the_front_of_these_risks(clean, tmp_path):
    fronts = {risk: solve_front(clean.adjust(risk=risk)) for risk in ("dc", "plant")}
    files = {
        f"{risk}/front.json": front_files(front)["front.json"] for risk, front in fronts.items()
    }
    write_results(tmp_path, files, record={})
    assert paths(read_front(tmp_path, clean.adjust(risk="plant"))[0]) == paths(fronts["plant"])
    assert says(problems(read_front, tmp_path, clean), "several studies")
    write_results(tmp_path, front_files(solve_front(clean)), record={"command": "optimize"})
    assert read_front(tmp_path, clean.adjust(risk="plant"))[1] == ()
    assert says(read_front(tmp_path, clean.adjust(max_dcs=1))[1], "costed again")


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ({"format": 3}, "upgrade"),
        ({"format": 2}, "damaged"),
        ({"dc_of_zone": "AAAA"}, "damaged"),
        ({"dcs": ["BJ"]}, "damaged"),
        ({"operating_cost": [1]}, "damaged"),
        ({"zones": None}, "damaged"),
        ({"gap": float("nan")}, "damaged"),
        ({"format": "1"}, "damaged"),
    ],
)
def test_a_damaged_or_newer_front(folder, clean, edit, words):
    path = folder / "front.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | edit))
    assert says(problems(read_front, folder, clean), words)


def test_results_of_format_1_still_open(tmp_path):
    """The folder is what version 0.1.0 saved. It must never be made again."""
    network = quiet_load(FORMAT_1 / "network")
    front, warnings = read_front(FORMAT_1 / "results", network)
    assert (front.complete, warnings) == (True, ())
    # By hand, for margins of 1,000, 2,000 and 3,000: from A A B through A B B to B B B.
    assert front.operating_cost.tolist() == [930, 1130, 1380]
    assert front.expected_disruption_cost == pytest.approx([360, 200, 120])
    design, _ = read_design(FORMAT_1 / "results/designs/efficient.csv", network)
    assert design.same_as(front.design(1))
    manifest = json.loads((FORMAT_1 / "results/manifest.json").read_text())
    assert manifest["input_hash"] == network.about.input_hash

    copy = shutil.copytree(FORMAT_1 / "results", tmp_path / "results")
    write_results(copy, {}, record={"command": "optimize"})
    assert [path.name for path in copy.iterdir()] == ["manifest.json"]


ROUTES = "zone,dc,plant,product,share,via,size\nX,A,P,,,,L\nY,,P,,{},,\nY,B,P,,{},C|A,\n,B,Q,,,,\n"


@pytest.fixture
def routed(rich, tmp_path):
    """A saved front of designs with shares, hubs, direct routes, sizes and a standby."""
    designs = []
    for share in (0.25, 1):
        (tmp_path / "mine.csv").write_text(ROUTES.format(share, 1 - share))
        designs.append(read_design(tmp_path / "mine.csv", rich)[0])
    costs = [(operating_cost(rich, d).total, expected_disruption_cost(rich, d)) for d in designs]
    operating, disruption = np.transpose(costs)
    front = Front(
        network=rich,
        members=tuple(designs),
        operating_cost=operating,
        expected_disruption_cost=disruption,
        method="exact",
        gap=0.01,
    )
    write_results(tmp_path / "out", front_files(front), record={})
    return front, tmp_path / "out"


def test_format_2_is_written_only_for_designs_that_need_it(front, routed):
    other = routed[1]
    assert json.loads((other / "front.json").read_text())["format"] == 2
    assert json.loads((other / "manifest.json").read_text())["format"] == 1
    assert json.loads(front_files(front)["front.json"])["format"] == 1


def test_routes_come_back_whole_in_any_row_order(routed, tmp_path):
    front, folder = routed
    shuffled = {name: reversed_rows(text) for name, text in RICH.items()}
    found, warnings = read_front(folder, quiet_load(write_folder(tmp_path / "n", shuffled)))
    assert (found.gap, warnings) == (0.01, ())
    assert [design.key for design in found.designs()] == [d.key for d in front.designs()]


def test_routes_are_costed_again_and_audited_on_another_problem(routed, rich):
    front, folder = routed
    found, warnings = read_front(folder, rich.adjust(sourcing="single-zone"))
    assert [design.key for design in found.designs()] == [front.design(2).key]  # the one unsplit
    assert found.gap is None
    assert says(warnings, "nothing is proven")


@pytest.mark.parametrize(
    "edit",
    [{"routes": "AAAA"}, {"dcs": ["A"]}, {"depth": 9}, {"route_counts": [1, -1]}, {"sizes": [[]]}],
)
def test_damaged_routes(routed, rich, edit):
    path = routed[1] / "front.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | edit))
    assert says(problems(read_front, routed[1], rich), "damaged")
