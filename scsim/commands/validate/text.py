"""What `validate` found, for people."""

from collections.abc import Mapping

import pandas as pd

from optimizer.model.network import Network
from scsim.formats import counted, design_label, exact_money, listing, percent
from scsim.report.words import headings
from scsim.report.words.estimators import estimator_sentences, plain_column
from scsim.report.words.names import source_name
from scsim.report.words.table import ShortTable
from validation.run_length import round_up
from validation.verdict import (
    AT_THE_EDGE,
    CONFIDENCE,
    CONFIRMED,
    INCONCLUSIVE,
    REFUTED,
    TOO_FEW_LOSSES,
    VERDICTS,
)

_MOST_ROWS = 8
_MOST_NAMED = 4
_QUANTITIES = {"mean_loss": "mean loss", "reroute_cost": "rerouting cost"}
_QUANTITIES |= {f"{name}_cost": f"{name} cost" for name in ("holding", "order", "backorder")}

BY_THE_FLOW_MODEL = (
    "c(E) knows no stock, lead times or seasons, so the flow model tests it, without them. "
    "`scsim validate` tests the order model against it."
)


def assumed(verdicts: pd.DataFrame, is_protected: bool) -> list[str]:
    sentences = estimator_sentences(verdicts)
    if is_protected:
        sentences.append("c(E) knows no stock or rerouting, so it is tested without them.")
    return sentences


def assumed_of_orders(verdicts: pd.DataFrame) -> list[str]:
    sentences = [
        "The order model is tested with no stock, lead times, plant limits, waiting or rerouting, "
        "where its mean loss must be c(E). This checks the model; `scsim simulate` gives your loss."
    ]
    if (verdicts["estimator"] == "controlled").any():
        sentences.append(
            "Each mean is the flow model's over a long run, plus what the order model loses more "
            "on the same outages in the years shown."
        )
    return sentences


def findings(
    network: Network, tables: Mapping[str, pd.DataFrame], tolerance: float, audit_passed: bool
) -> tuple[str, ...]:
    sentences = [*_verdicts(network, tables["validation"], tolerance), *_checks_passed(tables)]
    if audit_passed:
        sentences.append("The audit found no broken constraint.")
    return tuple(sentences)


def _verdicts(network: Network, verdicts: pd.DataFrame, tolerance: float) -> list[str]:
    confirmed, refuted, undecided = (
        verdicts[verdicts["verdict"] == verdict] for verdict in VERDICTS
    )
    sentences, total = [], len(verdicts)
    if len(refuted):
        sentences.append(_refutation(network, refuted, total))
    if len(confirmed):
        shared = " on one shared history" if len(confirmed) > _MOST_ROWS else ""
        sentences.append(
            f"c(E) is confirmed for {_named(confirmed, total)}{shared}: with "
            f"{percent(CONFIDENCE)} confidence, the mean loss is within "
            f"{percent(tolerance)} of it."
            if confirmed["mean_loss"].any()
            else f"c(E) is confirmed for {_named(confirmed, total)}: nothing can be lost, and "
            "nothing was."
        )
    if len(undecided):
        sentences.append(f"The test is inconclusive for {_named(undecided, total)}.")
    if error := (verdicts["analytic_error"] / verdicts["analytic"]).fillna(0).max():
        sentences.append(
            f"The suppliers are too entangled for c(E) to be exact. It may be off by "
            f"{percent(error)}, and an error of that size refutes nothing."
        )
    return sentences


def _refutation(network: Network, refuted: pd.DataFrame, total: int) -> str:
    worst = refuted.loc[refuted["relative_difference"].abs().fillna(float("inf")).idxmax()]
    currency, cut_off = network.about.currency, network.assumptions.max_failures
    subject = f"for {design_label(worst['design'])} it" if len(refuted) > 1 else "it"
    sentence = (
        f"c(E) is refuted for {_named(refuted, total)}: {subject} is "
        f"{exact_money(worst['analytic'], currency)} a year, but the simulation lost "
        f"{exact_money(worst['mean_loss'], currency)}."
    )
    if cut_off is not None and worst["mean_loss"] > worst["analytic"]:
        sentence += (
            f" The formula leaves out scenarios with more than {counted(cut_off, 'source')} "
            "down, and the simulation does not."
        )
    return sentence


def _named(rows: pd.DataFrame, total: int) -> str:
    if len(rows) <= _MOST_NAMED:
        return _listed(rows)
    return f"all {total:,} designs" if len(rows) == total else f"{len(rows):,} of {total:,} designs"


def _checks_passed(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """The further checks that passed. One that failed is a warning."""
    verdicts, passed = tables["validation"], []
    if _passes(tables.get("source_frequencies")):
        passed.append("how much each source is down")
    if _passes(tables.get("distribution")):
        passed.append("how often a year loses each amount")
    if count := _passes(tables.get("closed_forms")):
        passed.append(counted(count, "other figure"))
    # A run too short to judge any mean would pass these checks whatever the simulator did.
    telling = passed and (verdicts["reason"] != TOO_FEW_LOSSES.reason).any()
    also = " also" if (verdicts["verdict"] == CONFIRMED).all() else ""
    agreed = f"The simulation{also} agrees with exact calculation on {listing(passed)}."
    return [agreed] if telling else []


def short_tables(rows: pd.DataFrame, forms: pd.DataFrame) -> tuple[ShortTable, ...]:
    title = f"c(E) against the simulated mean loss and its {percent(CONFIDENCE)} interval"
    if len(rows) > _MOST_ROWS:
        title += f" ({_MOST_ROWS} of {len(rows):,} designs, the worst first)"
        rank = rows["verdict"].map({REFUTED: 0, INCONCLUSIVE: 1, CONFIRMED: 2})
        rows = rows.assign(rank=rank, nearness=-rows["relative_difference"].abs())
        rows = rows.sort_values(["rank", "nearness"]).head(_MOST_ROWS)
    interval = {"ci_low": ("From", "money"), "ci_high": ("To", "money")}
    columns = {
        "design": ("Design", "text"),
        "years": ("Years", "count"),
        "analytic": (headings.DISRUPTION_COST, "money"),
        "mean_loss": (headings.SIMULATED_DISRUPTION_COST, "money"),
        **interval,
        **plain_column(rows),
        "verdict": ("Verdict", "text"),
    }
    protected = forms[forms["protected"].astype(bool) & forms["quantity"].isin(_QUANTITIES)]
    if protected.empty:
        return (ShortTable(title, rows, columns),)
    form_columns = {
        "design": ("Design", "text"),
        "quantity": ("Figure", "text"),
        "exact": ("Exact", "money"),
        "simulated": ("Simulated", "money"),
        **interval,
        "agrees": ("Agrees", "text"),
    }
    protected = protected.assign(
        quantity=protected["quantity"].map(_QUANTITIES),
        agrees=protected["agrees"].astype(object).fillna("too short"),
    )
    return (
        ShortTable(title, rows, columns),
        ShortTable("With the network's own stock and rerouting", protected, form_columns),
    )


def check_warnings(network: Network, tables: dict[str, pd.DataFrame]) -> tuple[str, ...]:
    """A warning for each kind of check in which the simulation strayed from the exact figure."""
    subjects = {
        "sources": ("source", "The time down of {} disagrees with its probability"),
        "distribution": ("design", "The yearly loss of {} disagrees with its exact distribution"),
        "closed_forms": ("design", "The simulation of {} disagrees with a closed form"),
    }
    warnings = []
    for name, (column, sentence) in subjects.items():
        table = tables[name]
        strays = table.loc[~table["agrees"].fillna(True), column].unique()
        if failed := [
            source_name(network, s) if column == "source" else design_label(s) for s in strays
        ]:
            warnings.append(
                f"{sentence.format(listing(failed))}. Chance does this about once in 1,000 runs; "
                "if another seed does it too, the simulator is at fault."
            )
    return tuple(warnings)


def verdict_warnings(verdicts: pd.DataFrame, capped: bool) -> tuple[str, ...]:
    """Why designs are inconclusive, and what would decide them. `capped`: no length was given."""
    undecided = verdicts[verdicts["verdict"] == INCONCLUSIVE]
    warnings = []
    for reason, rows in undecided.groupby("reason", sort=False):
        needed = float(rows["years_to_decide"].max())
        if needed <= rows["years"].min():
            remedy = "More years or another tolerance may decide it."
            if reason == AT_THE_EDGE.reason:
                remedy = f"The error in c(E) may be close to the tolerance. {remedy}"
        else:
            remedy = f"Deciding takes about {_years(needed)}, or a wider tolerance."
            if capped:
                remedy = f"The run stopped at its cap of {_years(rows['years'].min())}. {remedy}"
        warnings.append(f"Inconclusive for {_listed(rows)}: {reason}. {remedy}")
    return tuple(warnings)


def _listed(rows: pd.DataFrame) -> str:
    return listing([*map(design_label, rows["design"])], _MOST_NAMED)


def _years(count: float) -> str:
    return counted(round_up(count), "year") if count < 1e15 else f"{min(count, 1e300):.0e} years"


def _passes(checks: pd.DataFrame | None) -> int:
    """How many checks could be made, if none of them failed; otherwise 0."""
    made = [] if checks is None else checks["agrees"].dropna().tolist()
    return len(made) if all(made) else 0
