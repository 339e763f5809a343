"""The terms of the net loss that turn on how long outages last, against closed forms."""

from math import exp

import numpy as np
from pytest import approx
from scipy.linalg import expm

from benchmarks.networks import build_network
from optimizer.loss import net_loss
from optimizer.model.design import Design


def loss_of(dcs=1, assumed=None, **arrays):
    """Each DC serves a zone of its own, with 100 units at a margin of 10."""
    network = build_network(demand=[[100]] * dcs, margin=10, fixed_cost=[0] * dcs, **arrays)
    network = network.adjust(**assumed or {})
    return net_loss(network, Design.from_indices(network, list(range(dcs)), [0] * dcs))


def test_stock_for_more_than_a_year_outlasts_a_whole_year():
    # With 1.2 years of cover, this year and the last must be down, and for a fifth of it a third.
    loss = loss_of(dc_probability=0.1, zone_stock_days=438)
    assert loss.exact and loss.total == approx(1000 * 0.1**2 * (0.8 + 0.2 * 0.1))


def test_the_estimate_for_one_outage_that_prolongs_another_is_near_the_markov_chain():
    share, mend = 0.05, 1 / 20
    fail = mend * share / (1 - share)
    rates = np.array([[-mend - fail, fail], [2 * mend, -2 * mend]])  # with one down, and with both
    starved = ([2 * share * (1 - share), share**2] @ expm(rates * 30)).sum()
    # A trace of stock at the DC makes the covers unequal, so that the formula must estimate.
    arrays = {"plant_probability": share, "dc_probability": share, "dc_stock_days": 1e-6}
    loss = loss_of(assumed={"outage_days": 20}, zone_stock_days=30, **arrays)
    assert not loss.exact and loss.total == approx(1000 * starved, rel=0.01)


def test_a_backup_must_stay_down_for_as_long_as_the_stock_lasts():
    assumed = {"outage_days": 30, "reroute": "profitable"}
    loss = loss_of(2, assumed, dc_probability=[0.1, 0.2], zone_stock_days=12)
    assert loss.lost_margin == approx(2000 * 0.1 * 0.2 * exp(-2 * 12 / 30), rel=1e-3)


def test_the_dearer_detour_that_a_capacity_forces_is_paid_only_after_the_delay():
    loss = loss_of(
        3,
        {"outage_days": 30, "reroute": "profitable", "reroute_days": 15},
        dc_probability=[0.1, 0, 0],
        dc_capacity=[np.inf, 150, np.inf],
        outbound_freight=[0, 2, 5],
    )
    assert loss.reroute_cost == approx(0.1 * exp(-15 / 30) * (50 * 2 + 50 * 5))
