"""Ctrl-C at each stage of a what-if study keeps what is finished, and says so."""

from functools import partial

import pytest
from pytest import approx

import scsim
from scsim.commands.output.catalogue import charts, png_bytes
from tests.support.networks import hand_network
from tests.support.processes import interrupted

sweep = partial(scsim.whatif, "sweep", hand_network(), vary="dc:D0=0.1:0.4:4", years=500)


def is_whole(result):
    """It can be printed and drawn, and admits that it was cut short."""
    assert result.to_dict()["cut_short"] and "cut short" in result.all_warnings()[0]
    assert "nan" not in " ".join(result.findings()).split()
    return result.exhibits() and png_bytes(next(iter(charts(result).values())))


def test_a_sweep_keeps_the_points_that_were_simulated():
    kept, whole = interrupted(sweep, "Simulating", after=3), sweep()
    assert kept.results["mean_loss"][:2].tolist() == whole.results["mean_loss"][:2].tolist()
    assert kept.results["mean_loss"][2:].isna().all() and kept.results["feasible"].all()
    assert kept.results["regret"].tolist() == approx(whole.results["regret"].tolist())
    assert "The last 2 of 4 points" in " ".join(kept.warnings) and is_whole(kept)


@pytest.mark.parametrize(("task", "proven"), [("Optimizing", 2), ("Comparing", 4)])
def test_a_sweep_keeps_its_solves(task, proven):
    kept = interrupted(sweep, task, after=3)
    assert kept.best["proven"].sum() == proven and kept.options["years"] == 30
    assert is_whole(kept)


@pytest.mark.parametrize(("task", "after"), [("Optimizing", 3), ("Sobol", 0)])
def test_an_uncertainty_study_keeps_its_draws(task, after):
    kept = interrupted(lambda: scsim.whatif("uncertainty", hand_network(), samples=8), task, after)
    assert kept.draws["draw"].nunique() == 8 and kept.sobol.empty and is_whole(kept)


def test_a_tornado_shows_only_the_sources_that_were_moved():
    study = partial(scsim.whatif, "tornado", hand_network(), ["efficient", "robust"])
    kept, whole = interrupted(study, "Moving", after=2), study()
    assert 0 < kept.effects["swing"].sum() < whole.effects["swing"].sum()
    assert len(kept.effects.merge(whole.effects)) == len(kept.effects) and is_whole(kept)
