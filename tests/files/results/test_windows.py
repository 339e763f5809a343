"""What Windows and macOS need, through the branches and the errors that they would bring."""

import stat
import sys
from pathlib import Path

import pytest

from scsim import InputError
from scsim.files import check_writable, write_results
from scsim.report.words.commands import command_line

RECORD = {"command": "evaluate"}


def refusing(monkeypatch, method, name):
    """Make a method of `Path` fail for files with this name, as a lock on Windows does."""
    real = getattr(Path, method)

    def locked(path, *given, **options):
        target = given[0] if method == "replace" else path
        if Path(target).name.startswith(name) and given[:1] != ("rb",):
            raise PermissionError(13, "Access is denied", str(path), None, str(target))
        return real(path, *given, **options)

    monkeypatch.setattr(Path, method, locked)


def test_results_are_staged_with_the_usual_permissions(tmp_path, monkeypatch):
    modes, real = [], Path.replace

    def watched(path, target):
        modes.append(stat.S_IMODE(path.parents[1].stat().st_mode))
        return real(path, target)

    monkeypatch.setattr(Path, "replace", watched)
    write_results(tmp_path / "out", {"a.csv": b"1"}, record=RECORD)
    assert set(modes) == {stat.S_IMODE((tmp_path / "out").stat().st_mode)}


def test_an_unwritable_folder_is_refused_at_the_first_try(tmp_path, monkeypatch):
    refusing(monkeypatch, "mkdir", ".scsim-stage-")
    with pytest.raises(InputError, match=r"cannot be written \(Access is denied"):
        check_writable(tmp_path)


def test_names_that_differ_only_in_case_get_files_of_their_own(tmp_path):
    files = {"designs/Robust.csv": b"mine", "designs/robust.csv": b"found"}
    write_results(tmp_path, files, record=RECORD)
    write_results(tmp_path, {"designs/ROBUST.csv": b"later"}, record={"command": "stress"})
    saved = {path.name: path.read_bytes() for path in (tmp_path / "designs").iterdir()}
    assert saved == {"robust.csv": b"found", "Robust (2).csv": b"mine", "ROBUST (3).csv": b"later"}


def test_a_result_that_is_open_elsewhere_is_named_before_the_work(tmp_path, monkeypatch):
    write_results(tmp_path, {"a.csv": b"1", "b.csv": b"2"}, record=RECORD)
    (tmp_path / ".~lock.a.csv#").touch()
    refusing(monkeypatch, "open", "b.csv")
    with pytest.raises(InputError, match=r"a.csv is open in LibreOffice.*\n.*b.csv is open in"):
        check_writable(tmp_path, command="evaluate")


def test_a_file_that_is_opened_during_the_work_is_named_too(tmp_path, monkeypatch):
    write_results(tmp_path, {"a.csv": b"1", "b.csv": b"2"}, record=RECORD)
    refusing(monkeypatch, "replace", "b.csv")
    with pytest.raises(InputError, match=r"b\.csv cannot be written"):
        write_results(tmp_path, {"a.csv": b"3", "b.csv": b"4"}, record=RECORD)
    assert (tmp_path / "a.csv").read_bytes() == b"1"


def test_commands_are_quoted_for_the_shell_at_hand(monkeypatch):
    words = ["run", "C:\\My data\\", "--set", "dc:R&D=0.2", "--design", "a\\b.csv"]
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line(words) == 'scsim run "C:\\My data\\\\" --set "dc:R&D=0.2" --design a\\b.csv'
    monkeypatch.setattr(sys, "platform", "linux")
    assert command_line(["run", "my data"]) == "scsim run 'my data'"
