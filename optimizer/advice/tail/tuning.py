"""The tuning of the search for designs with a mild bad year."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TailTuning:
    """Each value trades the quality of an answer against the wait for it.

    They were chosen by judgement, and checked with `benchmarks/recommend.py` and against every
    design of tiny networks. None of them bears on whether a proof holds.
    """

    #: Weights of the CVaR against the total cost, for the first points of a front. At 1, a step
    #: removes from a bad year as much as it costs a year.
    cvar_prices: tuple[float, ...] = (1.0, 0.25, 4.0, 16.0)
    #: Limits on CVaR that are then tried between those points.
    limits: int = 12
    limits_if_brief: int = 1

    # Branch-and-bound nodes, for a user's limit, for the least CVaR and for a point of a front.
    nodes_to_prove: int = 20_000
    nodes_for_the_least: int = 500
    nodes_on_a_front: int = 30
    #: Where a dive is asked for, but the program is small or the dive has failed.
    nodes_instead_of_a_dive: int = 100
    #: Routes up to which branch and bound is about as quick as a dive.
    few_routes: int = 60
    #: Dives for one limit. One that rounds its way past the limit is repeated with a lower one.
    dives: int = 3
    #: Times that a program is solved again with rows for more years.
    row_generation_rounds: int = 12

    # Routes in a program. Past these, each zone keeps its likeliest few, and nothing is proven.
    most_routes_if_listed: int = 3000
    most_routes_if_sampled: int = 700

    #: With rerouting there is a program for each layout of open sites. So many can all be tried.
    most_listed_layouts: int = 64
    #: Otherwise layouts are sought with the net loss weighted so, which finds safer ones.
    loss_weights: tuple[float, ...] = (8, 64)
    layouts_of_each_weight: int = 2


TAIL_SEARCH = TailTuning()
