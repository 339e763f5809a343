"""Every example in the manual runs, page by page, in an empty folder.

A `python` block runs whole, and a `sh` block runs its `scsim` lines. An `output` block must be part
of what the block before it printed. A `csv` block is saved under the name on its fence, or as a
sheet if that reads `book.xlsx#sheet`.
"""

import csv
import re
import shlex
from pathlib import Path

import matplotlib
import openpyxl
import pytest

from tests.support.commands import scsim
from tests.support.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*) *(.*?)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [
        (language, name, text)
        for language, name, text in blocks
        if language in ("python", "output")
        or (language == "csv" and name)
        or (language == "sh" and commands(text))
    ]


def commands(text):
    lines = text.replace("\\\n", " ").replace(" && ", "\n").splitlines()
    found = [line for line in lines if line.removeprefix(".venv/bin/").startswith("scsim ")]
    return [(shlex.split(line, comments=True)[1:], int("# exits 1" in line)) for line in found]


def save_table(name, text):
    file, _, sheet = name.partition("#")
    path = Path(file)
    path.parent.mkdir(exist_ok=True)
    if not sheet:
        path.write_text(text, encoding="utf-8")
        return
    book = openpyxl.load_workbook(path) if path.exists() else openpyxl.Workbook(write_only=True)
    cells = book.create_sheet(sheet)
    for row in csv.reader(text.splitlines()):
        cells.append([float(cell) if re.fullmatch(r"[\d.]+", cell) else cell for cell in row])
    book.save(path)


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    names, printed = {"__name__": "__main__"}, ""
    for language, name, text in examples(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = "".join(scsim(words, status).stdout for words, status in commands(text))
        elif language == "csv":
            save_table(name, text)
        else:
            for part in text.split("\n...\n"):
                assert " ".join(part.split()) in " ".join(printed.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page_and_ci_runs_its_test_command():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    (command,) = [line for line in readme.splitlines() if "bin/pytest" in line]
    assert command in (ROOT / ".ci" / "run").read_text()
