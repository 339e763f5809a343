"""The exposure table in words."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from optimizer.model.network import Network
from scsim.commands.stress.text.scenarios import loss_headings
from scsim.formats import counted, design_label, listing, money, percent
from scsim.report.words.names import risk_kinds, site_names, source_name
from scsim.report.words.table import ShortTable

_MOST_ROWS = 10
_MOST_PAIRS_SHOWN = 5
_MOST_DESCRIBED = 4


class ExposureTables(NamedTuple):
    """The tables of `stress` with no outage named, and the designs to speak of."""

    designs: Sequence[str]
    sources: pd.DataFrame
    pairs: pd.DataFrame
    shared: pd.DataFrame
    pairs_complete: bool


def ranked(sources: pd.DataFrame, design: str) -> pd.DataFrame:
    """One design's sources that have a rank."""
    return sources[(sources["design"] == design) & sources["rank"].notna()]


def unplayed_pairs(designs: Sequence[str]) -> tuple[str, ...]:
    """A warning, if there are designs whose worst pairs are not proven."""
    if not designs:
        return ()
    return (
        "There are too many pairs of sources to play them all for "
        f"{listing([design_label(name) for name in designs])}: the pairs shown are the worst among "
        "the most promising.",
    )


def findings(network: Network, tables: ExposureTables) -> tuple[str, ...]:
    if len(tables.designs) <= _MOST_DESCRIBED or tables.sources.empty:
        return tuple(_of_design(network, tables, name) for name in tables.designs[:_MOST_DESCRIBED])
    worst = tables.sources[tables.sources["rank"] == 1]
    mildest, harshest = worst.sort_values("net_loss", kind="stable")["design"].iloc[[0, -1]]
    return (
        f"Of {len(tables.designs):,} designs, the worst single outage is mildest for "
        f"{design_label(mildest)} and harshest for {design_label(harshest)}.",
        _of_design(network, tables, mildest),
        _of_design(network, tables, harshest),
    )


def _of_design(network: Network, tables: ExposureTables, design: str) -> str:
    return " ".join(sentences_of(network, tables, design))


def sentences_of(network: Network, tables: ExposureTables, design: str) -> list[str]:
    rows = ranked(tables.sources, design)
    if rows.empty:
        kinds, name = risk_kinds(network), design_label(design)
        return [f"No source of the kinds counted ({kinds}) lies on a route of {name}."]
    return [
        *_worst_source(network, rows, design),
        *_longer_outages(network, rows),
        *further_sentences(network, tables, design),
    ]


def further_sentences(network: Network, tables: ExposureTables, design: str) -> list[str]:
    """Suppliers that are not independent, the worst pair, and the lanes that are left out."""
    rows = ranked(tables.sources, design)
    sentences = _shared_source(network, tables.shared[tables.shared["design"] == design])
    pairs = tables.pairs[tables.pairs["design"] == design]
    if len(pairs) and pairs["net_loss"].iloc[0] > rows["net_loss"].iloc[0]:
        pair = pairs.iloc[0]
        first, second = (source_name(network, pair[key]) for key in ("source", "second_source"))
        cost = money(pair["net_loss"], network.about.currency)
        sentences.append(f"Its worst pair is {first} with {second}, at {cost}.")
    elif len(rows) > 1 and tables.pairs_complete and rows["net_loss"].iloc[0]:
        sentences.append("No pair of sources costs more.")
    if unranked := int((tables.sources["design"] == design).sum()) - len(rows):
        sentences.append(f"This leaves out {counted(unranked, 'lane')} with no stated risk.")
    return sentences


def _worst_source(network: Network, rows: pd.DataFrame, design: str) -> list[str]:
    worst, currency = rows.iloc[0], network.about.currency
    subject = "The recommended design" if design == "recommended" else f"Design {design}"
    if worst["net_loss"] <= 0:
        if (rows["expected_loss"] > 0).any():
            return [f"{subject} outlasts any one outage of average length."]
        return [f"{subject} loses no margin to any one source."]
    sentences = [
        f"{subject} is most exposed to {source_name(network, worst['source'])}: an outage "
        f"of {in_days(worst['time_to_recover'])} costs {money(worst['net_loss'], currency)}, and "
        f"{_holding_out(worst)}."
    ]
    # With no duration either, such a source is played for a year and tops most tables.
    possible = rows[(rows["share_of_time_down"] > 0) & (rows["net_loss"] > 0)]
    if not worst["share_of_time_down"] and len(possible):
        other = possible.iloc[0]
        sentences.append(
            "That source has a probability of 0; the worst that can fail is "
            f"{source_name(network, other['source'])}, at {money(other['net_loss'], currency)} "
            f"for {in_days(other['time_to_recover'])}."
        )
    if outlasted := int((rows["time_to_survive"] >= rows["time_to_recover"]).sum()):
        sentences.append(
            f"It outlasts an average outage of {outlasted:,} of its {counted(len(rows), 'source')}."
        )
    return sentences


def _longer_outages(network: Network, rows: pd.DataFrame) -> list[str]:
    """What the mean length hides, for the source that loses the most a year."""
    row = rows.iloc[int(rows["expected_yearly_loss"].argmax())]
    chance = row["chance_outlasts_cover"]
    if not row["expected_yearly_loss"] or not 0 < chance < 1:
        return []
    return [
        f"Lengths vary: {percent(float(f'{chance:.2g}'))} "
        f"of the outages of {source_name(network, row['source'])} outlast its "
        f"{in_days(row['time_to_survive'])} of cover, and one costs "
        f"{money(row['expected_loss'], network.about.currency)} on average."
    ]


def _shared_source(network: Network, shared: pd.DataFrame) -> list[str]:
    if shared.empty:
        return []
    row = shared.iloc[0]
    suppliers = site_names(network, "supplier", row["suppliers"], 3)
    every = "all" if row["suppliers"].count("|") > 1 else "both"
    sentence = (
        f"The sources of {row['part']} for {source_name(network, row['site'])} are not "
        f"independent: {suppliers} {every} depend on {source_name(network, row['source'])}."
    )
    if others := len(shared) - 1:
        sentence += f" {counted(others, 'other source is', 'other sources are')} shared like that."
    return [sentence]


def _holding_out(row: pd.Series) -> str:
    if row["time_to_survive"] >= row["time_to_recover"]:
        return "all demand is still served"
    if not row["time_to_survive"]:
        return "demand goes unserved at once"
    return f"demand goes unserved after {in_days(row['time_to_survive'])}"


def in_days(days: float) -> str:
    text = f"{days:,.1f}".removesuffix(".0")
    return f"{text} day" if text == "1" else f"{text} days"


def short_tables(network: Network, tables: ExposureTables) -> tuple[ShortTable, ...]:
    columns = {
        "source": ("Source", "text"),
        "share_of_time_down": ("Share of time down", "percent"),
        "time_to_survive": ("Days to survive", "days"),
        "time_to_recover": ("Days to recover", "days"),
        **loss_headings(network),
    }
    if (tables.sources["expected_loss"] != tables.sources["net_loss"]).any():
        if "net_loss" in columns:  # its two parts would make the table too wide
            for part in ("lost_profit", "backorder_cost", "reroute_cost"):
                columns.pop(part, None)
        columns["chance_outlasts_cover"] = ("Outlast the cover", "percent")
        columns["expected_loss"] = ("Mean over all lengths", "money")
    if len(tables.designs) > _MOST_DESCRIBED:
        worst = tables.sources[tables.sources["rank"] == 1].nsmallest(2 * _MOST_ROWS, "net_loss")
        title = f"The worst source of the {len(worst)} least exposed designs"
        return (
            ShortTable(title, _named(network, worst), {"design": ("Design", "text"), **columns}),
        )
    pair_columns = {
        "source": ("Source", "text"),
        "second_source": ("With", "text"),
        **loss_headings(network),
        "net_loss_apart": ("If apart", "money"),
    }
    shared_columns = {
        "source": ("Shared source", "text"),
        "suppliers": ("Behind", "text"),
        "part": ("For part", "text"),
        "site": ("At", "text"),
        "net_loss": ("An outage costs", "money"),
    }
    shown = []
    for design in tables.designs:
        name, rows = design_label(design), ranked(tables.sources, design)
        title = f"Each source of {name} down in turn"
        if len(rows) > _MOST_ROWS:
            title += f" (the worst {_MOST_ROWS} of {len(rows):,})"
        shared, pairs = (
            _named(network, table[table["design"] == design][:_MOST_PAIRS_SHOWN])
            for table in (tables.shared, tables.pairs)
        )
        shown += [
            ShortTable(title, _named(network, rows[:_MOST_ROWS]), columns),
            ShortTable(
                f"Second sources of {name} that are not independent", shared, shared_columns
            ),
            ShortTable(f"The worst pairs of {name}, down from the same day", pairs, pair_columns),
        ]
    return tuple(table for table in shown if len(table.frame))


def _named(network: Network, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows as people read them: sites by name, and days to a tenth."""
    named = {
        column: [source_name(network, source) for source in rows[column]]
        for column in ("source", "second_source", "site")
        if column in rows
    }
    if "suppliers" in rows:
        named["suppliers"] = [site_names(network, "supplier", ids, 3) for ids in rows["suppliers"]]
    return rows.assign(**named).round({"time_to_survive": 1})
