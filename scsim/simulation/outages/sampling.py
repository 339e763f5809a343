"""When each source is down: random outages that move smoothly with its probability.

A source's stream lists shocks at random times, from the likeliest to the rarest, and its failure
rate decides how many of them happen. A higher rate adds shocks and moves none, which is what
makes what-if curves smooth. Drawing the gaps between outages would shift every later one.
This is the thinning of a Poisson process, used for common random numbers.
"""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optimizer.model.arrays import Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.network import Network
from scsim.simulation.outages.clock import WARM_UP_YEARS, Block
from scsim.simulation.outages.durations import GivenDuration

#: The days on which a source's outages start and end. They are in order and do not overlap.
Spells = tuple[Floats, Floats]

NEVER: Spells = (np.empty(0), np.empty(0))
# Above this share of time down, nearly all shocks would strike a source that is down already.
_MOSTLY_DOWN = 0.9


@dataclass(frozen=True)
class OutageLaw:
    """How one source fails, and the key of its random stream."""

    share: float
    mean_days: float  # NaN for whole-year outages
    shape: str
    cv: float
    key: tuple[int, ...]
    given: GivenDuration | None = None  # a user's distribution, in place of the shape

    def durations(self, uniform: Floats) -> Floats:
        """The days that outages last, by inversion."""
        if self.given:
            return self.given.at(uniform)
        if self.shape == "fixed":
            return np.full(len(uniform), self.mean_days)
        if self.shape == "exponential":
            return -self.mean_days * np.log1p(-uniform)
        from scipy.special import ndtri  # slow to import, and only this shape needs it

        variance = math.log1p(self.cv * self.cv)
        return self.mean_days * np.exp(math.sqrt(variance) * ndtri(uniform) - variance / 2)

    def days_left(self, size: float, fraction: float) -> float:
        """What is left of an outage met at a random moment, which favours the long ones."""
        if self.given:
            return fraction * self.given.length_biased(size)
        days = float(self.durations(np.array([size]))[0])
        if self.shape == "exponential":
            return days  # it has no memory
        return fraction * days * (1 + self.cv * self.cv)


def stream_entropy(seed: int, stream: int, name: str) -> np.ndarray:
    """What seeds the random stream of a name, the same in every process and on every platform.

    These are the words that `SeedSequence(seed, spawn_key=(stream, *digest))` would put together,
    more slowly.
    """
    words = max(4, -(-seed.bit_length() // 32))
    digest = hashlib.sha256(name.encode(errors="surrogatepass")).digest()[:16]
    entropy = seed.to_bytes(4 * words, "little") + stream.to_bytes(4, "little") + digest
    return np.frombuffer(entropy, "<u4")


def outage_laws(network: Network, sources: Ints, seed: int, stream: int) -> dict[int, OutageLaw]:
    """The law of each of these sources, keyed by its name so that row order changes nothing."""
    table = network.sources
    laws = {}
    for source in sources.tolist():
        entropy = stream_entropy(seed, stream, table.name(source))
        key = np.random.SeedSequence(entropy).generate_state(4).tolist()
        laws[source] = OutageLaw(
            share=float(table.share[source]),
            mean_days=float(table.outage_days[source]),
            shape=str(table.outage_shape[source]),
            cv=float(table.duration_cv[source]),
            key=(key[0] | key[1] << 32, key[2] | key[3] << 32),
        )
    return laws


def draw_outages(laws: dict[int, OutageLaw], block: Block) -> dict[int, Spells]:
    """The outages in a block and its warm-up, in days from its start, of the sources with any."""
    draw = outages_in(block)
    return {source: spells for source, law in laws.items() if (spells := draw(law)) is not NEVER}


def outages_in(block: Block) -> Callable[[OutageLaw], Spells]:
    """A function that draws the outages of any one source, as `draw_outages` would."""
    bits = np.random.Philox(0)
    rng, state = np.random.Generator(bits), bits.state
    years, warm_up = WARM_UP_YEARS + block.length, WARM_UP_YEARS * DAYS_A_YEAR

    def draw(law: OutageLaw) -> Spells:
        # Philox has a stream for each key and counter, and is far quicker to re-key than to build.
        state["state"] = {"key": law.key, "counter": (0, 0, 0, block.number)}  # type: ignore[typeddict-item]
        bits.state = state
        outages = _whole_years if math.isnan(law.mean_days) else _with_durations
        starts, ends = outages(law, rng, years)
        return (starts - warm_up, ends - warm_up) if len(starts) else NEVER

    return draw


def changes_of(spells: Spells) -> Floats:
    """The days on which a source fails and recovers, in turn."""
    changes = np.empty(2 * len(spells[0]))
    changes[::2], changes[1::2] = spells
    return changes


def _shocks(rng: np.random.Generator, expected: float) -> Floats:
    """Two uniform numbers for each of a Poisson count of shocks: its time and its size.

    Each shock has a rarity, and those up to `expected` happen, so more only extends the list.
    """
    rows = math.ceil(expected + 4 * math.sqrt(expected)) + 2
    drawn = rng.random((rows, 3))
    while (rarity := np.log1p(-drawn[:, 0]).cumsum())[-1] > -expected:
        drawn = np.vstack([drawn, rng.random((rows, 3))])
    return drawn[: np.count_nonzero(rarity > -expected), 1:]


def _whole_years(law: OutageLaw, rng: np.random.Generator, years: int) -> Spells:
    """A year is down if a shock falls in it. Consecutive years are one outage."""
    if law.share >= 1:
        return np.zeros(1), np.array([years * DAYS_A_YEAR])
    shocks = _shocks(rng, -math.log1p(-law.share) * years)
    if not len(shocks):
        return NEVER
    starts = np.floor(shocks[:, 0] * years) * DAYS_A_YEAR
    starts.sort()
    ends = starts + DAYS_A_YEAR
    apart = np.ones(len(starts) + 1, dtype=bool)
    apart[1:-1] = starts[1:] > ends[:-1]
    return starts[apart[:-1]], ends[apart[1:]]


def _with_durations(law: OutageLaw, rng: np.random.Generator, years: int) -> Spells:
    """Exponential spells of work between outages, starting in the steady state."""
    days = years * DAYS_A_YEAR
    if law.share >= 1:
        return np.zeros(1), np.array([days])
    mean_days_up = law.mean_days * (1 - law.share) / law.share
    state, size, fraction = rng.random(3).tolist()
    back_on = law.days_left(size, fraction) if state < law.share else 0.0
    if law.share > _MOSTLY_DOWN:
        starts, ends = _alternate(law, rng, mean_days_up, back_on, days)
    else:
        shocks = _shocks(rng, days / mean_days_up)
        shocks = shocks[shocks[:, 0].argsort()]
        starts = shocks[:, 0] * days
        ends = starts + law.durations(shocks[:, 1])
    if back_on:
        starts, ends = np.append(0.0, starts), np.append(back_on, ends)
    return _while_working(starts, ends)


def _while_working(starts: Floats, ends: Floats) -> Spells:
    """Leave out the shocks that strike during an outage."""
    if len(starts) < 2:
        return starts, ends
    doubtful = (starts[1:] < np.maximum.accumulate(ends[:-1])).nonzero()[0] + 1
    if not len(doubtful):
        return starts, ends
    happens = np.ones(len(starts), dtype=bool)
    down_until = 0.0
    for shock in doubtful.tolist():
        if happens[shock - 1]:
            down_until = ends[shock - 1]
        happens[shock] = starts[shock] >= down_until
    return starts[happens], ends[happens]


def _alternate(
    law: OutageLaw, rng: np.random.Generator, mean_days_up: float, first_day: float, days: float
) -> Spells:
    """Work and outage in turn, from `first_day` until past `days`."""
    rows = math.ceil(days / (mean_days_up + law.mean_days) / 4) + 8
    changes = [np.array([first_day])]
    while changes[-1][-1] < days:
        drawn = rng.random((rows, 2))
        lengths = np.column_stack(
            [-mean_days_up * np.log1p(-drawn[:, 0]), law.durations(drawn[:, 1])]
        )
        changes.append(changes[-1][-1] + lengths.cumsum())
    times = np.concatenate(changes)
    return times[1::2], times[2::2]
