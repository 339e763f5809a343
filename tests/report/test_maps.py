from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import LineCollection

from benchmarks.networks import generated_network
from optimizer.model.design import Design
from scsim.report.figures.maps import map_charts, plot_design
from scsim.report.layout import site_layout
from scsim.report.style import RISK_COLOURS
from tests.support.networks import hand_network
from tests.support.report import drawn, overlapping, renamed, shown


def placed(plants, dcs, zones):
    places = {"P": plants, "D": dcs, "Z": zones}
    return hand_network(coordinates={kind: np.array(at, float) for kind, at in places.items()})


def split(network, name="split"):
    """D0 serves Z0 and Z1, and D1 serves Z2."""
    return Design.from_indices(network, np.array([0, 0, 1]), np.array([0, 0]), name)


def test_flows_show_units_by_width_and_risk_by_colour():
    network = placed([[0, 0]], [[1, 1], [-1, 1]], [[2, 2], [1, 3], [-2, 2]])
    ax = drawn(lambda ax: plot_design(network, split(network), ax))
    outbound, inbound = (lines for lines in ax.collections if isinstance(lines, LineCollection))
    assert np.array(outbound.get_segments()) == pytest.approx(
        np.array([[[1, 1], [2, 2]], [[1, 1], [3, 1]], [[1, -1], [2, -2]]])
    )
    widths = np.concatenate([outbound.get_linewidths(), inbound.get_linewidths()])
    assert (widths / widths[0]) ** 2 == pytest.approx([1, 2, 3, 3, 3])
    # D0 fails with 0.1, which ends the scale, and D1 with 0.02.
    colours = np.vstack([outbound.get_colors(), inbound.get_colors()])[:, :3]
    assert colours == pytest.approx(RISK_COLOURS([1, 1, 0.2, 1, 0.2])[:, :3], abs=0.01)


def test_a_network_across_the_date_line_stays_in_one_piece():
    network = placed([[0, 170]], [[0, 179], [0, -179]], [[0, 175], [0, -170], [0, -175]])
    layout = site_layout(network, split(network))
    assert layout.points[:, 0] == pytest.approx([0, 9, 11, 5, 20, 15])


def test_a_missing_coordinate_gives_layers_whose_flows_do_not_cross():
    network = placed([[0, 0]], [[1, 1], [np.nan, np.nan]], [[2, 2], [1, 3], [-2, 2]])
    design = Design.from_indices(network, np.array([1, 0, 1]), np.array([0, 0]))
    layout = site_layout(network, design)
    assert not layout.geographic
    assert layout.points[:, 0].tolist() == [0, 1, 1, 2, 2, 2]
    assert layout.dcs[0, 1] > layout.dcs[1, 1]
    assert np.argsort(-layout.zones[:, 1]).tolist() == [1, 0, 2]


def test_designs_that_are_the_same_share_a_map():
    network = hand_network()
    single = Design.from_indices(network, np.array([1, 1, 1]), np.array([0, 0]), "single")
    figures = map_charts(network, [split(network), single, split(network, "twin")])
    assert list(figures) == ["map-split", "map-single"]
    assert "twin" in figures["map-split"].title


@pytest.mark.parametrize("zones", [60, 1000])
def test_no_label_overlaps_another_with_many_zones_and_chinese_names(zones):
    network = generated_network(5, 50, zones)
    network = renamed(network, "dcs", network.dcs.ids, [f"配送中心{n}" for n in range(50)])
    nearest = network.outbound.freight[:25, :, 0].argmin(axis=0)
    design = Design.from_indices(network, nearest, np.arange(50) % 5)
    ax = drawn(lambda ax: plot_design(network, design, ax), (6.4, 5))
    assert len(shown(ax.texts)) >= 20
    assert overlapping(ax.texts) == []


def test_a_name_that_no_font_has_gives_way_to_the_id_or_the_row():
    unassigned = "\u0378"
    network = renamed(hand_network(), "dcs", ["east", unassigned], [unassigned, unassigned])
    ax = drawn(lambda ax: plot_design(network, split(network), ax))
    assert {"east", "DC 2"} <= {text.get_text() for text in shown(ax.texts)}


def test_no_risk_and_no_demand_still_draw():
    network = hand_network(dc_probability=0)
    network = replace(network, zones=replace(network.zones, demand=np.zeros((3, 1))))
    ax = drawn(lambda ax: plot_design(network, split(network), ax))
    assert ax.figure.axes == [ax]  # no colour bar
    assert {"D0", "D1", "P0"} <= {text.get_text() for text in shown(ax.texts)}
