import html

import scsim
from tests.support.report import MARKUP, awkward_network


def test_a_notebook_shows_the_findings_and_the_main_table_as_text():
    result = scsim.evaluate(awkward_network(), ["efficient", "robust"])
    shown = result._repr_html_()
    assert all(html.escape(finding) in shown for finding in result.findings())
    assert "<td>930</td>" in shown and "<td>1,380</td>" in shown  # the two operating costs
    assert html.escape(MARKUP) in shown and "<img" not in shown


def test_a_result_that_is_only_files_shows_too(tmp_path):
    assert "scsim init" in scsim.init(tmp_path / "new")._repr_html_()
