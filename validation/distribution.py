"""The exact distribution of a design's yearly loss, when every outage lasts a whole year."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from optimizer.model.arrays import Floats, ReadOnlyArrays
from optimizer.model.design import Design
from optimizer.model.errors import require_number
from optimizer.model.network import Network
from validation.conditioning import CutStructure, total_loss
from validation.losses import Atoms, Moments, Spectrum, TooLargeError, merged_atoms
from validation.paths import Paths

GRID_STEPS = 1 << 15  # between no loss and the loss of everything at risk
_MOST_LISTED = 16  # sources
_AT_LEVEL = 1e-12  # a cumulative probability this near the level has reached it
_NOISE = 1e-15  # what a Fourier transform leaves where the probability is 0


@dataclass(frozen=True, eq=False, kw_only=True)
class LossDistribution(ReadOnlyArrays):
    """Each possible yearly loss, rising, with its probability.

    Where there are too many to list, the losses are rounded to a grid: `on_grid` is then true, and
    a loss is off by at most `resolution`. The mean, std and chance of a loss are exact either way.
    """

    losses: Floats = field(repr=False)
    probabilities: Floats = field(repr=False)
    mean: float
    std: float
    chance_of_loss: float
    resolution: float = 0.0

    @property
    def on_grid(self) -> bool:
        return self.resolution > 0

    def exceedance(self, loss: ArrayLike) -> Floats:
        """The chance that a year loses more than `loss`."""
        at_least = np.append(np.cumsum(self.probabilities[::-1])[::-1], 0.0)
        return np.minimum(at_least[np.searchsorted(self.losses, loss, side="right")], 1.0)

    def var(self, level: float) -> float:
        """Value at risk: the least loss that a share `level` of years do not exceed."""
        require_number("level", level, high=1, strict=True)
        return float(self.losses[np.argmax(self.exceedance(self.losses) <= 1 - level + _AT_LEVEL)])

    def cvar(self, level: float) -> float:
        """The mean of the worst 1 − `level` of years, splitting an atom (Rockafellar–Uryasev)."""
        var = self.var(level)
        return var + float(np.maximum(self.losses - var, 0) @ self.probabilities) / (1 - level)


@lru_cache(maxsize=8)  # a study asks for it twice, for the curve and for the closed forms
def exact_loss_distribution(network: Network, design: Design) -> LossDistribution | None:
    """The distribution of the yearly loss, over all scenarios whatever `max_failures` says.

    None where it is not known: if outages on the design's routes have durations, if stock or
    rerouting soften them, or if too many hazards overlap. With partial outages or second sources
    of parts the scenarios are listed, which takes few sources.
    """
    paths = Paths.of(network, design)
    if (
        is_protected(network, design)
        or not np.isnan(network.sources.outage_days[paths.costly]).all()
    ):
        return None
    if not paths.all_or_nothing:
        return listed_scenarios(paths)
    layout = CutStructure.of(paths)
    try:
        moments = total_loss(layout, Moments.fixed)
    except TooLargeError:
        return None
    try:
        losses, probabilities, resolution = _listed(layout)
    except TooLargeError:
        losses, probabilities, resolution = _gridded(layout)
    return LossDistribution(
        losses=losses,
        probabilities=probabilities,
        mean=moments.mean,
        std=moments.variance**0.5,
        chance_of_loss=moments.chance,
        resolution=resolution,
    )


def listed_scenarios(paths: Paths) -> LossDistribution | None:
    """The rate of loss at a random moment, from every scenario; None if they are too many."""
    sources = paths.costly
    if len(sources) > _MOST_LISTED:
        return None
    down = (np.arange(1 << len(sources)) >> np.arange(len(sources))[:, None] & 1) > 0
    share = paths.network.sources.share[sources, None]
    chances, losses = np.where(down, share, 1 - share).prod(axis=0), paths.losses(down)
    step = 1e-12 * paths.margin.sum()  # losses that differ by less are one
    atoms = merged_atoms(np.round(losses / step) * step, chances)
    mean = float(losses @ chances)
    return LossDistribution(
        losses=atoms.losses,
        probabilities=atoms.probabilities,
        mean=mean,
        std=float(np.square(losses - mean) @ chances) ** 0.5,
        chance_of_loss=float(chances[losses > 0].sum()),
    )


def is_stocked(network: Network, design: Design) -> bool:
    """Whether the design's zones or DCs hold stock, or any site holds parts."""
    at_dcs = network.dcs.stock_days[design.on(network).routes.visits()[1]]
    return bool(network.zones.stock_days.any() or at_dcs.any() or network.parts.stock_days.any())


def is_protected(network: Network, design: Design) -> bool:
    """Whether stock or rerouting can soften the outages of a design."""
    return network.assumptions.reroute != "off" or is_stocked(network, design)


def _listed(layout: CutStructure) -> tuple[Floats, Floats, float]:
    # On multiples of a power of two every sum is exact, so equal losses merge in any order.
    step = 2 * float(np.spacing(max(layout.total_margin, 1e-300)))
    atoms = total_loss(layout.in_steps(step), Atoms.fixed)
    return atoms.losses * step, atoms.probabilities, 0.0


def _gridded(layout: CutStructure) -> tuple[Floats, Floats, float]:
    # Rounding adds up to half a step a trunk. Leave room, or the largest loss wraps round to 0.
    points = GRID_STEPS + 2 * len(layout.trunks)
    step = layout.total_margin / GRID_STEPS
    spectrum = total_loss(layout.in_steps(step), Spectrum.on_grid(points))
    probabilities = spectrum.probabilities()
    seen = np.flatnonzero(probabilities > _NOISE)
    # A trunk that is cut off is out by half a step, and a lane that is down by a step. More lanes
    # than this are down in fewer than one year in a billion (Bernstein's inequality).
    expected = sum(float(trunk.lane_share.sum()) for trunk in layout.trunks)
    lanes_down = expected + 7 + (49 + 42 * expected) ** 0.5 if expected else 0
    resolution = step * (len(layout.trunks) / 2 + lanes_down)
    return seen.astype(float) * step, probabilities[seen], resolution
