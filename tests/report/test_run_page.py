import html
import json
import re
import shlex

import numpy as np
import pytest

import scsim
from optimizer.model.front import DESIGN_NAMES
from scsim.commands.run import explorer
from scsim.report.picture import Frame
from tests.support import commands
from tests.support.networks import hand_network
from tests.support.report import page_without_figures, write_hand_network


def command_on(page):
    found = re.search(r'<pre class="command"><code>(.*?)</code>', page, re.DOTALL)
    return found and shlex.split(html.unescape(found[1]))


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({}, {}),
        (
            {
                "scale": {"dc": 0.3, "margin": 2},
                "probabilities": {"dc:D1": 0.07},
                "max_dcs": 2,
                "outage_days": 90,
                "outage_shape": "lognormal",
                "outage_cv": 0.5,
                "probability_means": "yearly-chance",
                "stock_days": 3,
                "reroute": "always",
            },
            {
                "designs": ["my design.csv", 1],
                "risks": ["dc", "plant,dc"],
                "level": 0.9,
                "seed": 7,
                "max_cvar": 1e9,
                "estimator": "plain",
            },
        ),
    ],
)
def test_the_command_on_the_page_repeats_the_run(changes, options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_hand_network(tmp_path / "it's mine")
    network = scsim.load("it's mine").adjust(**changes)
    result = scsim.run(network, years=300, tolerance=0.3, **options)
    program, *words = command_on(page_without_figures(result))
    monkeypatch.setattr("scsim.save", lambda *_, **__: None, raising=False)
    repeated = json.loads(commands.scsim([*words, "--workers", "1", "--json"]).stdout)
    assert program == "scsim"
    for key in ("results", "studies", "findings", "assumptions", "options"):
        assert repeated[key] == result.to_dict()[key]


def test_no_command_is_offered_for_data_in_memory():
    page = page_without_figures(scsim.run(hand_network(), years=100, seed=4))
    assert command_on(page) is None and "seed=4" in page


@pytest.mark.parametrize("limit", ["MOST_ROUTES", "_MOST_DISTINCT_ROUTES"])
def test_a_front_too_large_for_the_page_is_thinned_but_keeps_its_named_designs(limit, monkeypatch):
    network = scsim.load("china").adjust(risk="dc")
    front = scsim.optimize(network).front
    named = {name: front.id_of(name) - 1 for name in DESIGN_NAMES}
    points = (front.operating_cost, front.expected_disruption_cost)
    offered = explorer.SliderFront(
        design_at=front.members.__getitem__,
        labels=range(1, 463),
        points=points,
        costs={},
        named=named,
        start="robust",
        ends=("", ""),
    )
    monkeypatch.setattr(explorer, limit, {"MOST_ROUTES": 33 * 40}.get(limit, 40))
    data = explorer.slider_data(network, offered, Frame(1, 1, *[(0, 1)] * 4), 0.1)
    rows = [design["id"] - 1 for design in data["designs"]]
    assert len(rows) <= 40 and (np.diff(rows) > 0).all() and set(named.values()) <= set(rows)
    assert len(rows) >= 30 if limit == "MOST_ROUTES" else len(rows) < 30
