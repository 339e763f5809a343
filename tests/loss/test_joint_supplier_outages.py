"""Two suppliers that can each give all of a part lose something only while both are down."""

import math

import pytest

import scsim
from optimizer.loss import net_loss
from tests.support.processes import ROOT


@pytest.mark.parametrize("days", [10, 30])
def test_stock_of_the_part_must_be_outlasted_by_both_outages(days):
    """Both are down 0.1 × 0.05 of the time, and each has been for over c days with the chance
    exp(−c / 30). The whole margin is 1 m."""
    network = scsim.load(ROOT / "tests" / "cases" / "advice" / "second-supplier").change(
        {"supplier:S2.status": "existing", "supplier:*.outage_days": 30, "part:*.stock_days": days}
    )
    (design,) = scsim.evaluate(network).designs
    assert net_loss(network, design).total == pytest.approx(
        5_000 * math.exp(-2 * days / 30), rel=1e-3
    )
