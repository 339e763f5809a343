"""The library's tables, charts and maps as the page takes them. Numbers are worded here, so that
they read as they do in the terminal and in the reports."""

import base64
from typing import Any

import numpy as np

from optimizer.model.design import Design
from optimizer.model.difference import Difference
from optimizer.model.network import Network
from scsim.app.answers.situation import Situation
from scsim.commands.result import Result
from scsim.formats import cell
from scsim.report.chart import Chart
from scsim.report.flows import site_spans
from scsim.report.map_data import map_routes, open_site_sizes
from scsim.report.picture import png_bytes
from scsim.report.words.table import ShortTable


def shown_result(result: Result, now: Situation, command: str | None) -> dict[str, Any]:
    """What the terminal would show, but for the warnings that the page has already."""
    said = {*now.network.warnings, *now.warnings}
    return {
        "tables": [shown_table(table) for table in result.exhibits()],
        "findings": result.findings(),
        "warnings": [text for text in result.all_warnings() if text not in said],
        "command": command,
    }


def shown_table(table: ShortTable) -> dict[str, Any]:
    columns = table.columns
    return {
        "title": table.title,
        "headings": [heading for heading, _ in columns.values()],
        "numeric": [kind != "text" for _, kind in columns.values()],
        "rows": [
            [cell(row[name], kind) for name, (_, kind) in columns.items()]
            for row in table.frame.to_dict("records")
        ],
    }


def shown_chart(chart: Chart) -> dict[str, Any]:
    """The picture that a report would hold."""
    png = png_bytes(chart)
    return {
        "title": chart.title,
        "caption": chart.caption,
        "image": f"data:image/png;base64,{base64.b64encode(png).decode()}",
    }


def shown_design(network: Network, design: Design, before: Design) -> dict[str, Any]:
    """What map.js draws, and the numbers of the sites whose part differs from that in `before`."""
    found = Difference.between(before, design)
    differing = {
        "plant": (*found.opens_plants, *found.closes_plants),
        "dc": (*found.opens, *found.closes),
        "zone": found.moved_zones,
    }
    spans = site_spans(network)
    return {
        "routes": map_routes(network, design.routes),
        "open": open_site_sizes(network, design),
        "differing": np.concatenate(
            [
                spans[kind].start + np.flatnonzero(np.isin(getattr(network, f"{kind}s").ids, ids))
                for kind, ids in differing.items()
            ]
        ),
    }
