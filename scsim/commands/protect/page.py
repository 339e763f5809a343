"""The report of `protect`: the shopping list first, then the evidence for it."""

from collections.abc import Mapping

from scsim.commands.assumptions import assumption_options
from scsim.commands.output.templating import gallery_of, render_page
from scsim.commands.protect.result import ProtectResult
from scsim.commands.protect.text import findings, tables
from scsim.commands.protect.text.answers import answers
from scsim.report.words.commands import command_line, option_words

_DEFAULTS = {"stock_at": "both", "level": 0.99, "estimator": "auto", "seed": 0}
_SAVED = ["simulate", "network", "--design", "designs/after.csv"]


def render(result: ProtectResult, images: Mapping[str, bytes] | None = None) -> str:
    """The text of report.html. `images` holds figures already drawn, by their charts' names."""
    outcome, bought = result.outcome, not result.actions.empty
    currency = result.about.currency
    remarks = (
        findings.overruled,
        findings.overlap,
        findings.rerouting,
        findings.limits,
        findings.baseline,
    )
    checks = (findings.simulated, findings.bad_year, findings.proof)
    compared = result.comparison if bought else result.comparison[:1]
    context = {
        "answers": answers(outcome),
        "actions": tables.shopping_list(result.actions, currency) if bought else None,
        "remarks": [text for said in remarks if (text := said(outcome))],
        "comparison": tables.before_and_after(compared, result.options["level"], currency),
        "checks": [said(outcome) for said in checks] if bought else [],
        "budgets": tables.smaller_budgets(result.curve, currency),
        "misses": None if result.near_misses.empty else tables.near_misses(result.near_misses),
        "check_command": command_line([*_SAVED, *result.simulate_options()]),
        "command": _repeat(result),
    }
    return render_page("protect.html", result, gallery_of(result, images), context)


def _repeat(result: ProtectResult) -> str | None:
    """None if the network or the design was held in memory, where no command can name it."""
    origin = result.network.about.origin
    if not origin or result.from_memory:
        return None
    words = ["protect", f"./{origin}" if origin.startswith("-") else origin]
    words += option_words(result.options, _DEFAULTS)
    return command_line([*words, *assumption_options(result.network)])
