from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.networks import build_network, generated_network
from optimizer.model.costs import expected_disruption_cost
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from scsim.files import load
from tests.support.networks import as_arrays, hand_network, networks_with_design, sources_on
from tests.support.validation import nearest_design, split_design
from validation import losses
from validation.distribution import exact_loss_distribution


def test_a_distribution_worked_by_hand():
    network = hand_network(demand=[[100], [100], [300]])
    exact = exact_loss_distribution(network, split_design(network))
    assert exact.losses.tolist() == [0, 2000, 3000, 5000]
    assert exact.probabilities == pytest.approx([0.882, 0.098, 0.018, 0.002])
    assert exact.exceedance([-1, 0, 2999, 3000, 5000]) == pytest.approx([1, 0.118, 0.02, 0.002, 0])
    assert exact.std**2 == pytest.approx(0.09 * 2000**2 + 0.0196 * 3000**2)
    assert not exact.on_grid
    # The levels 0.882, 0.98 and 0.998 fall exactly on steps, where VaR is the lower loss.
    levels = [0.5, 0.882, 0.9, 0.98, 0.99, 0.998, 0.999]
    assert [exact.var(level) for level in levels] == [0, 0, 2000, 2000, 3000, 3000, 5000]
    assert exact.cvar(0.99) == pytest.approx(0.8 * 3000 + 0.2 * 5000)
    assert exact.cvar(0.5) == pytest.approx(2 * 260)
    with pytest.raises(InputError, match="level is 99"):
        exact.var(99)


def test_the_tail_of_the_china_case():
    network = load("china").adjust(risk="dc")
    open_dc = np.isin(network.dcs.ids, ["BJ", "SH"])
    efficient = exact_loss_distribution(network, nearest_design(network, open_dc))
    assert efficient.std == pytest.approx(4_323_175, abs=0.5)
    assert efficient.chance_of_loss == pytest.approx(0.041959)
    assert efficient.var(0.99) == 21_484_900
    assert efficient.cvar(0.99) == pytest.approx(21_749_788, abs=0.5)
    assert efficient.cvar(0.999) == pytest.approx(24_133_781, abs=0.5)


def over_listed_scenarios(network, design):
    dc_of_zone, plant_of_dc = as_arrays(design)
    paths = [sources_on(network, plant_of_dc[dc], dc, zone) for zone, dc in enumerate(dc_of_zone)]
    live = [source for source in set().union(*paths) if network.sources.share[source] > 0]
    assume(len(live) <= 9)
    chances, share = defaultdict(float), network.sources.share[live]
    for is_down in product([False, True], repeat=len(live)):
        down = {source for source, flag in zip(live, is_down, strict=True) if flag}
        loss = network.zone_margin @ [bool(path & down) for path in paths]
        chances[loss] += np.where(is_down, share, 1 - share).prod()
    return {loss: chance for loss, chance in sorted(chances.items()) if chance > 0}


@given(networks_with_design(), st.sampled_from([1, 4]))  # 4 takes some probabilities to 1
def test_it_equals_the_list_of_all_scenarios_whatever_the_cut_off(case, factor):
    network, design = case
    network = network.adjust(scale={"probabilities": factor}, max_failures=1)
    listed = over_listed_scenarios(network, design)
    loss, chance = np.array(list(listed.items())).T
    exact = exact_loss_distribution(network, design)
    assert exact.losses.tolist() == loss.tolist()
    assert exact.probabilities == pytest.approx(chance)
    assert exact.mean == pytest.approx(loss @ chance)
    assert exact.std**2 == pytest.approx((loss - loss @ chance) ** 2 @ chance, rel=1e-9, abs=1e-9)
    assert exact.chance_of_loss == pytest.approx(chance[loss > 0].sum())


def test_many_equal_lanes_are_binomial_and_need_no_grid():
    network = build_network(
        demand=np.full((200, 1), 0.1), fixed_cost=[1], outbound_probability=0.03
    )
    exact = exact_loss_distribution(network, nearest_design(network))
    counts = np.arange(30)
    assert exact.exceedance(0.1 * counts + 0.05) == pytest.approx(stats.binom.sf(counts, 200, 0.03))
    assert not exact.on_grid


def test_the_grid_is_within_its_resolution_of_the_listed_losses(monkeypatch):
    network = generated_network(2, 4, 10).adjust(scale={"probabilities": 5})
    listed = exact_loss_distribution(network, nearest_design(network))
    monkeypatch.setattr(losses, "_MOST_ATOMS", 4)
    grid = exact_loss_distribution(network, nearest_design(network))
    assert grid.on_grid and not listed.on_grid
    assert grid.resolution < 0.001 * network.zone_margin.sum()
    assert grid.losses[-1] == pytest.approx(network.zone_margin.sum(), abs=grid.resolution)
    true = listed.exceedance(listed.losses)
    assert (grid.exceedance(listed.losses + grid.resolution) <= true + 1e-10).all()
    assert (grid.exceedance(listed.losses - grid.resolution) >= true - 1e-10).all()


def test_a_thousand_zones_with_every_kind_of_risk():
    network = generated_network(5, 50, 1000)
    design = nearest_design(network)
    grid = exact_loss_distribution(network, design)
    assert grid.on_grid
    assert grid.mean == pytest.approx(expected_disruption_cost(network, design))
    assert grid.probabilities.sum() == pytest.approx(1)
    assert grid.losses @ grid.probabilities == pytest.approx(grid.mean, rel=1e-3)
    variance = (grid.losses - grid.mean) ** 2 @ grid.probabilities
    assert variance == pytest.approx(grid.std**2, rel=1e-3)


@pytest.mark.parametrize("option", [{"outage_days": 30}, {"stock_days": 5}, {"reroute": "always"}])
def test_it_is_unknown_with_durations_stock_or_rerouting(option):
    network = hand_network().adjust(**option)
    assert exact_loss_distribution(network, split_design(network)) is None


def test_it_is_unknown_where_too_many_hazards_overlap():
    hits = np.random.default_rng(0).random((200, 30)) < 0.3
    network = build_network(
        demand=np.ones((30, 1)),
        fixed_cost=np.ones(30),
        hazard_probability=[0.01] * 200,
        hits_dc=hits,
    )
    design = Design.from_indices(network, np.arange(30), np.zeros(30, dtype=int))
    assert exact_loss_distribution(network, design) is None


@pytest.mark.parametrize("changes", [{"dc_probability": 0}, {"margin": 0}])
def test_a_design_that_cannot_lose(changes):
    network = hand_network(**changes)
    exact = exact_loss_distribution(network, split_design(network))
    assert (exact.mean, exact.std, exact.chance_of_loss, exact.cvar(0.99)) == (0, 0, 0, 0)
