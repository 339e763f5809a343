import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from benchmarks.supply_networks import with_suppliers
from optimizer.model.changes import with_risk
from optimizer.model.disruption import cut_share_by_product
from optimizer.sensitivity.breakeven.curvature import Curvature, source_tags
from optimizer.solvers.general.routes import candidate_routes
from scsim.commands.whatif.parameters import find_parameter
from tests.support.general import tiny_network
from tests.support.networks import small_networks


@st.composite
def networks(draw):
    """The paper's kind with a cut-off, or any routes with partial outages and perhaps suppliers."""
    if draw(st.booleans()):
        return draw(small_networks()).adjust(max_failures=draw(st.sampled_from([None, 1, 2, 4])))
    seed = draw(st.integers(0, 999))
    network = tiny_network(seed, dcs=3)
    if draw(st.booleans()):
        needs = [
            ("a", "P0", {"A": (0.5, 1), "B": (0.5, 0.7)}),
            ("b", "A", {"C": (1, 1)}),
            ("c", "P1", {"C": (1, 1)}),
        ]
        network = with_suppliers(network, {"A": 0.2, "B": 0.25, "C": 0.1}, needs, hits=[[0, 1, 0]])
    severity = np.random.default_rng(seed).choice([0.3, 0.6, 1], len(network.sources))
    return with_risk(network, severity=severity)


@given(
    networks(),
    st.sampled_from(["probabilities", "hazard", "dc"]),
    st.sampled_from([None, 20, 900]),
    st.integers(0, 350).map(lambda hundredths: hundredths / 100),
    st.sampled_from([0.02, 0.4]),
)
def test_second_differences_lie_within_the_bounds(network, name, days, low, width):
    network = network.adjust(outage_days=days, probability_means="yearly-chance")
    parameter, routes = find_parameter(network, name), candidate_routes(network)
    moved = parameter.moved_sources(network)
    assume(moved.size and len(routes))
    curvature = Curvature(network, moved, routes)
    least, most = curvature.bounds(low, low + width)
    values, step = np.linspace(low, low + width, 6, retstep=True)
    cut = [cut_share_by_product(parameter.apply(network, value), routes)[:, 0] for value in values]
    # By the mean value theorem, each is the second derivative somewhere in the interval.
    bends = np.diff(cut, n=2, axis=0) / step**2
    assert (least - 1e-9 <= bends).all()
    assert (bends <= most + 1e-9).all()
    tags = curvature.tags(source_tags(network, moved))
    for shares in cut:
        assert np.abs(shares[:, None] - shares)[tags[:, None] == tags].max() < 1e-14
