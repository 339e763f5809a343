"""Advice on the network as it now stands: the recommended design, and what to buy."""

from typing import Any

from optimizer.model.alternative import Alternative
from optimizer.model.progress import check_cancelled
from scsim.app.answers import Parts, Question
from scsim.app.answers.shown import shown_chart, shown_design, shown_result, shown_table
from scsim.app.answers.situation import Situation, baseline_of, keep_design, situation_of
from scsim.app.workspace import Project
from scsim.commands.output.catalogue import charts
from scsim.commands.output.page import render_report
from scsim.commands.protect.study import protect
from scsim.commands.protect.text.answers import answers
from scsim.commands.recommend.study import recommend
from scsim.commands.recommend.text import side_by_side
from scsim.files.network.changes.difference import changes_between
from scsim.report.moves import moves
from scsim.report.words.answer import Answer
from scsim.report.words.differences import change, headline
from scsim.report.words.moves import moves_table

_NOW = "current"
_NO_PRICES = Answer(
    "What should we buy?",
    "Nothing has a price yet",
    "To weigh stock, open Settings under Edit, and give a holding rate such as 20%. Flood walls "
    "and second sources come from a measures table and from candidate suppliers in your files.",
)


def answer_recommend(project: Project, question: Question) -> Parts:
    now = situation_of(baseline_of(project, question), question)
    network, limits = now.network, _limits(question, "max_cvar", "min_fill_rate")
    advice = recommend(network, [now.design.renamed(_NOW)], **limits)
    check_cancelled()
    advised = advice.trials[0].alternative
    same = advised.design.same_as(now.design)
    card = Answer("Which design?", "Keep this one", "No better design was found.")
    if not same:
        steps = change(network, now.design, advised.design)
        first = headline(network, now.design, advised.design)
        card = Answer("Which design?", f"One that {first}", f"The recommended design {steps}.")
    rows = advice.table[advice.table["design"].isin([advised.name, _NOW])]
    tables = (
        side_by_side(network, rows, advice.trials[0].level),
        moves_table(moves(now.alternative(_NOW), advised)),
    )
    yield {
        "answers": [vars(card)],
        "tables": [shown_table(table) for table in tables if table],
        "findings": advice.caveats,
        "warnings": advice.warnings,
        **_proposal(now, advised),
    }


def answer_protect(project: Project, question: Question) -> Parts:
    now = situation_of(baseline_of(project, question), question)
    limits = _limits(question, "budget", "max_cvar", "min_fill_rate")
    result = protect(now.network, now.design_file, **limits)
    if not result.on_offer and result.actions.empty:  # the library's remedy names an option
        yield {"answers": [vars(_NO_PRICES)], "tables": []}
        return
    assert result.changed_network is not None
    words = [w for name, v in limits.items() for w in (f"--{name.replace('_', '-')}", f"{v:.12g}")]
    advised = Alternative("protected", result.changed_network, result.designs[-1])
    yield {
        **shown_result(result, now, now.study_command("protect", *words)),
        "answers": [vars(card) for card in answers(result.outcome)],
        **_proposal(now, advised),
    }
    if not result.actions.empty:
        yield {"chart": shown_chart(next(iter(charts(result).values())))}
    page = project.keep("downloads", "what-to-buy", render_report(result).encode(), ".html")
    yield {"report": page.name}


def _limits(question: Question, *names: str) -> dict[str, Any]:
    """Those that are given. The page has the fill rate in percent."""
    given = {name: question.number(name) for name in names}
    return {
        name: round(value / 100, 12) if name == "min_fill_rate" else value
        for name, value in given.items()
        if value is not None
    }


def _proposal(now: Situation, advised: Alternative) -> dict[str, Any]:
    """The advice on the map, and the changes and design that would put it into effect."""
    shown = {"design": shown_design(advised.network, advised.design, now.design)}
    rerouting = advised.network.assumptions.reroute
    if rerouting != now.network.assumptions.reroute:
        why = f"It reroutes by the rule {rerouting!r}. Choose that rule above, and ask again."
        return shown | {"cannot_apply": why}
    changes = changes_between(now.network, advised.network)
    if changes is None:
        return shown | {"cannot_apply": "It is more than a list of changes can say."}
    same_design = advised.design.same_as(now.design)
    if same_design and not changes:
        return {}
    every = [*now.changes, *changes]
    design = advised.design.renamed(advised.name)
    key = now.design_key if same_design else keep_design(now.project, design, every)
    return shown | {"apply": {"changes": every, "design": key}}
