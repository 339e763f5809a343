"""The figures of `compare`: the savings, where they come from, their trust, and what differs."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from scsim.commands.compare.outcome import CompareOutcome
from scsim.commands.compare.result import CompareResult
from scsim.commands.compare.text import part_name
from scsim.files import file_stem
from scsim.formats import capitalised, money
from scsim.report.change_map import change_map
from scsim.report.chart import Chart
from scsim.report.style import (
    INK,
    PALETTE,
    design_colours,
    legend_below,
    money_axis,
    name_rows,
    number_axis,
    shorten,
)

_MOST_MAPS, _MOST_PARTS = 12, 6
_SITE_KINDS = {"inbound": "plant dc", "transfer": "dc dc", "outbound": "dc zone"}
_SITE_KINDS |= {"direct": "plant zone", "plant": "plant", "dc": "dc", "zone": "zone"}


def charts(result: CompareResult) -> dict[str, Chart]:
    outcome, figures = result.outcome, {}
    baseline, *others = outcome.alternatives
    if not others:
        return {}
    against = shorten(baseline.name)
    figures["savings"] = Chart(
        f"Saving against {against}",
        "A bar to the right saves money, and one to the left costs more."
        + ("" if outcome.exact else " Lines are 95% intervals of the paired differences."),
        partial(_savings, outcome),
        (6.4, 1.6 + 0.45 * len(others)),
        ("comparison",),
    )
    if not outcome.saving_parts.empty:
        figures["saving_parts"] = Chart(
            "Where each saving comes from",
            "Parts that cost less stack to the right, and parts that cost more to the left. "
            "The diamond is their sum.",
            partial(_parts, outcome),
            (6.4, 2.3 + 0.45 * len(others)),
            ("saving_parts",),
        )
    if outcome.turning:
        figures["cost_by_factor"] = Chart(
            "If all probabilities are off",
            f"The saving against {against} with every probability multiplied, and the designs and "
            "stock as they are. The highest line is the best alternative.",
            partial(_by_factor, outcome),
            (6.4, 4.2),
            ("cost_by_factor",),
        )
    for each in others[:_MOST_MAPS]:
        title = f"{shorten(each.name)} against {against}"
        edited = _edited_sites(outcome, each.name)
        if edited or not each.design.same_as(baseline.design):
            figures[f"map-{file_stem(each.name)}"] = change_map(baseline, each, title, edited)
    return figures


def _edited_sites(outcome: CompareOutcome, name: str) -> set[tuple[str, str]]:
    """The sites that an alternative's changes name, and the ends of the lanes that they name."""
    sites: set[tuple[str, str]] = set()
    for target in outcome.changes["target"][outcome.changes["alternative"] == name]:
        kind, *ids = target.split(":")
        named = zip(_SITE_KINDS.get(kind, "").split(), ids, strict=False)
        sites.update(site for site in named if site[1] != "*")
    return sites


def _savings(outcome: CompareOutcome, ax: Axes) -> Axes:
    rows = outcome.results[1:]
    saving, low, high = (rows[name].to_numpy() for name in ("saving", "saving_low", "saving_high"))
    at = np.arange(len(rows))
    ax.barh(at, saving, 0.6, color=np.where(saving >= 0, PALETTE[0], PALETTE[3]))
    if not outcome.exact:
        ax.hlines(at, low, high, color=INK, lw=1.4)
    for row, amount in enumerate(saving):
        ax.annotate(
            money(amount),
            (max(high[row], 0), row),
            xytext=(5, 0),
            textcoords="offset points",
            va="center",
        )
    left, right = min(low.min(), 0), max(high.max(), 0)
    span = (right - left) or 1.0
    ax.set_xlim(left - 0.03 * span, right + 0.2 * span)
    return _by_alternative(ax, outcome, list(rows["alternative"]))


def _parts(outcome: CompareOutcome, ax: Axes) -> Axes:
    names = list(outcome.results["alternative"][1:])
    table = outcome.saving_parts.pivot(index="alternative", columns="part", values="saving")
    table = table.reindex(names).fillna(0.0)
    largest = table.abs().max().nlargest(_MOST_PARTS).index
    if len(rest := table.columns.difference(largest)):
        table = table[largest].assign(other=table[rest].sum(axis=1))
    gains, costs, at = np.zeros(len(names)), np.zeros(len(names)), np.arange(len(names))
    for colour, part in zip(PALETTE, table, strict=False):
        saving = table[part].to_numpy()
        left = np.where(saving >= 0, gains, costs)
        ax.barh(at, saving, 0.6, left=left, color=colour, label=capitalised(part_name(part)))
        gains, costs = gains + saving.clip(min=0), costs + saving.clip(max=0)
    ax.scatter(gains + costs, at, marker="D", fc="white", ec=INK, zorder=3, label="Saving")
    ax.use_sticky_edges = False
    _by_alternative(ax, outcome, names)
    legend_below(ax)
    return ax


def _by_alternative(ax: Axes, outcome: CompareOutcome, names: list[str]) -> Axes:
    ax.axvline(0, color=INK, lw=0.9)
    name_rows(ax, [shorten(name) for name in names])
    money_axis(ax.xaxis, "Saving", outcome.currency)
    return ax


def _by_factor(outcome: CompareOutcome, ax: Axes) -> Axes:
    assert outcome.turning
    costs = outcome.turning.curve.pivot(index="factor", columns="alternative", values="total_cost")
    names = [each.name for each in outcome.alternatives]
    for name, colour in design_colours(names).items():
        ax.plot(costs.index, costs[names[0]] - costs[name], color=colour, lw=2, label=name)
    ax.axvline(1, color=INK, lw=0.9, ls=":", label="Today's probabilities")
    number_axis(ax.xaxis, "Factor on all probabilities")
    money_axis(ax.yaxis, "Saving", outcome.currency)
    legend_below(ax)
    return ax
