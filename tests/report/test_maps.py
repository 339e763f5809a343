from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.path import Path

from benchmarks.networks import build_network, generated_network
from optimizer.model.arrays import NONE
from optimizer.model.design import Design
from optimizer.model.routes import Routes
from scsim.report.flows import Flows
from scsim.report.land import CREDIT
from scsim.report.layout import site_layout
from scsim.report.maps import Shading, map_charts, plot_design
from scsim.report.style import RISK_COLOURS
from tests.support.networks import hand_network
from tests.support.report import drawn, hub_design, hub_network, overlapping, renamed, shown


def placed(plants, dcs, zones):
    places = {"P": plants, "D": dcs, "Z": zones}
    return hand_network(coordinates={kind: np.array(at, float) for kind, at in places.items()})


def split(network, name="split"):
    """D0 serves Z0 and Z1, and D1 serves Z2."""
    return Design.from_indices(network, np.array([0, 0, 1]), np.array([0, 0]), name)


def test_flows_show_units_by_width_and_risk_by_colour():
    network = placed([[0, 0]], [[1, 1], [-1, 1]], [[2, 2], [1, 3], [-2, 2]])
    ax = drawn(lambda ax: plot_design(network, split(network), ax))
    lines = [lines for lines in ax.collections if isinstance(lines, LineCollection)][-1]
    assert np.array(lines.get_segments()[:3]) == pytest.approx(
        np.array([[[1, 1], [2, 2]], [[1, 1], [3, 1]], [[1, -1], [2, -2]]])
    )
    assert (lines.get_linewidths() / lines.get_linewidths()[0]) ** 2 == pytest.approx(
        [1, 2, 3, 3, 3]
    )
    # D0 fails with 0.1, which ends the scale, and D1 with 0.02.
    colours = RISK_COLOURS([1, 1, 0.2, 1, 0.2])[:, :3]
    assert lines.get_colors()[:, :3] == pytest.approx(colours, abs=0.01)


def test_flows_through_hubs_and_on_direct_and_split_routes_add_up():
    network = hub_network()
    flows, names = (
        Flows.of(network, hub_design(network)),
        ["P0", "P1", "D0", "D1", "D2", "D3", "Z0", "Z1", "Z2"],
    )
    found = {
        f"{names[start]} {names[end]}": (units, round(risk, 6))
        for (start, end), units, risk in zip(flows.ends, flows.units, flows.risk, strict=True)
    }
    # A route through D0 and D1 is cut off 1 - 0.9 × 0.8 of the time, and one through D2 0.1.
    assert found == {
        "D1 Z0": (50, 0.28),
        "D2 Z0": (150, 0.1),
        "D1 Z1": (400, 0.28),
        "P1 Z2": (300, 0),
        "D2 Z2": (100, 0.1),
        "D0 D1": (450, 0.28),
        "D0 D2": (250, 0.1),
        "P0 D0": (700, round((450 * 0.28 + 250 * 0.1) / 700, 6)),
    }
    assert flows.site_risk[-3:] == pytest.approx([0.145, 0.28, 0.025])
    assert [names[site] for site in np.flatnonzero(flows.standby)] == ["D3"]


def test_a_map_names_sizes_and_standbys_and_credits_its_land():
    network = hub_network()
    (chart,) = map_charts(network, [hub_design(network)]).values()
    assert "D1 (large)" in chart.caption and "DC D3 is kept open as a standby" in chart.caption
    ax = drawn(chart.draw)
    assert {"D1 (large)", "D3", CREDIT} <= {text.get_text() for text in shown(ax.texts)}
    assert "Standby DC" in [text.get_text() for text in ax.get_legend().texts]


def test_a_hub_gets_a_layer_of_its_own_and_a_network_with_no_dcs_has_two():
    network = hub_network(placed=False)
    layout = site_layout(network, hub_design(network))
    assert layout.layers == ("Plants", "Hubs", "DCs", "Zones")
    assert layout.points[:, 0].tolist() == [0, 0, 1, 2, 2, 2, 3, 3, 3]
    network = build_network(demand=[[1], [2]], plants=2, fixed_cost=[])
    design = Design.of(network, Routes.of([0, 1], [1, 0], [NONE, NONE]))
    assert site_layout(network, design).layers == ("Plants", "Zones")
    (chart,) = map_charts(network, [design]).values()
    assert chart.caption.startswith("2 open plants: P0 and P1.")
    assert "DC" not in " ".join(text.get_text() for text in drawn(chart.draw).get_legend().texts)


def test_shading_colours_sites_on_a_scale_of_its_own():
    network = hand_network()
    shading = Shading("Days of stock", np.array([10.0, 40]), np.array([0.0, 20, 5]))
    ax = drawn(lambda ax: plot_design(network, split(network), ax, shading=shading))
    bar = ax.figure.axes[1]
    assert (bar.get_ylabel(), bar.get_ylim()) == ("Days of stock", (0, 40))


def on_land(layout, latitude, longitude):
    point = ((longitude - layout.west) % 360 * layout.squeeze, latitude)
    return sum(Path(coast).contains_point(point) for coast in layout.land().coasts) % 2 == 1


def test_land_lies_under_the_sites_on_both_sides_of_the_date_line():
    network = placed([[35.7, 139.7]], [[61, -150], [21, -158]], [[-37, 175], [49, -123], [0, 180]])
    layout = site_layout(network, split(network))
    # Inland Honshu, Chukotka east and west of the line, Alaska and the North Island.
    land = [(37.5, 140.2), (67, 179), (67, -178), (64, -150), (-39, 175.5)]
    sea = [(0, 180), (58, -178), (40, 160), (45, -140)]
    assert [on_land(layout, *place) for place in land + sea] == [True] * 5 + [False] * 4


def test_an_inland_sea_is_not_land_and_an_only_plant_needs_no_place():
    network = placed([[np.nan, np.nan]], [[40, 45], [45, 58]], [[36, 51], [47, 47], [38, 58]])
    layout = site_layout(network, split(network))
    assert layout.geographic and on_land(layout, 42, 57) and not on_land(layout, 42, 50.5)
    ax = drawn(lambda ax: plot_design(network, split(network), ax))
    assert "P0" not in {text.get_text() for text in ax.texts}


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
    assert layout.points[1, 1] > layout.points[2, 1]
    assert np.argsort(-layout.points[3:, 1]).tolist() == [1, 0, 2]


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
