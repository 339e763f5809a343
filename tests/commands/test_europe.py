"""The `europe` example, from `init` to the answers that its notes promise."""

import scsim


def test_the_example_comes_with_its_shipments_and_incidents(tmp_path):
    scsim.init(tmp_path / "mine.xlsx", "europe")
    network = scsim.load(tmp_path / "mine.xlsx")
    assert network.warnings == ()

    exposed = scsim.stress(network.adjust(risk="supplier"), tmp_path / "mine-shipments.csv")
    assert list(exposed.shared_sources["source"]) == ["supplier:CEL"]

    log = tmp_path / "mine-incidents.csv"
    fitted = scsim.fit(network, log, start="2016-01-01", end="2025-12-31")
    assert fitted.to_frame().set_index("source").loc["dc:MIL", "low"] > 0.15 * 12 / 365
    scsim.save(fitted, tmp_path / "fitted")
    assert scsim.load(tmp_path / "fitted" / "network").warnings == ()
