"""The `recommended` design: searched for by formula, and judged by the simulator."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from optimizer.advice.recommended import solve_net, total_cost
from optimizer.loss import is_plain, net_loss
from optimizer.model.design import Design
from optimizer.model.errors import require_number, require_whole
from optimizer.model.front import SAME_POINT
from optimizer.model.network import Network
from optimizer.solvers.shared.clock import Clock, time_limit_clock
from optimizer.solvers.solve import DEFAULT_TIME_LIMIT, solve_named
from scsim.commands.recommend import text as words
from scsim.commands.recommend.limit import within_limit
from scsim.commands.recommend.trials import CHOOSING, REPORTING, Trial, Trials, clearly_better
from scsim.parallel import Workers
from validation.audit import sourcing_violations

__all__ = [
    "NAME",
    "Choice",
    "Recommendation",
    "Trials",
    "checked_level",
    "choose",
    "recommend",
    "with_min_total",
]

NAME = "recommended"
_MOST_CHANGES_OF_MIND = 2


@dataclass(frozen=True, eq=False)
class Choice:
    """A design, and what the search knows of it."""

    design: Design
    gap: float | None  # the share of its total cost by which it may miss the optimum, if proven
    exact: bool  # whether the formula is, for it
    others: tuple[Design, ...]  # the finalists and rivals that it was preferred to
    stopped: bool  # by the time limit

    @property
    def proven(self) -> bool:
        return self.gap == 0


@dataclass(frozen=True, eq=False)
class Recommendation(Choice):
    """The choice beside its rivals, with figures from years that played no part in making it."""

    table: pd.DataFrame
    trials: tuple[Trial, ...]  # behind its rows
    years: int  # 0 if every figure is exact
    tied: tuple[str, ...]  # other designs in the table that cannot be told apart from it
    close_second: Design | None  # a finalist that cannot be either
    warnings: tuple[str, ...]
    caveats: tuple[str, ...]  # what is not proven, and the ties, in words


def recommend(
    network: Network,
    rivals: Sequence[Design] = (),
    *,
    max_cvar: float | None = None,
    level: float = 0.99,
    seed: int = 0,
    time_limit: float | None = None,
    workers: Workers = 1,
    min_total_proven: bool | None = None,
    tails: bool = True,
    years: int | None = None,
    brief: bool = False,
) -> Recommendation:
    """Choose a design, and compare it with `min-total` and the rivals in fresh years.

    Args:
        rivals: Feasible designs. `min-total` is solved for unless one has that name.
        min_total_proven: Whether that one is proven optimal, if it is known.
        tails: If False, nothing is simulated for the sake of CVaR alone, which may then be NaN.
        years: The length of each simulation. Default: as far as a few seconds allow.
        brief: See fewer bad years, which is enough where no limit on CVaR is to be met.
    """
    level, seed = checked_level(level, max_cvar), require_whole("seed", seed)
    trials = Trials(network, level, seed, workers, years, brief)
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    rivals, proven = with_min_total(network, rivals, clock, min_total_proven)
    choice = choose(trials, rivals, clock, max_cvar=max_cvar, min_total_proven=proven)
    tails = tails or max_cvar is not None
    settled = choice.proven or (is_plain(network) and max_cvar is None)

    # Should fresh years clearly favour another design, it takes over and is tried afresh.
    for change in range(_MOST_CHANGES_OF_MIND + 1):
        second = [each for each in choice.others if not any(map(each.same_as, rivals))][:1]
        first, *others = trials.run(
            [choice.design, *rivals, *second], REPORTING + change, tails=tails
        )
        allowed = [trial for trial in others if _allowed(network, trial.design)]
        better = clearly_better(first, allowed, max_cvar)
        if better is None or settled or change == _MOST_CHANGES_OF_MIND:
            break
        choice = _instead(choice, better)

    shown = (first, *others[: len(rivals)])
    table = pd.DataFrame([trial.row(first) for trial in shown])
    alike = [trial.design for trial in others if trial.ties_with(first)]
    off_rule = [rival.name for rival in rivals if not _allowed(network, rival)]
    tied = tuple(design.name for design in alike if design not in second)
    close_second = next((design for design in second if design in alike), None)
    proof = None if choice.proven else words.proof_sentence(choice.gap, choice.exact, max_cvar)
    ties = words.tie_sentence(network, choice.design, tied, close_second, first.years)
    return Recommendation(
        **vars(choice),
        table=table,
        trials=shown,
        years=first.years,
        tied=tied,
        close_second=close_second,
        caveats=tuple(filter(None, [proof, ties])),
        warnings=words.warnings(
            network, table, first.years, level, max_cvar, off_rule, choice.stopped
        ),
    )


def checked_level(level: float, max_cvar: float | None = None) -> float:
    if max_cvar is not None:
        require_number("max_cvar", max_cvar)
    return require_number("level", level, high=1, strict=True)


def choose(
    trials: Trials,
    rivals: Sequence[Design],
    clock: Clock,
    *,
    max_cvar: float | None = None,
    min_total_proven: bool = False,
) -> Choice:
    """Search by the formula. Where that proves nothing, let one history judge the finalists."""
    network = trials.network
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
    if len(field) > 1 and not (choice.proven or is_plain(network)):
        first, *others = trials.run(field, CHOOSING, tails=False)
        if (better := clearly_better(first, others)) is not None:
            choice = _instead(choice, better)
    if max_cvar is None:
        return choice

    field = [choice.design, *choice.others]
    winner, proven = within_limit(trials, field, max_cvar, clock)
    if winner.design.same_as(choice.design):
        return choice
    gap = 0.0 if proven and choice.proven else None
    return Choice(winner.design.renamed(NAME), gap, winner.formula.exact, (), clock.cut_short)


def with_min_total(
    network: Network, rivals: Sequence[Design], clock: Clock, proven: bool | None = None
) -> tuple[list[Design], bool]:
    """The rivals with `min-total` among them, and whether that is proven optimal."""
    given = next((rival for rival in rivals if rival.name == "min-total"), None)
    if given is not None and (proven is not None or not is_plain(network)):
        return list(rivals), bool(proven)
    seconds = clock.left * (1.0 if is_plain(network) else 0.25)
    solved = solve_named(network, "min-total", time_limit=max(seconds, 1e-3), start=given)
    if given is None:
        return [solved.design.renamed("min-total"), *rivals], solved.proven
    least = total_cost(network, solved.design) * (1 + SAME_POINT)
    if total_cost(network, given) <= least:
        return list(rivals), solved.proven
    return [*rivals, solved.design.renamed("min-total (solved again)")], False


def _allowed(network: Network, design: Design) -> bool:
    """The sourcing rule binds the recommendation, as it does every search."""
    return not sourcing_violations(network, design)


def _instead(choice: Choice, better: Trial) -> Choice:
    others = [choice.design, *(each for each in choice.others if not each.same_as(better.design))]
    design, exact = better.design.renamed(NAME), better.formula.exact
    return replace(choice, design=design, gap=None, exact=exact, others=tuple(others))
