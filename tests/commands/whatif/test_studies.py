"""What holds for all four studies."""

import json
import pickle

import pytest
from matplotlib.figure import Figure

from optimizer.model.errors import InputError
from scsim import __version__, parallel
from scsim.commands.output.catalogue import charts
from scsim.commands.whatif.study import whatif
from scsim.parallel.batches import pack, run_batch
from scsim.report.style import style
from tests.support.commands import scsim_json
from tests.support.networks import hand_network

STUDIES = [
    ("sweep", {"vary": "dc=0:4:3", "years": 100}),
    ("sweep", {"vary": ["demand=1,1.5,9", "dc=0,4"], "years": 100}),
    ("tornado", {}),
    ("breakeven", {}),
    ("breakeven", {"vary": "demand"}),
    ("uncertainty", {"samples": 8, "factor": 5}),
]


@pytest.mark.parametrize("probability", [[0.1, 0.02], 0])
@pytest.mark.parametrize(("study", "options"), STUDIES)
def test_each_gives_tables_figures_json_and_findings(study, options, probability):
    network = hand_network(dc_capacity=[400, 600], dc_probability=probability)
    result = whatif(study, network, **options)
    printed = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert printed["command"] == f"whatif {study}"
    assert all(finding.endswith(".") and "nan" not in finding for finding in printed["findings"])
    assert all(set(shown.columns) <= set(shown.frame) for shown in result.exhibits())
    assert next(iter(charts(result))) == study
    for chart in charts(result).values():
        with style():
            ax = chart.draw(Figure().subplots())
        assert ax.has_data() or ax.texts


def test_the_tornado_draws_the_changes():
    with style():
        ax = charts(whatif("tornado", hand_network()))["tornado"].draw(Figure().subplots())
    widths = [bar.get_width() for bars in ax.containers for bar in bars]
    assert widths == pytest.approx([-150, -30, 300, 60])


def test_workers_change_nothing(monkeypatch):
    """Every task goes through the pickling of a worker, in an order of its own."""

    def as_workers(task, shared, items, workers):
        job = pack(task, shared)
        backward = [run_batch(__version__, job, pickle.dumps([item]))[0] for item in items[::-1]]
        yield from backward[::-1]

    def results():
        return [whatif(study, hand_network(), **options).to_dict() for study, options in STUDIES]

    alone = results()
    monkeypatch.setattr(parallel, "_run_locally", as_workers)
    assert results() == alone


def test_the_command_line_reaches_every_option(tmp_path):
    table = tmp_path / "ranges.csv"
    table.write_text("source,low,high\ndc:BJ,0,0.082\n")
    line = "china --risk dc --design efficient --workers 1"
    (bar,) = scsim_json(f"whatif tornado {line} --vary dc:BJ --factor 3")["results"]
    assert (bar["high"], bar["halving_worth"]) == pytest.approx((0.123, 440_440.45))
    found = scsim_json(f"whatif uncertainty {line} --vary dc --ranges {table} --samples 4")
    assert ([row["source"] for row in found["sobol"]], found["samples"]) == (["dc:BJ"], 4)
    found = scsim_json(f"whatif sweep {line} --vary stock_days=0,365 --years 50 --level 0.5")
    assert [row["value"] for row in found["results"]] == [0, 365]
    assert (found["years"], found["options"]["level"]) == (50, 0.5)


def test_an_unknown_study():
    with pytest.raises(InputError, match="did you mean 'breakeven'"):
        whatif("break-even", hand_network())
