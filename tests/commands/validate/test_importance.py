"""Importance sampling of rare joint outages: quick, right, and still failed by a wrong formula."""

import pandas as pd
import pytest

import scsim
from scsim.commands.validate import study
from scsim.comparison import sampled_years
from scsim.simulation.outages import sampling as outages

MARGIN = 1_000_000


def supplied(chances, links, **options):
    """One plant. Each link is a part, a supplier that can meet all of it, and who needs it."""
    parts = pd.DataFrame(links, columns=["part", "supplier", "site"]).assign(max_share=1)
    parts["share"] = 1 / parts.groupby(["part", "site"])["supplier"].transform("size")
    suppliers = {"supplier": list(chances), "disruption_probability": list(chances.values())}
    tables = {
        "demand": pd.DataFrame({"zone": ["Z"], "quantity": [10_000]}),
        "plants": pd.DataFrame({"plant": ["P"]}),
        "products": pd.DataFrame({"product": ["K"], "margin": [100]}),
        "suppliers": pd.DataFrame(suppliers),
        "parts": parts,
    }
    return scsim.load(tables).adjust(**options)


def second_source(**options):
    return supplied({"S0": 0.02, "S1": 0.05}, [("A", "S0", "P"), ("A", "S1", "P")], **options)


def many_parts():
    chances = {f"S{number}": 0.01 for number in range(24)}
    return supplied(chances, [(f"A{n // 2}", f"S{n}", "P") for n in range(24)])


def two_tiers():
    """S0 stops when it or both of its own suppliers do."""
    links = [("A", "S0", "P"), ("A", "S1", "P"), ("B", "T0", "S0"), ("B", "T1", "S0")]
    return supplied({"S0": 0.001, "S1": 0.01, "T0": 0.05, "T1": 0.04}, links)


@pytest.mark.parametrize(
    ("network", "share_lost"),
    [
        (second_source, 0.02 * 0.05),
        (lambda: second_source(outage_days=30), 0.02 * 0.05),
        (many_parts, 1 - (1 - 0.01**2) ** 12),
        (two_tiers, 0.01 * (1 - 0.999 * (1 - 0.05 * 0.04))),
    ],
    ids=["second source", "durations", "many parts", "two tiers"],
)
def test_a_right_formula_is_confirmed_in_thousands_of_years(network, share_lost):
    result = scsim.validate(network())
    row = result.verdicts.iloc[0]
    assert (row.estimator, row.verdict, result.warnings) == ("importance", "confirmed", ())
    assert row.years <= 10_000
    assert row.ci_low < MARGIN * share_lost < row.ci_high
    assert "importance sampling" in " ".join(result.assumed())


@pytest.mark.parametrize("claimed", [950, 1050, MARGIN * 0.02 * 0.7])
def test_a_wrong_formula_is_refuted(monkeypatch, claimed):
    monkeypatch.setattr(study, "expected_disruption_cost", lambda *_: claimed)
    assert scsim.validate(second_source()).refuted


def test_the_losses_are_the_simulators(monkeypatch):
    play = sampled_years.play_history

    def faulty(network, *arguments, **options):
        return play(network.adjust(scale={"margin": 1.05}), *arguments, **options)

    monkeypatch.setattr(sampled_years, "play_history", faulty)
    assert scsim.validate(second_source()).refuted


def test_outages_that_are_drawn_too_often_are_still_found(monkeypatch):
    shocks = outages._shocks
    monkeypatch.setattr(outages, "_shocks", lambda rng, count: shocks(rng, 1.05 * count))
    assert scsim.validate(second_source()).refuted
