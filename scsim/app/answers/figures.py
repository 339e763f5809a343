"""The figures beside the map, against the baseline: by formula, then from a short simulation, and
at last as `scsim compare` gives them."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import pandas as pd

from optimizer.loss import net_loss
from optimizer.model.alternative import Alternative
from optimizer.model.editing import parse_changes
from optimizer.model.operating import operating_cost
from optimizer.model.progress import check_cancelled
from scsim.app.answers import Parts, Question
from scsim.app.answers.situation import Situation, baseline_of, situation_of
from scsim.app.workspace import Project
from scsim.commands.compare import text
from scsim.commands.compare.result import CompareResult
from scsim.commands.compare.study import compare
from scsim.comparison.comparer import Comparer
from scsim.comparison.figures import Figures
from scsim.files import table_bytes
from scsim.files.network.changes.targets import split_key
from scsim.formats import counted, money, percent
from scsim.report.words import headings

NOW = "as it now stands"
LEVEL = 0.99
_KEYS = {
    "total_cost": headings.TOTAL_COST,
    "operating_cost": headings.OPERATING_COST,
    "net_loss": headings.NET_LOSS,
    "net_cvar": headings.bad_year(LEVEL),
    "fill_rate": headings.FILL_RATE,
}
#: The first estimate plays this share of the years. On the examples it takes half a second.
_FIRST_SHARE = 0.1
_FEWEST_YEARS = 20
_MOST_REMEMBERED = 200  # final answers, which make Undo instant
_final: dict[object, dict[str, Any]] = {}


def answer_figures(project: Project, question: Question) -> Parts:
    baseline = baseline_of(project, question)
    now = situation_of(baseline, question)
    key = baseline, now.changes, now.design_key
    if key not in _final:
        alternatives = _under_one_model(baseline, now)
        comparer = Comparer(LEVEL)
        years = max(round(_FIRST_SHARE * comparer.years_for(alternatives)), _FEWEST_YEARS)
        first = comparer.compare(alternatives, years=years, simulate="for-tails")
        method = f"A first estimate from {counted(years, 'simulated year')}."
        yield _shown(first.table(), "first", method if first.years else "Exact, by formula.")

        result = compared(baseline, {} if now is baseline else {NOW: now}, further_checks=False)
        check_cancelled()
        outcome = result.outcome
        method = text.method(outcome)
        if now is baseline and not outcome.exact:
            method = f"From {counted(outcome.years, 'simulated year')}."
        said = {*now.network.warnings, *now.warnings, text.ALONE}
        warnings = [each.removeprefix(f"{NOW}: ") for each in result.all_warnings()]
        _final[key] = _shown(outcome.results, "final", method) | {
            "warnings": [each for each in warnings if each not in said],
            "command": comparison_command(baseline, result),
        }
        if len(_final) > _MOST_REMEMBERED:
            del _final[next(iter(_final))]
    yield _final[key]


def compared(
    baseline: Situation, others: Mapping[str, Situation], *, further_checks: bool
) -> CompareResult:
    """`scsim compare`, on files in the workspace, so that a command can repeat it."""
    rows = table_bytes(alternatives_table(others))
    return compare(
        baseline.network,
        baseline.design_file,
        alternatives=baseline.project.keep("tables", "alternatives", rows) if others else {},
        level=LEVEL,
        further_checks=further_checks,
    )


def comparison_command(baseline: Situation, result: CompareResult) -> str | None:
    words = ["--design", baseline.design_file]
    if len(result.outcome.alternatives) > 1:
        words += ["--alternatives", str(result.inputs[-1])]
    return baseline.command("compare", *words)


def alternatives_table(others: Mapping[str, Situation]) -> pd.DataFrame:
    """The table `alternatives`. Those with a design of their own name its file."""
    rows = []
    for name, each in others.items():
        rows += [(name, *split_key(key), value) for key, value in parse_changes(each.changes)]
        rows += [(name, "settings", "design", each.design_file)] if each.design_key else []
    return pd.DataFrame(rows, columns=["alternative", "target", "column", "value"])


def by_formula(baseline: Situation, now: Situation) -> dict[str, Any]:
    """What needs no simulation. Under the order model that is the operating cost alone."""
    by_flow = baseline.network.model == now.network.model == "flow"
    figures = [_formulas(each, by_flow) for each in dict.fromkeys([baseline, now])]
    rows = [
        {key: getattr(each, key) for key in _KEYS}
        | {"net_loss": each.net_loss.value, "net_cvar": each.net_cvar.value}
        for each in figures
    ]
    if not by_flow:
        method = "The operating cost is by formula. Losses are being simulated day by day."
    elif all(each.formula and each.formula.exact for each in figures):
        method = "Exact, by formula."
    else:
        method = "By a formula that approximates the loss."
    return _shown(pd.DataFrame(rows), "formula", method)


@lru_cache(maxsize=4)
def _formulas(situation: Situation, by_flow: bool) -> Figures:
    network, design = situation.network, situation.design
    return Figures(
        alternative=situation.alternative(""),
        level=LEVEL,
        costs=operating_cost(network, design),
        formula=net_loss(network, design) if by_flow else None,
        exact=by_flow,
        listed=False,
        played=None,
        sample=None,
    )


def _under_one_model(baseline: Situation, now: Situation) -> Sequence[Alternative]:
    both = dict.fromkeys([baseline, now])
    if baseline.network.model == now.network.model:
        return [each.alternative("") for each in both]
    return [Alternative("", each.network.adjust(model="orders"), each.design) for each in both]


def _shown(rows: pd.DataFrame, stage: str, method: str) -> dict[str, Any]:
    """A tile for each figure of the last row, against the first."""
    before, after = (rows.iloc[place].to_dict() for place in (0, -1))
    tiles = {key: _tile(key, before[key], after[key], len(rows) > 1) for key in _KEYS}
    for key, prefix in (("net_loss", "net_"), ("net_cvar", "net_cvar_")):
        tiles[key]["range"] = _range(after.get(f"{prefix}ci_low"), after.get(f"{prefix}ci_high"))
    if len(rows) > 1 and "saving" in after:
        low, high = -after["saving_high"], -after["saving_low"]
        if _range(low, high):
            tiles["total_cost"]["range"] = f"change of {_signed(low)} to {_signed(high)}"
        if low < 0 < high:
            tiles["total_cost"]["tone"] = ""
    return {"stage": stage, "method": method, "tiles": tiles}


def _tile(key: str, before: float, after: float, compared: bool) -> dict[str, Any]:
    worded = percent if key == "fill_rate" else money
    (meaning,) = headings.explained([_KEYS[key]]).values()
    tile: dict[str, Any] = {"heading": _KEYS[key], "meaning": meaning}
    tile |= {"value": after, "text": "" if math.isnan(after) else worded(after)}
    if not compared or math.isnan(after - before):
        return tile
    rise = after - before
    if abs(rise) <= 1e-11 * abs(before):
        return tile | {"change": "no change", "tone": ""}
    change = _signed(rise)
    if key == "fill_rate":
        change = f"{'+' if rise > 0 else '−'}{percent(abs(rise)).removesuffix('%')} points"
    better = (rise > 0) == (key == "fill_rate")
    return tile | {"change": change, "from": worded(before), "tone": "good" if better else "bad"}


def _signed(amount: float) -> str:
    return ("+" if amount >= 0 else "−") + money(abs(amount))


def _range(low: float | None, high: float | None) -> str:
    if low is None or high is None or not high > low:
        return ""
    return "" if money(low) == money(high) else f"{money(low)} to {money(high)}"
