"""The command where notebooks, other shells and other versions of its libraries put it."""

import os
import re
import subprocess
import sys
import tomllib

import pytest

from scsim import cli
from tests.support.processes import ROOT


def test_figures_are_saved_under_a_notebooks_backend(tmp_path):
    words = [
        sys.executable,
        "-m",
        "scsim",
        "evaluate",
        "china",
        "--workers",
        "1",
        "--out",
        tmp_path,
    ]
    backend = {"MPLBACKEND": "widget-of-a-notebook-that-is-not-installed"}
    ended = subprocess.run(
        words, cwd=ROOT, env=os.environ | backend, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr
    assert list(tmp_path.glob("*.png")) and "findfont" not in ended.stderr


def test_a_star_in_an_argument_is_never_taken_for_file_names(monkeypatch):
    """Typer expands wildcards on Windows alone, unless it is told not to."""
    told = {}
    monkeypatch.setattr("scsim.cli.commands.app", lambda **options: told.update(options))
    monkeypatch.setattr(cli, "guard_streams", lambda: None)
    monkeypatch.setattr(cli.gc, "set_threshold", lambda _: None)
    monkeypatch.setenv("MPLBACKEND", "agg")
    cli.main()
    assert told["windows_expand_args"] is False


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("typer", (0, 18)),  # before, a required argument was not enforced with a current click
        ("filelock", (3, 25)),  # before, a lock file could not safely be removed
    ],
)
def test_no_version_with_a_known_fault_is_allowed(name, least):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (bound,) = (each for each in declared if each.startswith(f"{name}>="))
    assert tuple(map(int, re.findall(r"\d+", bound))) >= least
