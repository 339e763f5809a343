"""The report of `run`."""

from collections.abc import Mapping

from scsim.report.templating import gallery_of, render_page
from scsim.studies.run import RunResult


def render(result: RunResult, images: Mapping[str, bytes] | None = None) -> str:
    return render_page("run.html", result, gallery_of(result, images), {})
