"""The `recommended` design: searched for by formula, and judged by the simulator."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from optimizer.model.design import Design
from optimizer.model.errors import require_number, require_whole
from optimizer.model.net_loss import is_plain
from optimizer.model.network import Network
from optimizer.net import solve_net
from optimizer.search.clock import Clock, time_limit_clock
from optimizer.solve import DEFAULT_TIME_LIMIT, solve_named
from scsim.parallel import Workers
from scsim.studies.recommend.limit import within_limit
from scsim.studies.recommend.trials import CHOOSING, REPORTING, Trial, Trials, clearly_better
from scsim.words import recommend as words
from validation.audit import sourcing_violations

__all__ = ["NAME", "Choice", "Recommendation", "Trials", "checked_level", "choose", "recommend", "with_min_total"]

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
    years: int  # 0 if every figure is exact
    tied: tuple[str, ...]  # other designs in the table that cannot be told apart from it
    close_second: Design | None  # a finalist that cannot be either
    warnings: tuple[str, ...]


def recommend(
    network: Network,
    rivals: Sequence[Design] = (),
    *,
    max_cvar: float | None = None,
    level: float = 0.99,
    seed: int = 0,
    time_limit: float | None = None,
    workers: Workers = 1,
) -> Recommendation:
    """Choose a design, and compare it with `min-total` and the rivals in fresh years."""
    trials = Trials(network, checked_level(level, max_cvar), require_whole("seed", seed), workers)
    clock = time_limit_clock(time_limit, DEFAULT_TIME_LIMIT)
    rivals = with_min_total(network, rivals, time_limit)
    choice = choose(trials, rivals, max_cvar, clock)

    # Should fresh years clearly favour another design, it takes over and is tried afresh.
    for change in range(_MOST_CHANGES_OF_MIND + 1):
        second = [each for each in choice.others if not any(map(each.same_as, rivals))][:1]
        first, *others = trials.run([choice.design, *rivals, *second], REPORTING + change)
        allowed = [trial for trial in others if _allowed(network, trial.design)]
        better = clearly_better(first, allowed, max_cvar)
        if better is None or choice.proven or change == _MOST_CHANGES_OF_MIND:
            break
        choice = _instead(choice, better)

    table = pd.DataFrame([trial.row(first) for trial in (first, *others[: len(rivals)])])
    alike = [trial.design for trial in others if trial.ties_with(first)]
    off_rule = [rival.name for rival in rivals if not _allowed(network, rival)]
    return Recommendation(
        **vars(choice),
        table=table,
        years=first.years,
        tied=tuple(design.name for design in alike if design not in second),
        close_second=next((design for design in second if design in alike), None),
        warnings=words.warnings(network, table, first.years, level, max_cvar, off_rule, choice.stopped),
    )


def checked_level(level: float, max_cvar: float | None = None) -> float:
    if max_cvar is not None:
        require_number("max_cvar", max_cvar)
    return require_number("level", level, high=1, strict=True)


def choose(trials: Trials, rivals: Sequence[Design], max_cvar: float | None, clock: Clock) -> Choice:
    """Search by the formula. Where that proves nothing, let one history judge the finalists."""
    network, share = trials.network, 1.0 if max_cvar is None else 0.5
    allowed = [rival for rival in rivals if _allowed(network, rival)]
    if is_plain(network):
        allowed.sort(key=lambda rival: rival.name != "min-total")
    search = clock.part(share)
    found = solve_net(network, starts=allowed, time_limit=max(search.left, 1e-3))
    if not found.proven:
        search.expired()
    best = allowed[0] if is_plain(network) else found.design
    field = list({design.key: design for design in (best, *found.finalists, *allowed)}.values())
    choice = Choice(best.renamed(NAME), found.gap, found.exact, tuple(field[1:]), clock.cut_short)
    if len(field) > 1 and not (found.proven or is_plain(network)):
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
    network: Network, rivals: Sequence[Design], time_limit: float | None
) -> list[Design]:
    if any(rival.name == "min-total" for rival in rivals):
        return list(rivals)
    solved = solve_named(network, "min-total", time_limit=time_limit)
    return [solved.design.renamed("min-total"), *rivals]


def _allowed(network: Network, design: Design) -> bool:
    """The sourcing rule binds the recommendation, as it does every search."""
    return not sourcing_violations(network, design)


def _instead(choice: Choice, better: Trial) -> Choice:
    others = [choice.design, *(each for each in choice.others if not each.same_as(better.design))]
    design, exact = better.design.renamed(NAME), better.formula.exact
    return replace(choice, design=design, gap=None, exact=exact, others=tuple(others))
