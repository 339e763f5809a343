"""Each source down in turn: how long a design holds out, and what the outage costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.arrays import Bools
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.formats import counted, design_label, listing, money
from scsim.parallel import Workers, run_tasks
from scsim.simulation import Outage, play_scenarios
from scsim.studies.by_design import stacked, zones_cut_off
from scsim.studies.result import Exhibit, Result
from scsim.studies.stress.common import LOSS_COLUMNS, days_text, loss_headings, losses
from scsim.studies.stress.pairs import Single, worst_pairs

_FOR_EVER = 1e6  # days; a design that holds out this long holds out for good
_COLUMNS = {
    "source": str,
    "share_of_time_down": float,
    "zones": int,
    "time_to_survive": float,
    "time_to_recover": float,
    **dict.fromkeys(LOSS_COLUMNS, float),
}
_MOST_ROWS = 10
_MOST_PAIRS_SHOWN = 5
_MOST_DESCRIBED = 4


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ExposureResult(Result):
    """Money is the cost of one outage, and times are in days.

    `time_to_survive` is the longest outage that leaves no demand unserved, and is infinite if
    rerouting covers any length. `time_to_recover` is the source's `outage_days`, or else a year.
    A lane with neither a probability nor a duration comes last, with no `rank`.
    """

    command: ClassVar[str] = "stress"

    exposure: pd.DataFrame  # the counted sources on each design's paths, the worst first
    pairs: pd.DataFrame
    pairs_complete: bool  # proven: no worse pair is missing

    @property
    def results(self) -> pd.DataFrame:
        """Each design's worst source."""
        worst = self.exposure[self.exposure["rank"] == 1]
        return worst.drop(columns="rank").reset_index(drop=True)

    def ranked(self, design: str) -> pd.DataFrame:
        """One design's sources that have a rank."""
        return self.exposure[(self.exposure["design"] == design) & self.exposure["rank"].notna()]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"exposure": self.exposure.copy(), "pairs": self.pairs.copy()}

    def _json(self) -> dict[str, Any]:
        return {"results": self.results, **self.tables(), "pairs_complete": self.pairs_complete}

    def findings(self) -> tuple[str, ...]:
        if len(self.designs) <= _MOST_DESCRIBED or self.exposure.empty:
            return tuple(self._sentences(design.name) for design in self.designs[:_MOST_DESCRIBED])
        ranked = self.results.sort_values("net_loss", kind="stable")["design"]
        return (
            f"Of {len(self.designs):,} designs, the worst single outage is mildest for "
            f"{design_label(ranked.iloc[0])} and harshest for {design_label(ranked.iloc[-1])}.",
            *map(self._sentences, ranked.iloc[[0, -1]]),
        )

    def _sentences(self, design: str) -> str:
        currency = self.network.about.currency
        rows = self.ranked(design)
        pairs = self.pairs[self.pairs["design"] == design]
        if rows.empty:
            kinds, name = listing(self.network.assumptions.risk), design_label(design)
            return f"No source of the kinds counted ({kinds}) lies on a path of {name}."
        worst = rows.iloc[0]
        sentences = [f"Design {design} loses no margin to any one source."]
        if worst["net_loss"]:
            sentences = [
                f"Design {design} is most exposed to {worst['source']}: an outage of "
                f"{days_text(worst['time_to_recover'])} costs "
                f"{money(worst['net_loss'], currency)}, and {_holding_out(worst)}."
            ]
            if outlasted := int((rows["time_to_survive"] >= rows["time_to_recover"]).sum()):
                sources = counted(len(rows), "source")
                sentences.append(f"It loses no demand to {outlasted:,} of its {sources}.")
            # With no duration either, such a source is played for a year and tops most tables.
            possible = rows[(rows["share_of_time_down"] > 0) & (rows["net_loss"] > 0)]
            if not worst["share_of_time_down"] and len(possible):
                other = possible.iloc[0]
                sentences.insert(
                    1,
                    f"That source has a probability of 0; the worst that can fail is "
                    f"{other['source']}, at {money(other['net_loss'], currency)} for "
                    f"{days_text(other['time_to_recover'])}.",
                )
        if len(pairs) and pairs["net_loss"].iloc[0] > worst["net_loss"]:
            pair = pairs.iloc[0]
            sentences.append(
                f"Its worst pair is {pair['source']} with {pair['second_source']}, at "
                f"{money(pair['net_loss'], currency)}."
            )
        elif len(rows) > 1 and self.pairs_complete:
            sentences.append("No pair of sources costs more.")
        if unranked := int((self.exposure["design"] == design).sum()) - len(rows):
            sentences.append(f"This leaves out {counted(unranked, 'lane')} with no stated risk.")
        return " ".join(sentences)

    def exhibits(self) -> tuple[Exhibit, ...]:
        money_columns = loss_headings(self.network)
        columns = {
            "source": ("Source", "text"),
            "share_of_time_down": ("Share of time down", "percent"),
            "time_to_survive": ("Days to survive", "number"),
            "time_to_recover": ("Days to recover", "number"),
            **money_columns,
        }
        if len(self.designs) > _MOST_DESCRIBED:
            shown = self.results.nsmallest(2 * _MOST_ROWS, "net_loss").round({"time_to_survive": 1})
            title = f"The worst source of the {len(shown)} least exposed designs"
            return (Exhibit(title, shown, {"design": ("Design", "text"), **columns}),)
        pair_columns = {"source": ("Source", "text"), "second_source": ("With", "text")}
        pair_columns |= {**money_columns, "net_loss_apart": ("If apart", "money")}
        exhibits = []
        for design in (each.name for each in self.designs):
            name, rows = design_label(design), self.ranked(design)
            part = f" (the worst {_MOST_ROWS} of {len(rows):,})" * (len(rows) > _MOST_ROWS)
            shown = rows[:_MOST_ROWS].round({"time_to_survive": 1})
            exhibits.append(Exhibit(f"Each source of {name} down in turn{part}", shown, columns))
            pairs = self.pairs[self.pairs["design"] == design][:_MOST_PAIRS_SHOWN]
            title = f"The worst pairs of {name}, down from the same day"
            exhibits.append(Exhibit(title, pairs, pair_columns))
        return tuple(exhibit for exhibit in exhibits if len(exhibit.frame))


def rank_exposure(network: Network, designs: Sequence[Design], workers: Workers) -> ExposureResult:
    names = [design.name for design in designs]
    ranked = run_tasks(_rank, network, designs, workers, "Taking each source down")
    singles, pairs, complete = (
        dict(zip(names, part, strict=True)) for part in zip(*ranked, strict=True)
    )
    unproven = [design_label(name) for name in names if not complete[name]]
    warning = (
        f"There are too many pairs of sources to play them all for {listing(unproven)}: the pairs "
        "shown are the worst among the most promising."
    )
    return ExposureResult(
        network=network,
        designs=tuple(designs),
        warnings=(warning,) if unproven else (),
        exposure=stacked(singles, "design"),
        pairs=stacked(pairs, "design"),
        pairs_complete=not unproven,
    )


def _rank(network: Network, design: Design) -> tuple[pd.DataFrame, pd.DataFrame, bool]:
    sources = network.sources
    zones = {s: cut for s, cut in zones_cut_off(network, design).items() if sources.counted[s]}
    days = np.nan_to_num(sources.outage_days[list(zones)], nan=DAYS_A_YEAR).tolist()
    outages = [Outage(sources.name(s), 0.0, own) for s, own in zip(zones, days, strict=True)]
    timelines = play_scenarios(network, design, [[outage] for outage in outages])
    singles = list(map(Single, outages, zones.values(), timelines))

    rows = [
        {
            "source": single.outage.source,
            "share_of_time_down": sources.share[source],
            "zones": len(single.zones),
            "time_to_survive": survives,
            "time_to_recover": single.outage.days,
            **losses(single.timeline),
        }
        for source, single, survives in zip(
            zones, singles, _times_to_survive(network, design, singles), strict=True
        )
    ]
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    table["unranked"] = _unranked(network, list(zones))
    # Losses that differ only by rounding are ties, which the likelier source wins.
    table["tied"] = (table["net_loss"] / (table["net_loss"].max() or 1)).round(12)
    table = table.sort_values(
        ["unranked", "tied", "time_to_survive", "share_of_time_down", "source"],
        ascending=[True, False, True, False, True],
    ).drop(columns="tied")
    ranked = table.index[~table.pop("unranked")]
    pairs, complete = worst_pairs(network, design, [singles[place] for place in ranked])
    table.insert(0, "rank", pd.Series(np.arange(1, len(ranked) + 1), ranked, dtype="Int64"))
    pairs.insert(0, "rank", np.arange(1, len(pairs) + 1))
    return table, pairs, complete


def _unranked(network: Network, on_paths: list[int]) -> Bools:
    """The lanes with no probability and no duration, unless there is nothing else.

    Most networks have them without a word from the user, and played for a whole year they would
    crowd out every outage that the user did describe.
    """
    sources = network.sources
    is_lane = np.array([sources.locate(s)[0] in ("inbound", "outbound") for s in on_paths], bool)
    unstated = is_lane & (sources.share[on_paths] == 0) & np.isnan(sources.outage_days[on_paths])
    return unstated & ~unstated.all()


def _times_to_survive(network: Network, design: Design, singles: Sequence[Single]) -> list[float]:
    """The day of the first loss. An outage that caused none is played again, without an end."""
    first_loss = [single.timeline.first_loss_day for single in singles]
    outlasted = [place for place, day in enumerate(first_loss) if day is None]
    endless = [[replace(singles[place].outage, days=_FOR_EVER)] for place in outlasted]
    for place, timeline in zip(outlasted, play_scenarios(network, design, endless), strict=True):
        first_loss[place] = timeline.first_loss_day
    return [math.inf if day is None else day for day in first_loss]


def _holding_out(row: pd.Series) -> str:
    if row["time_to_survive"] >= row["time_to_recover"]:
        return "all demand is still served"
    if not row["time_to_survive"]:
        return "demand goes unserved at once"
    return f"demand goes unserved after {days_text(row['time_to_survive'])}"
