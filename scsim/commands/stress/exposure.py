"""Each source down in turn: how long a design holds out, and what the outage costs.

This is the stress test of Simchi-Levi, Schmidt and Wei (2014), with its time to survive and its
time to recover.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optimizer.model.arrays import Bools
from optimizer.model.assumptions import DAYS_A_YEAR
from optimizer.model.dependence import dependent_routes, needs_in_use, shared_sources
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.network_data import LANE_ENDS
from scsim.commands.by_design import stacked
from scsim.commands.stress.result import FLOW_COLUMNS, LOSS_COLUMNS, ExposureResult, losses
from scsim.commands.stress.text.exposure import unplayed_pairs
from scsim.parallel import Workers, run_tasks
from scsim.simulation import Outage, Timeline, play_scenarios
from scsim.simulation.flow.worst_pairs import Single, worst_pairs
from validation.outage_lengths import chance_longer, lengths_of, mean_outage_loss, varies

_FOR_EVER = 1e6  # days; a design that holds out this long holds out for good
COLUMNS = {
    "source": str,
    "share_of_time_down": float,
    "zones": int,
    "time_to_survive": float,
    "time_to_recover": float,
    **dict.fromkeys(LOSS_COLUMNS, float),
    "severity": float,
    "chance_outlasts_cover": float,
    "expected_loss": float,
    "expected_yearly_loss": float,
}


def rank_exposure(network: Network, designs: Sequence[Design], workers: Workers) -> ExposureResult:
    names = [design.name for design in designs]
    studied = run_tasks(_study, network, designs, workers, "Taking each source down")
    singles, pairs, complete, shared, links = (
        dict(zip(names, part, strict=True)) for part in zip(*studied, strict=True)
    )
    return ExposureResult(
        network=network,
        designs=tuple(designs),
        warnings=unplayed_pairs([name for name in names if not complete[name]]),
        exposure=stacked(singles, "design"),
        pairs=stacked(pairs, "design"),
        pairs_complete=all(complete.values()),
        shared_sources=stacked(shared, "design"),
        supply_links=stacked(links, "design"),
    )


def _study(
    network: Network, design: Design
) -> tuple[pd.DataFrame, pd.DataFrame, bool, pd.DataFrame, pd.DataFrame]:
    singles, endless = _play_each_source(network, design)
    table = ranked_by_loss(network, _single_outages(network, design, singles, endless))
    sources = list(singles.values())
    pairs, complete = worst_pairs(
        network, design, [sources[i] for i in table["rank"].dropna().index]
    )
    return (
        table,
        _pair_table(pairs),
        complete,
        shared_table(network, design, table),
        link_table(network, design),
    )


def _play_each_source(
    network: Network, design: Design
) -> tuple[dict[int, Single], dict[int, Timeline]]:
    """Each counted source that the design depends on, down for its mean time and without an end.

    The outage without an end shows what one of any length would do.
    """
    sources = network.sources
    behind = {
        s: own for s, own in dependent_routes(network, design.routes).items() if sources.counted[s]
    }
    days = np.nan_to_num(sources.outage_days[list(behind)], nan=DAYS_A_YEAR).tolist()
    outages = [Outage(sources.name(s), 0.0, own) for s, own in zip(behind, days, strict=True)]
    scripts = [[replace(outage, days=max(outage.days, _FOR_EVER))] for outage in outages]
    endless = play_scenarios(network, design, scripts)
    singles = map(Single, outages, behind.values(), map(Timeline.until, endless, days))
    return dict(zip(behind, singles, strict=True)), dict(zip(behind, endless, strict=True))


def _single_outages(
    network: Network, design: Design, singles: dict[int, Single], endless: dict[int, Timeline]
) -> pd.DataFrame:
    """A row a source."""
    sources, rows = network.sources, []
    for source, single in singles.items():
        first_loss = endless[source].first_loss_day
        survives = math.inf if first_loss is None else first_loss
        mean_days, expected = sources.outage_days[source], single.timeline.net_loss
        if varies(mean_days, assumed := lengths_of(network, source)):
            expected = mean_outage_loss(*endless[source].loss_curve(), mean_days, assumed)
        outages_a_year = sources.share[source] * DAYS_A_YEAR / single.outage.days
        rows.append(
            {
                "source": single.outage.source,
                "share_of_time_down": sources.share[source],
                "zones": len(np.unique(design.routes.zone[single.routes])),
                "time_to_survive": survives,
                "time_to_recover": single.outage.days,
                **losses(single.timeline),
                "severity": sources.severity[source],
                "chance_outlasts_cover": chance_outlasting(network, source, survives),
                "expected_loss": expected,
                "expected_yearly_loss": expected * outages_a_year,
            }
        )
    table = pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
    return table.assign(**FLOW_COLUMNS)


def chance_outlasting(network: Network, source: int, days: float) -> float:
    """The share of a source's outages that last longer than so many days."""
    return chance_longer(days, network.sources.outage_days[source], lengths_of(network, source))


def ranked_by_loss(network: Network, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of single outages, the costliest first, with a first column `rank`."""
    table["unranked"] = _unranked(network, [*map(network.sources.index, table["source"])])
    # Losses that differ only by rounding are ties, which the likelier source wins.
    table["tied"] = (table["net_loss"] / (table["net_loss"].max() or 1)).round(12)
    table = table.sort_values(
        ["unranked", "tied", "time_to_survive", "share_of_time_down", "source"],
        ascending=[True, False, True, False, True],
    ).drop(columns="tied")
    ranked = table.index[~table.pop("unranked")]
    table.insert(0, "rank", pd.Series(np.arange(1, len(ranked) + 1), ranked, dtype="Int64"))
    return table


def _unranked(network: Network, used: list[int]) -> Bools:
    """The lanes with no probability and no duration, unless there is nothing else.

    Most networks have them without a word from the user, and played for a whole year they would
    crowd out every outage that the user did describe.
    """
    sources = network.sources
    is_lane = np.array([sources.locate(source)[0] in LANE_ENDS for source in used], bool)
    unstated = is_lane & (sources.share[used] == 0) & np.isnan(sources.outage_days[used])
    return unstated & ~unstated.all()


def _pair_table(pairs: Sequence[tuple[Single, Single, Timeline]]) -> pd.DataFrame:
    rows = [
        (
            rank,
            first.outage.source,
            second.outage.source,
            *losses(both).values(),
            first.timeline.net_loss + second.timeline.net_loss,
        )
        for rank, (first, second, both) in enumerate(pairs, start=1)
    ]
    money = dict.fromkeys([*LOSS_COLUMNS, "net_loss_apart"], float)
    columns = {"rank": int, "source": str, "second_source": str, **money}
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def shared_table(network: Network, design: Design, exposure: pd.DataFrame) -> pd.DataFrame:
    """The sources behind several suppliers of one part, in the order of the exposure table."""
    rows = [
        (
            network.sources.name(shared.source),
            network.parts.names[shared.need],
            _site_of(network, shared.need),
            "|".join(network.suppliers.ids[supplier] for supplier in shared.suppliers),
            shared.needs,
        )
        for shared in shared_sources(network, design.routes)
    ]
    columns = {"source": str, "part": str, "site": str, "suppliers": str, "parts": int}
    found = pd.DataFrame(rows, columns=list(columns)).astype(columns)
    return exposure[["source", "net_loss"]].merge(found)[[*columns, "net_loss"]]


def link_table(network: Network, design: Design) -> pd.DataFrame:
    """Who supplies which part to whom, behind the design's plants."""
    parts = network.parts
    links = np.flatnonzero(np.isin(parts.need, needs_in_use(network, design.routes)))
    table = {
        "supplier": [f"supplier:{network.suppliers.ids[each]}" for each in parts.supplier[links]],
        "site": [_site_of(network, need) for need in parts.need[links]],
        "part": [parts.names[need] for need in parts.need[links]],
        "share": parts.share[links],
        "max_share": parts.max_share[links],
        "stock_days": parts.stock_days[parts.need[links]],
    }
    return pd.DataFrame(table).drop_duplicates()


def _site_of(network: Network, need: int) -> str:
    """The plant or supplier that has a need, by its name as a source."""
    site = network.parts.site[need]
    if network.parts.at_plant[need]:
        return f"plant:{network.plants.ids[site]}"
    return f"supplier:{network.suppliers.ids[site]}"
