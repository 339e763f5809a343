"""Networks on which the least c(O) + c(E) is bad advice. Their right answers come with them."""

from pathlib import Path

import pytest

import scsim
from scsim.commands.run.text.answers import answers
from tests.support.tables import quiet_load

CASES = Path(__file__).parent / "cases"


def advised(case, design, *, max_cvar=None, **assumptions):
    """The study, its net figures by design, and its five answers."""
    network = quiet_load(CASES / case).adjust(**assumptions)
    result = scsim.run(network, CASES / f"{case}.{design}.csv", years=100, max_cvar=max_cvar)
    (study,) = result.studies
    assert result.to_dict()["results"][-1]["design"] == "recommended"
    return study, study.recommendation.table.set_index("design"), answers(study.evidence)


def test_the_only_backup_is_kept():
    study, net, (change, saving, *_) = advised(
        "backup-off-front", "today", reroute="profitable", reroute_days=2
    )
    assert study.designs[-1].open_dcs == ("East", "West")
    assert net.loc["recommended", "total_cost"] == pytest.approx(1_383_177, rel=0.005)
    assert net.loc["min-total", "total_cost"] == pytest.approx(1_980_000, rel=0.005)
    assert change.headline == "Keep backup-off-front.today"
    assert "min-total design, chosen without regard to rerouting, costs 59" in saving.text


def test_stock_that_covers_a_risky_plant_keeps_that_plant():
    study, net, (change, saving, bad_year, *_) = advised("stock-wrong-advice", "today")
    assert "From 100 simulated years that is rough" in bad_year.text
    assert change.headline.startswith("Keep")
    assert net.loc["min-total", "extra_cost"] == pytest.approx(489_335, rel=1e-3)
    assert "costs 489," in saving.text
    coast = study.tornado.effects.set_index("parameter").loc["plant:Coast"]
    assert coast["halving_worth"] == pytest.approx(5_600, rel=0.02)


def test_with_no_design_to_change_from_the_headline_still_names_the_change_of_plant():
    (study,) = scsim.run(quiet_load(CASES / "stock-wrong-advice"), years=100).studies
    assert answers(study.evidence)[0].headline == "Supply Hub from plant Coast, with 1 other change"


def test_rerouting_makes_a_design_off_the_front_the_cheapest():
    study, net, (change, *_) = advised("tutorial-with-rerouting", "today", reroute="profitable")
    best = scsim.evaluate(study.network, CASES / "tutorial-with-rerouting.best.csv").designs[0]
    assert study.designs[-1].open_dcs == best.open_dcs
    assert net.loc["recommended", "total_cost"] == pytest.approx(10_534_351, rel=1e-3)
    assert net.loc["min-total", "total_cost"] == pytest.approx(10_676_130, rel=1e-3)
    assert "Compared with your design “tutorial-with-rerouting.today”" in change.text


def test_one_dc_is_not_called_as_safe_as_four():
    _, net, (_, _, bad_year, next_step, _) = advised("cvar-off-front", "spread")
    assert "rough" not in bad_year.text  # here it is exact
    spread = net.loc["cvar-off-front.spread"]
    assert (spread["net_cvar"], spread["extra_cost"]) == pytest.approx((2_649_002, 30_006), abs=1)
    assert bad_year.headline == "10.0 m lost" and bad_year.text.endswith("spread” it is 2.65 m.")
    assert next_step.headline == "7.35 m off a bad year"
    assert next_step.text.startswith("For 30,006 a year more") and "2650000" in next_step.text


def test_a_limit_on_bad_years_buys_the_design_that_was_offered_for_it():
    study, net, (_, _, bad_year, *_) = advised("cvar-off-front", "spread", max_cvar=2_650_000)
    assert study.designs[-1].open_dcs == ("A", "B", "C", "D")
    assert net.loc["min-total", "extra_cost"] == pytest.approx(-30_006)
    assert "Your limit is 2.65 m" in bad_year.text
