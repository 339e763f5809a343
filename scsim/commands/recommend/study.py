"""The `recommended` design: searched for by formula, and judged by the simulator."""

from collections.abc import Sequence
from dataclasses import replace

from optimizer.advice.inventory.prices import PlanLimits
from optimizer.advice.recommended import solve_net, total_cost
from optimizer.loss import is_plain, net_loss
from optimizer.model.alternative import Alternative
from optimizer.model.design import Design
from optimizer.model.errors import InputError, require_number
from optimizer.model.front import SAME_POINT
from optimizer.model.network import Network
from optimizer.solvers.shared.clock import Clock, time_limit_clock
from optimizer.solvers.solve import DEFAULT_TIME_LIMIT, solve_named
from scsim.commands.recommend import text as words
from scsim.commands.recommend.limit import within_limit
from scsim.commands.recommend.orders.study import recommend_orders
from scsim.commands.recommend.result import Choice, Recommendation, design_table
from scsim.comparison.comparer import CHOOSING, RECHECKING, REPORTING, Comparer
from scsim.comparison.figures import Figures
from scsim.parallel import Workers
from validation.audit import sourcing_violations

__all__ = [
    "NAME",
    "Choice",
    "Recommendation",
    "checked_fill_rate",
    "checked_level",
    "choose",
    "recommend",
    "recommend_with",
    "with_min_total",
]

NAME = "recommended"
#: Times that fresh years may overturn the choice. Each costs another simulation.
_MOST_CHANGES_OF_MIND = 2


def recommend(
    network: Network,
    rivals: Sequence[Design] = (),
    *,
    max_cvar: float | None = None,
    min_fill_rate: float | None = None,
    level: float = 0.99,
    seed: int = 0,
    time_limit: float | None = None,
    workers: Workers = 1,
    min_total_proven: bool | None = None,
    tails: bool = True,
    years: int | None = None,
) -> Recommendation:
    """Choose a design, and compare it with `min-total` and the rivals in fresh years.

    Args:
        rivals: Feasible designs. `min-total` is solved for unless one has that name.
        max_cvar: The most CVaR of the yearly net loss, at `level`.
        min_fill_rate: The least fill rate of each product, under the order model.
        time_limit: Seconds for all the searches together.
        min_total_proven: Whether `min-total` is proven optimal, if it is known.
        tails: If False, nothing is simulated for the sake of CVaR alone, which may then be NaN.
        years: The length of each simulation. By default, that of every comparison.
    """
    comparer = Comparer(checked_level(level, max_cvar), seed, years, workers=workers)
    limits = PlanLimits(checked_fill_rate(network, min_fill_rate), max_cvar)
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    if network.model == "orders":
        rivals = with_min_total(network, rivals, clock.part(0.25), min_total_proven)[0]
        return recommend_orders(comparer, network, rivals, limits, clock)
    return recommend_with(
        comparer,
        network,
        rivals,
        clock,
        max_cvar=max_cvar,
        min_total_proven=min_total_proven,
        tails=tails,
    )


def recommend_with(
    comparer: Comparer,
    network: Network,
    rivals: Sequence[Design],
    clock: Clock,
    *,
    max_cvar: float | None = None,
    min_total_proven: bool | None = None,
    tails: bool = True,
) -> Recommendation:
    """`recommend` under the flow model, as a step of a study that has its comparer and clock."""
    for_min_total = clock if max_cvar is None else clock.part(0.5)
    rivals, proven = with_min_total(network, rivals, for_min_total, min_total_proven)
    choice = choose(comparer, network, rivals, clock, max_cvar=max_cvar, min_total_proven=proven)
    settled = choice.proven or (is_plain(network) and max_cvar is None)
    simulate = "for-tails" if tails or max_cvar is not None else "for-means"

    # Should fresh years clearly favour another design, it takes over and is tried afresh.
    for change, stream in enumerate(
        [REPORTING, *range(RECHECKING, RECHECKING + _MOST_CHANGES_OF_MIND)]
    ):
        finalists = [each for each in choice.others if not any(map(each.same_as, rivals))]
        finalists = finalists[: 1 if max_cvar is None else None]
        field = _alternatives(network, [choice.design, *rivals, *finalists])
        first, *others = comparer.compare(field, stream=stream, simulate=simulate).figures
        better = _clearly_better(first, others, max_cvar)
        if better is None or settled or change == _MOST_CHANGES_OF_MIND:
            break
        choice = _instead(choice, better)

    def ties(other: Figures) -> bool:
        differs = not other.design.same_as(first.design)
        return differs and other.ties_with(first) and other.keeps_within(max_cvar, cautious=False)

    shown = (first, *others[: len(rivals)])
    table = design_table(shown)
    tied = tuple(each.name for each in shown if ties(each))
    close_second = next((each.design for each in others[len(rivals) :] if ties(each)), None)
    off_rule = [rival.name for rival in rivals if not _allowed(network, rival)]
    proof = None if choice.proven else words.proof_sentence(choice.gap, choice.exact, max_cvar)
    tie = words.tie_sentence(network, choice.design, tied, close_second, first.years)
    return Recommendation(
        **vars(choice),
        table=table,
        trials=shown,
        years=first.years,
        tied=tied,
        close_second=close_second,
        caveats=tuple(filter(None, [proof, tie])),
        warnings=words.warnings(
            network, table, first.years, comparer.level, max_cvar, off_rule, choice.stopped
        ),
    )


def checked_level(level: float, max_cvar: float | None = None) -> float:
    if max_cvar is not None:
        require_number("max_cvar", max_cvar)
    return require_number("level", level, high=1, strict=True)


def checked_fill_rate(network: Network, min_fill_rate: float | None) -> float | None:
    """A target for service is met with safety stock, which only the order model has."""
    if min_fill_rate is None:
        return None
    min_fill_rate = require_number("min_fill_rate", min_fill_rate, high=1)
    if network.model != "orders":
        raise InputError(words.FILL_RATE_NEEDS_ORDERS)
    return min_fill_rate


def choose(
    comparer: Comparer,
    network: Network,
    rivals: Sequence[Design],
    clock: Clock,
    *,
    max_cvar: float | None = None,
    min_total_proven: bool = False,
) -> Choice:
    """Search by the formula. Where that proves nothing, let one history judge the finalists."""
    field = [rival for rival in rivals if _allowed(network, rival)]
    if is_plain(network):
        field.sort(key=lambda rival: rival.name != "min-total")
        if not min_total_proven:
            field.sort(key=lambda rival: total_cost(network, rival))
        gap = 0.0 if min_total_proven and network.assumptions.max_failures is None else None
        exact = net_loss(network, field[0]).exact
    else:
        search = clock.part(1.0 if max_cvar is None else 0.5)
        found = solve_net(network, starts=field, time_limit=max(search.left, 1e-3))
        field, gap, exact = [*found.finalists, *field], found.gap, found.exact
        if found.stopped:
            clock.note_stop()
    field = list({design.key: design for design in field}.values())
    choice = Choice(field[0].renamed(NAME), gap, exact, tuple(field[1:]), clock.cut_short)
    if len(field) > 1 and not (choice.proven or is_plain(network) or clock.expired()):
        first, *others = comparer.for_choosing.compare(
            _alternatives(network, field), stream=CHOOSING, simulate="for-means"
        ).figures
        if (better := _clearly_better(first, others)) is not None:
            choice = _instead(choice, better)
    if max_cvar is None:
        return replace(choice, stopped=clock.cut_short)

    found_within = within_limit(comparer, network, [choice.design, *choice.others], max_cvar, clock)
    design, proven, challengers = found_within
    if design.same_as(choice.design):
        return replace(choice, stopped=clock.cut_short)
    gap = 0.0 if proven and choice.proven else None
    exact = comparer.formula(Alternative(NAME, network, design)).exact
    return Choice(design.renamed(NAME), gap, exact, challengers, clock.cut_short)


def with_min_total(
    network: Network, rivals: Sequence[Design], clock: Clock, proven: bool | None = None
) -> tuple[list[Design], bool]:
    """The rivals with `min-total` among them, and whether that is proven optimal."""
    given = next((rival for rival in rivals if rival.name == "min-total"), None)
    if given is not None and (proven is not None or not is_plain(network)):
        return list(rivals), bool(proven)
    seconds = clock.left * (1.0 if is_plain(network) else 0.25)
    started = clock.elapsed
    solved = solve_named(network, "min-total", time_limit=max(seconds, 1e-3), start=given)
    if not solved.proven and clock.elapsed - started >= seconds:
        clock.note_stop()
    if given is None:
        return [solved.design.renamed("min-total"), *rivals], solved.proven
    least = total_cost(network, solved.design) * (1 + SAME_POINT)
    if total_cost(network, given) <= least:
        return list(rivals), solved.proven
    return [*rivals, solved.design.renamed("min-total (solved again)")], False


def _allowed(network: Network, design: Design) -> bool:
    """The sourcing rule binds the recommendation, as it does every search."""
    return not sourcing_violations(network, design)


def _alternatives(network: Network, designs: Sequence[Design]) -> list[Alternative]:
    return [Alternative(design.name, network, design) for design in designs]


def _clearly_better(
    first: Figures, others: Sequence[Figures], max_cvar: float | None = None
) -> Figures | None:
    """The cheapest of the others that surely cost less than the first, within the limit."""
    better = [
        each
        for each in others
        if each.clearly_beats(first)
        and each.keeps_within(max_cvar, cautious=False)
        and _allowed(each.network, each.design)
    ]
    return min(better, key=lambda each: each.total_cost, default=None)


def _instead(choice: Choice, better: Figures) -> Choice:
    others = [choice.design, *(each for each in choice.others if not each.same_as(better.design))]
    design, exact = better.design.renamed(NAME), bool(better.formula and better.formula.exact)
    return replace(choice, design=design, gap=None, exact=exact, others=tuple(others))
