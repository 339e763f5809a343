"""What a tornado says."""

from collections.abc import Sequence

import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.sensitivity.costing import demand_limit
from optimizer.sensitivity.parameters import Parameter
from scsim.commands.whatif.text.common import describe, outages_per_share
from scsim.formats import counted, design_label, listing, money
from scsim.report.words.names import source_name
from scsim.report.words.table import ShortTable

_SHOWN_SOURCES = 10


def in_users_terms(network: Network, rows: pd.DataFrame) -> pd.DataFrame:
    """With sources by name, and in outages a year if they are given so, which `unit` says."""
    sources = network.sources.by_name
    scale = pd.Series(
        [
            outages_per_share(network, sources[n]) if n in sources else 0.0
            for n in rows["parameter"]
        ],
        index=rows.index,
        dtype=float,
    )
    return rows.assign(
        parameter=[source_name(network, name) for name in rows["parameter"]],
        unit=[" a year" if each else "" for each in scale],
        **{
            column: rows[column] * scale.where(scale > 0, 1.0)
            for column in ("today", "low", "high")
        },
    )


def findings(network: Network, ranked: dict[str, pd.DataFrame]) -> tuple[str, ...]:
    """`ranked` holds, by design, the rows that have an effect on it, the greatest first."""
    sentences, currency = [], network.about.currency
    for design, rows in ranked.items():
        name = design_label(design)
        if rows.empty:
            sentences.append(f"Nothing that was varied changes the total cost of {name}.")
            continue
        top = in_users_terms(network, rows.head(1)).iloc[0]
        sentences.append(
            f"The total cost of {name} depends most on {top['parameter']}: "
            f"from {top['low']:.3g} to {top['high']:.3g}{top['unit'] and ' outages a year'} "
            f"it moves by {money(top['swing'], currency)} a year. Going from today's "
            f"{top['today']:.3g} to {top['high']:.3g} "
            f"{'adds' if top['change_high'] >= 0 else 'saves'} "
            f"{money(abs(top['change_high']))}."
        )
        sources = rows[
            rows["parameter"].isin(network.sources.by_name) & (rows["halving_worth"] > 0)
        ]
        if not sources.empty:
            best = sources.loc[sources["halving_worth"].idxmax()]
            sentences.append(
                f"Halving the probability of {source_name(network, best['parameter'])} is worth "
                f"{money(best['halving_worth'], currency)} a year to {name}, which is the most "
                "to pay for hardening it that far."
            )
    return tuple(sentences)


def short_tables(network: Network, ranked: dict[str, pd.DataFrame]) -> tuple[ShortTable, ...]:
    columns = {
        "parameter": ("Parameter", "text"),
        "today": ("Today", "number"),
        "low": ("Low", "number"),
        "high": ("High", "number"),
        "change_low": ("Change at low", "money"),
        "change_high": ("Change at high", "money"),
        "halving_worth": ("Halving is worth", "money"),
    }
    tables = []
    for design, rows in ranked.items():
        title = f"What moves the yearly total cost of {design_label(design)}"
        if len(rows) > _SHOWN_SOURCES:
            title += f" (the top {_SHOWN_SOURCES} of {len(rows):,})"
        if not rows.empty:
            top = in_users_terms(network, rows.head(_SHOWN_SOURCES))
            names = top["parameter"] + [unit and " (outages a year)" for unit in top["unit"]]
            tables.append(ShortTable(title, top.assign(parameter=names), columns))
    return tuple(tables)


def factor_warnings(
    network: Network,
    designs: Sequence[Design],
    scaled: Sequence[Parameter],
    factor: float,
    has_ranges: bool,
) -> list[str]:
    """For parameters that are scaled: ranges pass them by, and the high end may be out of reach."""
    warnings = []
    if has_ranges and scaled:
        names = listing([parameter.name for parameter in scaled])
        warnings.append(f"Ranges are for single sources; a factor of {factor:g} moves {names}.")
    for parameter in scaled:
        there = describe(network, parameter, factor)
        if (network.sources.probability[parameter.moved_sources(network)] * factor > 1).any():
            warnings.append(f"At {there} a probability passes 1; capped at 1.")
        warnings += [
            f"At {there}, {design_label(design.name)} is over capacity."
            for design in designs
            if parameter.name == "demand" and factor > demand_limit(network, design)
        ]
    return warnings


def unlisted_warning(sources: int) -> str:
    return (
        f"Of {counted(sources, 'source')}, only those on a design's paths are moved. "
        "The others act on c(E) through the cut-off alone."
    )
