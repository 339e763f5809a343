import builtins
import re

import pytest

from scsim.cli import main
from scsim.cli.terminal import say
from tests.support.commands import scsim

MESSAGE = "the column 'Stok days' is ignored; rename it if it means stock_days."


def test_a_message_wraps_at_words_in_a_terminal_and_is_one_line_in_a_log(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    say("Warning", MESSAGE)
    assert capsys.readouterr().err == f"Warning: {MESSAGE}\n"
    monkeypatch.setenv("FORCE_COLOR", "1")
    say("Warning", MESSAGE)
    assert capsys.readouterr().err.splitlines()[-1] == "stock_days."


def test_a_table_too_wide_for_the_terminal_is_split_and_loses_no_number(monkeypatch):
    line = "simulate china --risk dc --years 300 --scale margin=1000 --workers 1 --verbose"
    numbers = set(re.findall(r"\d[\d,]{6,}", scsim(line).stdout))
    for name, value in {"COLUMNS": "60", "TERM": "xterm", "FORCE_COLOR": "1"}.items():
        monkeypatch.setenv(name, value)
    shown = re.sub(r"\x1b\[[\d;]*m", "", scsim(line).stdout)
    assert max(map(len, shown.splitlines())) <= 60
    assert len(numbers) > 5 and all(number in shown for number in numbers)


def test_the_default_is_one_table_with_a_row_for_each_distinct_design_and_verbose_the_rest():
    line = "simulate china --risk dc --design efficient --design min-total --years 300 --workers 1"
    brief, whole = scsim(line).stdout, scsim(f"{line} --verbose").stdout
    assert len(re.findall("^─", brief, re.MULTILINE)) == 1
    assert re.search("^efficient, min-total ", brief, re.MULTILINE)
    assert f"--verbose adds {len(re.findall('^─', whole, re.MULTILINE)) - 1} tables." in brief
    assert "VaR 99%" in whole and "VaR" not in brief


def test_ctrl_c_while_starting_prints_no_traceback(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    with pytest.raises(SystemExit, match="130"), monkeypatch.context() as patch:
        patch.setattr(builtins, "__import__", interrupted)
        main()
