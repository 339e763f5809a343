"""The tuning of the default firefly preset. The `paper` preset has only the paper's values.

All values were set by judgement while watching `benchmarks.firefly`: the five test functions,
`china` and one generated network. So that benchmark is no independent test of them.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SwarmTuning:
    """Whom a firefly follows, in any search space."""

    #: The chance that a dominated firefly flies on, and does not start anew at a leader. More keeps
    #: the swarm diverse, and spends more evaluations on stragglers.
    follow_chance: float = 0.25
    #: The chance that a firefly comes to its leader from another archived one: mixing two solutions
    #: against refining one.
    neighbour_chance: float = 0.5
    #: The share of leaders that are the best in one objective: a longer front against a denser one.
    share_at_ends: float = 0.1
    #: The largest standard deviation of the noise on the logarithms of a firefly's weights.
    widest_blur: float = 4.0
    #: The smallest is this many times less. Little noise refines a stretch of the front, and much
    #: leaves it.
    blur_range: float = 40.0
    #: The least infeasible fireflies that lead while none is feasible.
    near_misses: int = 20


@dataclass(frozen=True, kw_only=True)
class RealStepTuning:
    """Moves on real variables."""

    #: The size of the swarm. A smaller one has more iterations for the same evaluations.
    fireflies: int = 200
    #: The range of a random factor on β0, so that a firefly may stop short or overshoot.
    attraction_range: tuple[float, float] = (0.5, 1.5)
    #: α at the end as a share of α at the start. Less ends more precisely, and stops exploring
    #: sooner.
    last_step: float = 0.02
    #: The share of steps that never shrink. Without them a lost piece of ZDT3's front was not
    #: regained.
    long_share: float = 0.1
    #: By how many powers of ten a step falls short of the longest allowed, on average.
    mean_decades: float = 1.2


@dataclass(frozen=True, kw_only=True)
class NetworkStepTuning:
    """Moves on network designs, and their repair."""

    #: The size of the swarm. A smaller one has more iterations for the same evaluations.
    fireflies: int = 250
    #: The most designs that are kept: a denser front against slower iterations.
    archive_size: int = 1_000
    #: β0 of Eq. 26: the chance of copying a variable from a design at no distance. At 1 a near
    #: design would be copied whole.
    beta_0: float = 0.7
    #: γ of Eq. 26: how fast that chance falls with the share of variables that differ.
    gamma: float = 1.0
    #: Tries to get a firefly off a design that is already evaluated.
    nudges: int = 4
    #: The share of the open DCs that a step compares. Leaving some out lets the second best win at
    #: times.
    open_dcs_tried: float = 0.8
    #: The same for closed DCs.
    closed_dcs_tried: float = 0.4
    #: The same for plants.
    plants_tried: float = 0.75
    #: The chance that zones may move when their DC's plant changes.
    zones_follow_plant: float = 0.7
    #: Rounds of repair, as relieving one site can overload the next. Each costs an evaluation.
    repair_rounds: int = 6
    #: The zones considered for a move hold about this many times a site's overload: cheaper moves
    #: against evaluations.
    repair_sample: int = 4
    #: Zones added to that overload, so that a slight one still has some to choose from.
    repair_spare_zones: int = 2
    #: Closed DCs that a repair considers opening, on average.
    repair_closed_dcs: int = 2


@dataclass(frozen=True, kw_only=True)
class StepOdds:
    """The odds of each random step on a design, at the start of the search and at its end.

    Like a shrinking α, they move from steps that change the set of DCs to steps that change a zone:
    late in a search, the missing designs are one zone away from known ones.
    """

    #: Move one zone to another open DC.
    shift_zone: tuple[int, int] = (15, 45)
    #: Draw one variable afresh.
    redraw: tuple[int, int] = (3, 2)
    #: Move many zones to their cheapest open DCs.
    reassign_zones: tuple[int, int] = (25, 15)
    #: Open a DC for the zones that gain by it.
    open_dc: tuple[int, int] = (10, 3)
    #: Open a DC for one zone.
    open_for_one_zone: tuple[int, int] = (6, 6)
    #: Close a DC.
    close_dc: tuple[int, int] = (10, 3)
    #: Close one DC and open another.
    swap_dc: tuple[int, int] = (15, 4)
    #: Give a DC another plant.
    change_plant: tuple[int, int] = (8, 3)
    #: Take no step after the attraction.
    stay: tuple[int, int] = (8, 19)


SWARM = SwarmTuning()
REAL = RealStepTuning()
NETWORK = NetworkStepTuning()
ODDS = StepOdds()
