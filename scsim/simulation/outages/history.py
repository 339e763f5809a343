"""A history of random outages: what every model plays, and all that it knows of chance in supply.

A source's outages depend on the history and on the source's name and risk, and on nothing else.
So alternatives that are played on one history meet common random numbers, under either model.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.errors import InputError, require_whole, wrong_type
from optimizer.model.network import Network
from scsim.simulation.outages.clock import INSTANT, MOST_YEARS, WARM_UP_YEARS, Block, blocks_of
from scsim.simulation.outages.durations import GivenDuration
from scsim.simulation.outages.overlaps import TimedOutage, spells_by_severity
from scsim.simulation.outages.processes import (
    GuardedEnvironment,
    ProcessFunction,
    UserProcess,
    play_processes,
    user_processes,
)
from scsim.simulation.outages.sampling import (
    NEVER,
    OutageLaw,
    Spells,
    draw_outages,
    outage_laws,
    stream_entropy,
)
from scsim.simulation.outages.world import SourceStates, World

# Nominal seconds for each event of a user's process, with its share of playing the outages that
# follow. It is a constant, so that a default run is as long on every machine.
_SECONDS_AN_EVENT = 1e-5


class SourceOutages(NamedTuple):
    """Outages of one source and one severity, in order, in days from the start of a block.

    Those of the warm-up start before day 0. A source may have several of these in a block, with
    other severities. Its outages never overlap.
    """

    source: int  # its index in `Network.sources`
    starts: Floats
    ends: Floats  # the first instant at which it works again
    severity: float


@dataclass(frozen=True, eq=False)
class OutageHistory:
    """Which years of outages to play. It holds no outages: they are drawn block by block."""

    years: int
    seed: int = 0
    #: Another number gives an independent history under the same seed, as for a pilot run.
    stream: int = 0

    #: A user's own distributions of outage lengths, by the source's name.
    durations: Mapping[str, GivenDuration] = field(default_factory=dict)
    #: A user's own SimPy processes, which add outages.
    processes: tuple[UserProcess, ...] = ()
    #: The sources of all the networks that are compared, which processes may name in any of them.
    known_sources: frozenset[str] = field(default=frozenset(), repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", require_whole("years", self.years, 1, MOST_YEARS))
        object.__setattr__(self, "seed", require_whole("seed", self.seed))
        object.__setattr__(self, "stream", require_whole("stream", self.stream, 0, 2**32 - 1))

    def customised(
        self,
        networks: Sequence[Network],
        processes: Iterable[ProcessFunction] | None = None,
        durations: Mapping[str, Any] | None = None,
        *,
        for_workers: bool = False,
    ) -> "OutageHistory":
        """The same history with a user's `processes` and `durations`, checked before any work.

        Args:
            networks: Those that will be played. A source need only be in one of them.
            for_workers: Whether the processes may have to be sent to other processes or machines.
        """
        if durations is not None and not isinstance(durations, Mapping):
            raise wrong_type("durations", durations, "SciPy distributions by the source's name")
        given = {
            _failing_source(networks, name): GivenDuration.checked(name, distribution)
            for name, distribution in (durations or {}).items()
        }
        added = () if processes is None else user_processes(processes)
        if not added:
            return replace(self, durations=given)
        if for_workers:
            for process in added:
                process.packed()
        known = frozenset().union(*(network.sources.by_name for network in networks))
        history = replace(self, durations=given, processes=added, known_sources=known)
        history._play_processes(networks[0], _TRIAL, count_lines=True)
        return history

    @property
    def is_custom(self) -> bool:
        """Whether a user has added to it, so that no formula or control variate describes it."""
        return bool(self.durations or self.processes)

    def can_fail(self, network: Network) -> Bools:
        """[source]: whether it may have outages. A process can take down any source."""
        return network.sources.exists if self.processes else network.sources.share > 0

    def mean_outage_days(self, network: Network) -> Floats:
        """[source]: the mean length of its own outages, or NaN where they last whole years."""
        days = network.sources.outage_days.copy()
        for name, given in self.durations.items():
            if name in network.sources.by_name:
                days[network.sources.index(name)] = given.mean_days
        return days

    def nominal_seconds_a_year(self, network: Network) -> float:
        """What the processes add to the work of a year, by their events in a short trial."""
        if not self.processes:
            return 0.0
        events = self._play_processes(network, _TRIAL)[1]
        return _SECONDS_AN_EVENT * events / (WARM_UP_YEARS + _TRIAL.years)

    def laws(self, network: Network, sources: Ints) -> dict[int, OutageLaw]:
        """How each of these sources fails of itself. One that never does is left out."""
        failing = sources[network.sources.share[sources] > 0]
        laws = outage_laws(network, failing, self.seed, self.stream)
        for name, given in self.durations.items():
            if (source := network.sources.by_name.get(name)) in laws:
                laws[source] = replace(laws[source], mean_days=given.mean_days, given=given)
        return laws

    def sampler(self, network: Network, sources: Ints) -> "OutageSampler":
        """What draws the outages of these sources. It can be sent to a worker."""
        severity = {source: network.sources.severity.item(source) for source in sources.tolist()}
        played = (self, network) if self.processes else None
        return OutageSampler(self.laws(network, sources), severity, played)

    def log(self, network: Network, sources: Ints) -> tuple[Ints, Floats, Floats]:
        """The source, start and end of these sources' outages, in days from the run's start."""
        sampler, pieces = self.sampler(network, sources), []
        for block in blocks_of(self.years):
            source, starts, ends = counted_outages(sampler.draw(block), block)
            first_day = block.first_year * DAYS_A_YEAR
            pieces.append((source, starts + first_day, ends + first_day))
        source, starts, ends = map(np.concatenate, zip(*pieces, strict=True))
        order = starts.argsort(kind="stable")
        return source[order], starts[order], ends[order]

    def _play_processes(
        self, network: Network, block: Block, *, count_lines: bool = False
    ) -> tuple[dict[int, list[TimedOutage]], int]:
        """The outages that the processes add in a block and its warm-up, and their events."""

        def own_outages(source: int) -> Spells:
            return draw_outages(self.laws(network, np.array([source])), block).get(source, NEVER)

        env = GuardedEnvironment(-WARM_UP_YEARS * DAYS_A_YEAR)
        states = SourceStates(env, network.sources, own_outages, self.known_sources)
        started = []
        for process in self.processes:
            entropy = stream_entropy(self.seed, self.stream, f"process {process.name}")
            seeds = np.random.SeedSequence(entropy, spawn_key=(block.number,))
            started.append((process, World(states, np.random.default_rng(seeds))))
        with env.counting_lines() if count_lines else nullcontext():
            play_processes(env, started, block.years * DAYS_A_YEAR)
        return states.added, env.events


#: The start of every run, on which processes are tried.
_TRIAL = next(blocks_of(16))


def _failing_source(networks: Sequence[Network], name: str) -> str:
    """Check the name of a source that is given durations."""
    having = [network.sources for network in networks if name in network.sources.by_name]
    if not having:
        networks[0].sources.index(str(name))  # raises, with the nearest name
    if not any(sources.share[sources.index(name)] > 0 for sources in having):
        raise InputError(
            f"{name} is given durations, but never fails here. Durations keep a source's share of "
            "time down: give it a probability, and count its kind of risk"
        )
    return name


@dataclass(frozen=True, eq=False)
class OutageSampler:
    """Draws some sources' outages for any block of `blocks_of(history.years)`."""

    laws: dict[int, OutageLaw]  # of the sources that fail of themselves
    severity: dict[int, float]  # of all the sources, in the order that they were asked for
    with_processes: tuple[OutageHistory, Network] | None = None

    def draw(self, block: Block) -> list[SourceOutages]:
        """The outages in a block and its warm-up. A source with none is left out."""
        own, added = draw_outages(self.laws, block), {}
        if self.with_processes:
            history, network = self.with_processes
            added = history._play_processes(network, block)[0]
        drawn = []
        for source, severity in self.severity.items():
            if source in added:
                starts, ends = (days.tolist() for days in own.get(source, NEVER))
                outages = [(*spell, severity) for spell in zip(starts, ends, strict=True)]
                merged = spells_by_severity(outages + added[source])
                drawn += [SourceOutages(source, *days, worst) for worst, days in merged.items()]
            elif source in own:
                drawn.append(SourceOutages(source, *own[source], severity))
        return drawn


def counted_outages(outages: Sequence[SourceOutages], block: Block) -> tuple[Ints, Floats, Floats]:
    """The source, start and end of what falls within the block's years, source by source."""
    counts = [len(each.starts) for each in outages]
    source = np.repeat(np.array([each.source for each in outages], dtype=int), counts)
    starts, ends = (
        np.concatenate(days).clip(0, block.years * DAYS_A_YEAR)
        for days in zip(NEVER, *((each.starts, each.ends) for each in outages), strict=True)
    )
    within = ends - starts > INSTANT
    return source[within], starts[within], ends[within]
