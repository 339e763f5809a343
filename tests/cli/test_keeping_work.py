"""Interrupts, closed pipes and full disks lose no work, and never read as "refuted"."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

import scsim
from scsim.cli.signals import StopNow, handling_signals
from scsim.interrupts import interrupts_delayed
from tests.support.networks import hand_network
from tests.support.processes import interrupted
from tests.support.stress import split

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and /dev/full")
SCSIM = [sys.executable, "-m", "scsim"]
ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("options", [{}, {"stock_days": 5, "outage_days": 20, "reroute": "always"}])
def test_a_simulation_that_is_cut_short_equals_a_shorter_one(options, tmp_path):
    network = hand_network().adjust(**options)
    result = interrupted(lambda: scsim.simulate(network, split(), years=100_000))
    assert 0 < result.years < 100_000
    shorter = scsim.simulate(network, split(), years=result.years)
    for column in ("mean_loss", "net_loss", "cvar"):
        assert result.results[column].item() == approx(shorter.results[column].item())
    assert (result.to_dict()["cut_short"], shorter.to_dict()["cut_short"]) == (True, False)
    assert "cut short" in result.all_warnings()[0]
    assert result.exhibits()


def test_a_validation_that_is_cut_short_judges_the_years_that_were_done():
    result = interrupted(lambda: scsim.validate(hand_network(), split(), years=100_000))
    (row,) = result.to_dict()["results"]
    shorter = scsim.validate(hand_network(), split(), years=row["years"])
    assert row["years"] < 100_000
    for key in ("mean_loss", "ci_low", "verdict"):
        assert row[key] == approx(shorter.to_dict()["results"][0][key])


@posix
def test_a_second_signal_stops_at_once(monkeypatch):
    monkeypatch.setattr("scsim.cli.signals._SAME_PRESS", -1)
    with handling_signals():
        with pytest.raises(KeyboardInterrupt), interrupts_delayed():
            signal.raise_signal(signal.SIGTERM)
            finished = True
        with pytest.raises(StopNow):
            signal.raise_signal(signal.SIGTERM)
    assert finished


@posix
def test_sigterm_saves_the_years_that_are_done(tmp_path):
    line = "simulate china --risk dc --years 200000000 --workers 1 --json --out"
    with subprocess.Popen(
        [*SCSIM, *line.split(), tmp_path / "out.xlsx"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        cwd=ROOT,
    ) as command:
        next(said for said in command.stderr if said.startswith("Simulating") and "%" in said)
        command.terminate()
        printed, errors = command.communicate()
    assert (command.returncode, "Traceback" in errors) == (130, False)
    assert json.loads(printed)["cut_short"]
    assert (tmp_path / "out.xlsx").is_file()


@posix
@pytest.mark.parametrize(("broken", "status"), [("pipe", 0), ("full", 2)])
def test_streams_that_cannot_be_written_lose_no_results(broken, status, tmp_path):
    if broken == "pipe":
        reader, writer = os.pipe()
        os.close(reader)
    else:
        writer = os.open("/dev/full", os.O_WRONLY)
    words = [*SCSIM, "check", "china", "--out", tmp_path / "out.xlsx"]
    ended = subprocess.run(words, stdout=writer, stderr=writer, cwd=ROOT, check=False)
    os.close(writer)
    assert ended.returncode == status
    assert (tmp_path / "out.xlsx").is_file()
