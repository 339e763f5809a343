"""The figures of `simulate`: which a result has, and how to read each."""

from functools import partial

from scsim.commands.simulate.figures import losses, service, tails
from scsim.commands.simulate.orders.result import OrderSimulateResult
from scsim.commands.simulate.result import SimulateResult
from scsim.commands.simulate.text.tables import is_bridged, largest_parts
from scsim.files import file_stem
from scsim.formats import counted, design_label, percent
from scsim.report.chart import Chart
from scsim.report.words import headings

_SIZE = (6.4, 4.2)
_MOST_DRAWN = 6  # designs in one figure
_FEWEST_ON_A_FRONT = 3
_DWARFS = 3  # a bar for all the rest that is this many times the largest would flatten the others


def charts(result: SimulateResult) -> dict[str, Chart]:
    designs, currency = result.detailed[:_MOST_DRAWN], result.network.about.currency
    years = counted(result.years, "simulated year")
    figures = {"front_tail": front_tail_chart(result)} if _spans_a_front(result) else {}
    has_exact = "exact" in set(result.exceedance["curve"])
    exact = " The pale band is the exact distribution." if has_exact else ""
    figures["exceedance"] = Chart(
        "How often a year is this bad",
        f"The share of {years} that lost more than each amount. Lower is better. A curve crosses "
        f"the dotted line at its VaR.{exact}",
        partial(tails.plot_exceedance, result, designs),
        _SIZE,
    )
    figures["convergence"] = Chart(
        "The mean loss as years are added",
        "The plain running mean with its 95% interval. A dashed line is the exact mean, where a "
        "closed form gives it.",
        partial(tails.plot_convergence, result, designs),
        _SIZE,
    )
    daily = isinstance(result, OrderSimulateResult)
    for key in ("zone",) if daily and result.loss_by_source.empty else ("source", "zone"):
        figures[f"loss_by_{key}"] = _parts_chart(result, key, designs)
    if isinstance(result, OrderSimulateResult):
        figures["service"] = service.service_chart(result, designs[0])
    if result.differences["difference"].any():
        figures["differences"] = Chart(
            "Which design loses less",
            "Differences in net loss on the same outages, with 95% intervals. A difference is "
            "clear when its interval stays right of zero. Operating cost is not counted.",
            partial(losses.plot_differences, result.differences, currency),
            (6.4, 1.3 + 0.5 * min(len(result.differences), losses.MOST_BARS)),
        )
    for place, design in enumerate(designs if is_bridged(result.bridge) else []):
        figures[f"bridge_{file_stem(design)}" if place else "bridge"] = bridge_chart(result, design)
    return figures


def bridge_chart(result: SimulateResult, design: str) -> Chart:
    steps = result.bridge[result.bridge["design"] == design]
    if result.network.model == "orders":
        return Chart(
            f"From the paper's formula to the daily loss: {design_label(design)}",
            "Each step adds one thing to those above it, on the same outages and demand. Another "
            "order of steps would share the same total out otherwise.",
            partial(losses.plot_bridge_rows, steps, result.network.about.currency),
            (6.4, 1.5 + 0.3 * len(steps)),
            ("bridge",),
        )
    caption = result.bridge_sentence(design) or (
        "No stock or rerouting softens an outage here, so the simulation finds the formula again."
    )
    return Chart(
        f"From c(E) to the net loss, as simulated: {design_label(design)}",
        f"Every step is measured on the same outages. {caption}",
        partial(losses.plot_bridge, steps, result.network.about.currency),
        _SIZE,
    )


def front_tail_chart(result: SimulateResult) -> Chart:
    return Chart(
        "Bad years along the front",
        f"For each design, the mean net loss of all years and of the worst "
        f"{percent(1 - result.level)} (CVaR, with its 95% interval). Paying more lowers the mean, "
        "but need not lower the tail.",
        partial(tails.plot_front_tail, result),
        _SIZE,
    )


def _parts_chart(result: SimulateResult, key: str, designs: list[str]) -> Chart:
    table = getattr(result, f"loss_by_{key}")
    loss, daily = tails.followed_loss(result)[0], result.network.model == "orders"
    parts = largest_parts(result.network, table, key, designs, losses.MOST_BARS, loss)
    label = headings.NET_LOSS if daily else headings.LOST_MARGIN
    title, caption = f"{label} by {key}", f"A design's bars sum to its {label.lower()}."
    longest = parts.max(axis=1).to_numpy()
    if len(parts) and longest[-1] > _DWARFS * longest[0]:
        title += f": the largest {losses.MOST_BARS}"
        caption = f"Most of the loss is spread over the {parts.index[-1]}, which are left out."
        parts = parts[:-1]
    if key == "source" and daily:
        parts = parts.rename(index={"demand": "no outage (ordinary demand)"})
        caption += " The loss from outages is shared by what each source would lose alone."
    elif key == "source":
        caption += " Sources that are down together share the loss."
    draw = partial(losses.plot_by_design, parts, label, result.network.about.currency, "a year")
    return Chart(title, caption, draw, losses.by_design_size(parts))


def _spans_a_front(result: SimulateResult) -> bool:
    ids = sum(design.name.isdecimal() for design in result.designs)
    return result.front_size is not None or ids >= _FEWEST_ON_A_FRONT
