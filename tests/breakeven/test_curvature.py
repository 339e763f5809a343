import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from optimizer.breakeven.curvature import curvature_bounds, risk_tags
from optimizer.model.disruption import break_probability
from scsim.studies.whatif.parameters import find_parameter
from tests.support.networks import small_networks


@given(
    small_networks(),
    st.sampled_from(["probabilities", "hazard", "dc"]),
    st.sampled_from([None, None, 1, 2, 4]),
    st.sampled_from([None, 20, 900]),
    st.integers(0, 350).map(lambda hundredths: hundredths / 100),
    st.sampled_from([0.02, 0.4]),
)
def test_second_differences_lie_within_the_bounds(network, name, cut_off, days, low, width):
    network = network.adjust(
        max_failures=cut_off, outage_days=days, probability_means="yearly-chance"
    )
    parameter = find_parameter(network, name)
    moved = parameter.moved_sources(network)
    assume(moved.size)
    least, most = curvature_bounds(network, moved, low, low + width)
    paths = np.ix_(*map(np.arange, least.shape))
    values, step = np.linspace(low, low + width, 6, retstep=True)
    broken = [break_probability(parameter.apply(network, value), *paths) for value in values]
    # By the mean value theorem, each is the second derivative somewhere in the interval.
    bends = np.diff(broken, n=2, axis=0) / step**2
    assert (least - 1e-9 <= bends).all()
    assert (bends <= most + 1e-9).all()
    tags = risk_tags(network, moved).ravel()
    for chances in np.reshape(broken, (len(values), -1)):
        assert np.abs(chances[:, None] - chances)[tags[:, None] == tags].max() < 1e-14
