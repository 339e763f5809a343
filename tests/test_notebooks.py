"""The manual's notebooks run in a real kernel, and give the figures that their text states."""

import json

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support.processes import ROOT


@pytest.fixture(autouse=True)
def kernels_choose_their_backend(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # an earlier test of the command line sets it


def played(name, question, folder):
    """Run a notebook, and return the value of one more expression at its end."""
    notebook = nbformat.read(ROOT / "docs" / "notebooks" / f"{name}.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(f"import json; print(json.dumps({question}))"))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    plots = sum(cell.source.count("scsim.plot(") for cell in notebook.cells)
    assert sum("image/png" in output.get("data", ()) for output in outputs) == plots
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    return json.loads(outputs[-1].text)


def test_the_papers_check_confirms_the_formula_and_refutes_the_cut_off(tmp_path):
    question = "[list(each.to_frame().verdict) for each in (checked, refuted)]"
    assert played("paper-check", question, tmp_path) == [["confirmed", "confirmed"], ["refuted"]]


def test_the_study_of_two_ports_gives_the_losses_worked_by_hand(tmp_path):
    question = "[list(each.to_frame().net_loss) for each in (independent, spreading)]"
    independent, spreading = played("own-study", question, tmp_path)
    assert independent == pytest.approx([100_000, 68_000])
    # About once a year West loses half of 14 days of 40 units at a margin of 50. The standard
    # error of 3,000 years is under 2.5% of either loss.
    assert spreading == pytest.approx([100_000, 68_000 + 14_000], rel=0.08)
