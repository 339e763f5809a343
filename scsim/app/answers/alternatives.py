"""The kept alternatives side by side, and the workbook and report that hold them."""

from dataclasses import replace

from optimizer.model.editing import ListedChange
from optimizer.model.errors import InputError
from scsim.app.answers import Parts, Question
from scsim.app.answers.figures import alternatives_table, compared, comparison_command
from scsim.app.answers.shown import shown_chart, shown_result
from scsim.app.answers.situation import Situation, baseline_of, situation_of
from scsim.app.workspace import Project
from scsim.commands.compare import text
from scsim.commands.output.catalogue import charts
from scsim.commands.output.page import render_report
from scsim.files import network_tables, workbook_bytes

_CHARTS = ("savings", "saving_parts")  # the report has the rest


def answer_compare(project: Project, question: Question) -> Parts:
    baseline = baseline_of(project, question)
    result = compared(baseline, _alternatives(baseline, question), further_checks=False)
    shown = shown_result(result, baseline, comparison_command(baseline, result))
    yield shown | {"answers": [vars(card) for card in text.answers(result.outcome)]}
    drawn = charts(result)
    yield from ({"chart": shown_chart(drawn[name])} for name in _CHARTS if name in drawn)


def answer_download(project: Project, question: Question) -> Parts:
    """Make the file, and give the name under which the server has it."""
    baseline = baseline_of(project, question)
    others, network = _alternatives(baseline, question), baseline.network
    if question.choice("what", ("workbook", "report")) == "workbook":
        rows = alternatives_table(others).to_numpy().tolist()
        listed = replace(network, alternatives=tuple(ListedChange(*row) for row in rows))
        file = project.keep(
            "downloads", network.about.name, workbook_bytes(network_tables(listed)), ".xlsx"
        )
    else:
        page = render_report(compared(baseline, others, further_checks=True))
        file = project.keep("downloads", "report", page.encode(), ".html")
    yield {"file": file.name}


def _alternatives(baseline: Situation, question: Question) -> dict[str, Situation]:
    found, problems = {}, []
    for each in question.parts("alternatives"):
        name = each.alternative_name()
        try:
            found[name] = situation_of(baseline, each)
        except InputError as error:  # the user's file may have changed since it was kept
            problems += [f"alternative {name!r}: {problem}" for problem in error.problems]
    if problems:
        raise InputError(*problems)
    return found
