"""The steps of `recommended` under the order model: propose, stock, judge, and report afresh."""

from collections.abc import Sequence

from optimizer.advice.inventory.design_search import stock_designs
from optimizer.advice.inventory.effort import BRIEF
from optimizer.advice.inventory.finalists import propose_designs
from optimizer.advice.inventory.limits import missed_cvar, missed_fill
from optimizer.advice.inventory.plan import StockPlan, StockRules
from optimizer.advice.inventory.played import PlayedPlan
from optimizer.advice.inventory.prices import PlanLimits
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.front import DESIGN_NAMES
from optimizer.model.network import Network
from optimizer.solvers.shared.clock import Clock
from scsim.commands.recommend import text as shared_words
from scsim.commands.recommend.orders import text as words
from scsim.commands.recommend.orders.draws import workbench_for
from scsim.commands.recommend.orders.judge import CustomerWait, StockJudge
from scsim.commands.recommend.orders.result import StockedRecommendation, stocked_design_table
from scsim.comparison.comparer import RECHECKING, REPORTING, Comparer
from scsim.comparison.figures import Figures
from scsim.simulation.orders import lay_out
from validation.audit import sourcing_violations

_NAME = "recommended"
_FINALISTS = 2  # designs that are given stock and simulated, besides the rivals
_SHARE_FOR_PROPOSALS = 0.35  # of the time left
_REMEDY = "Stock alone cannot do more here: `protect` also weighs measures and suppliers."


def best_design(
    comparer: Comparer, network: Network, known: Sequence[Design], limits: PlanLimits, clock: Clock
) -> Design:
    """The recommended design alone, with no report. `known` are feasible designs, at least one."""
    rules = StockRules.of(network)
    finalists = _finalists(rules, known, limits, clock)
    if len(finalists) == 1 and network.assumptions.reroute == "off":
        return finalists[0].renamed(_NAME)
    bench = workbench_for(rules, finalists, comparer, BRIEF, clock)
    return stock_designs(bench, finalists, (), limits).ranked[0].purchases.design.renamed(_NAME)


def recommend_orders(
    comparer: Comparer, network: Network, rivals: Sequence[Design], limits: PlanLimits, clock: Clock
) -> StockedRecommendation:
    """Choose a design, and compare it with the rivals, each with stock that suits it.

    Args:
        rivals: Feasible designs under names of their own, `min-total` among them.
        limits: On service. They bind the stock of every design alike.
    """
    rules, rivals = StockRules.of(network), [rival.on(network) for rival in rivals]
    allowed = [rival for rival in rivals if not sourcing_violations(network, rival)]
    finalists = [*_finalists(rules, allowed, limits, clock), *_playable(network, allowed)]
    bench = workbench_for(rules, [*finalists, *rivals], comparer, BRIEF, clock)
    ranked, suited = stock_designs(bench, finalists, rivals, limits)

    judge, chosen = StockJudge(comparer, rules), ranked[0]
    figures, as_stocked = _report(judge, chosen, rivals, suited, REPORTING)
    better = [
        (each.total_cost, number)
        for number, each in enumerate(figures[1:])
        if rivals[number] in allowed and each.clearly_beats(figures[0]) and _keeps(each, limits)
    ]
    if better:  # fresh years clearly favour a rival, which takes over and is tried afresh
        chosen = suited[min(better)[1]]
        figures, as_stocked = _report(judge, chosen, rivals, suited, RECHECKING)

    first, design = figures[0], figures[0].design
    table = stocked_design_table(figures, as_stocked)
    tied = tuple(
        each.name
        for each in figures[1:]
        if not each.design.same_as(design) and each.ties_with(first) and _keeps(each, limits)
    )
    # The user's own design is the one to speak of, and min-total only in its absence.
    names = [rival.name for rival in rivals]
    own = [name for name in names if name not in DESIGN_NAMES and not name.isdecimal()]
    today = names.index([*own, "min-total"][0])
    off_rule = [rival.name for rival in rivals if rival not in allowed]
    waits = CustomerWait.of(as_stocked[today]), CustomerWait.of(first)
    savings = words.savings(network, table[: today + 2])
    caveats = (
        words.BEST_FOUND,
        savings,
        shared_words.tie_sentence(network, design, tied, None, first.years),
    )
    return StockedRecommendation(
        design=design,
        gap=None,
        exact=False,
        others=tuple(plan.purchases.design for plan in ranked if plan is not chosen),
        stopped=clock.cut_short,
        table=table,
        trials=figures,
        years=first.years,
        tied=tied,
        close_second=None,
        caveats=tuple(filter(None, caveats)),
        warnings=(
            *shared_words.warnings(
                network, table, first.years, comparer.level, None, off_rule, clock.cut_short
            ),
            *limit_warnings(first, bench.check(chosen)[0], limits, _REMEDY),
            *words.longer_waits(network, "Under the recommended design", *waits),
        ),
        as_stocked=as_stocked,
        savings=savings,
        restocked=bool(chosen.differs_from(rules.as_today(design)).any()),
    )


def limit_warnings(
    fresh: Figures, checked: PlayedPlan, limits: PlanLimits, remedy: str
) -> list[str]:
    """For each limit on service that a plan misses in fresh years.

    Args:
        checked: The plan in the years in which it was chosen.
        remedy: What to say if it missed the limit there too.
    """
    assert fresh.played
    network, said = fresh.network, []
    if (target := limits.min_fill_rate) is not None:
        met = not missed_fill(checked, target).any()
        said += words.fill_rate_missed(network, fresh.played.fill_rates, target, met, remedy)
    if (limit := limits.max_cvar) is not None:
        met = not missed_cvar(checked, limit)
        said += words.cvar_missed(network, fresh.net_cvar.value, limit, fresh.level, met, remedy)
        said += shared_words.few_years_warnings(network, fresh.level, fresh.years)
    return said


def _finalists(
    rules: StockRules, known: Sequence[Design], limits: PlanLimits, clock: Clock
) -> list[Design]:
    part = clock.part(_SHARE_FOR_PROPOSALS)
    proposed = propose_designs(rules, known, limits, _FINALISTS, part)
    return _playable(rules.today, proposed) or list(known[:1])


def _playable(network: Network, designs: Sequence[Design]) -> list[Design]:
    """Those in which no two stocks feed each other, which the solvers do not know to avoid."""
    playable = []
    for design in designs:
        try:
            lay_out(network, design)
        except InputError:
            continue
        playable.append(design)
    return playable


def _report(
    judge: StockJudge,
    chosen: StockPlan,
    rivals: Sequence[Design],
    suited: Sequence[StockPlan],
    stream: int,
) -> tuple[tuple[Figures, ...], tuple[Figures, ...]]:
    """The chosen plan and the rivals with stock that suits them, and the rivals as they are."""
    plans = [chosen, *suited, *map(judge.rules.as_today, rivals)]
    names = [_NAME, *(rival.name for rival in [*rivals, *rivals])]
    alternatives = list(map(judge.alternative, plans, names))
    figures = judge.comparer.compare(alternatives, stream=stream).figures
    return figures[: len(rivals) + 1], figures[len(rivals) + 1 :]


def _keeps(figures: Figures, limits: PlanLimits) -> bool:
    assert figures.played
    fills = figures.played.fill_rates.min() >= (limits.min_fill_rate or 0.0)
    return bool(fills) and figures.keeps_within(limits.max_cvar, cautious=False)
