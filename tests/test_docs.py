"""Every example in the manual runs, page by page, in an empty folder.

A `python` block runs whole, and a `sh` block runs its `scsim` lines. An `output` block must be part
of what the block before it printed. A `csv` block is saved under the name on its fence.

To keep the suite short, one figure stands for all, the options on a `sh` fence are added to its
commands, and `output full` blocks are passed over. SCSIM_FULL_DOCS=1 runs everything as printed.
"""

import os
import re
import shlex
from pathlib import Path

import matplotlib
import pytest

from scsim.report.picture import png_bytes
from scsim.version import __version__
from tests.support.commands import scsim
from tests.support.doc_tables import PAGES, refreshed
from tests.support.processes import ROOT

BLOCK = re.compile(r"^```(\w*) *(.*?)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
IN_FULL = bool(os.environ.get("SCSIM_FULL_DOCS"))
PICTURES = []


def read(page):
    return page.read_text(encoding="utf-8")


def each(pages):
    return pytest.mark.parametrize(
        "page", pages, ids=lambda page: page.relative_to(ROOT).as_posix()
    )


def examples(page):
    return [
        (language, note, text)
        for language, note, text in BLOCK.findall(read(page))
        if language == "python"
        or (language == "output" and (IN_FULL or note != "full"))
        or (language == "csv" and note)
        or (language == "sh" and commands(text))
    ]


def commands(text):
    lines = text.replace("\\\n", " ").replace(" && ", "\n").splitlines()
    found = [line for line in lines if line.removeprefix(".venv/bin/").startswith("scsim ")]
    return [(shlex.split(line, comments=True)[1:], int("# exits 1" in line)) for line in found]


def first_picture(chart):
    if not PICTURES:
        PICTURES.append(png_bytes(chart))
    return PICTURES[0]


@each([page for page in PAGES if examples(page)])
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    if not IN_FULL:
        monkeypatch.setattr("scsim.commands.output.catalogue.png_bytes", first_picture)
    names, printed = {"__name__": "__main__"}, ""
    for language, note, text in examples(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh":
            haste = [] if IN_FULL else [*note.split(), "--workers", "1"]
            runs = [scsim([*words, *haste], status) for words, status in commands(text)]
            printed = "".join(run.stdout for run in runs)
        elif language == "csv":
            Path(note).parent.mkdir(exist_ok=True)
            Path(note).write_text(text, encoding="utf-8")
        else:
            for part in text.split("\n...\n"):
                assert " ".join(part.split()) in " ".join(printed.split())


@each(PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in LINK.findall(read(page)):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


@each(PAGES)
def test_the_source_files_that_it_names_exist(page):
    paths = re.findall(r"`((?:scsim|optimizer|validation|tests|\.ci)/[\w./]*)`", read(page))
    assert [path for path in paths if not (ROOT / path).exists()] == []


@each([page for page in PAGES if "<!--" in read(page)])
def test_generated_tables_are_fresh(page):
    assert read(page) == refreshed(read(page)), "run python -m tests.support.doc_tables"


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    listed = {(index.parent / file).resolve() for file, _ in LINK.findall(read(index))}
    assert {page.resolve() for page in PAGES[1:] if page != index} <= listed


def test_ci_runs_the_test_command_of_the_readme():
    (command,) = [line for line in read(PAGES[0]).splitlines() if "bin/pytest" in line]
    assert command in read(ROOT / ".ci" / "run")


def test_the_citation_names_this_version():
    assert f"\nversion: {__version__}\n" in read(ROOT / "CITATION.cff")
