"""The synthetic example shows what it is there to show."""

import scsim


def test_us_is_labelled_and_has_a_trade_off_that_matters():
    network = scsim.load("us")
    assert "synthetic" in network.about.name
    assert [len(table.ids) for table in (network.plants, network.dcs, network.zones)] == [3, 12, 60]

    result = scsim.simulate(network, ["efficient", "min-total"], years=2000)
    assert result.warnings == ()
    assert set(result.designs[0].open_dcs) != set(result.designs[1].open_dcs)
    efficient, min_total = result.results.itertuples()
    dearer_by = min_total.operating_cost - efficient.operating_cost
    assert min_total.expected_disruption_cost < 0.7 * efficient.expected_disruption_cost
    # It still pays once the stock, which c(E) leaves out, is simulated.
    assert 0 < dearer_by < result.differences["ci_low"].item()
    assert result.loss_by_source["source"].iloc[:5].str.startswith("hazard:").any()
