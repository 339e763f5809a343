"""The `scsim` command, run in this process."""

import json

from typer.testing import CliRunner

from scsim.cli.commands import app


def scsim(words, status=0):
    """Run a command, given as a list or as a line with no quoting, and check its exit status."""
    words = words.split() if isinstance(words, str) else [str(word) for word in words]
    outcome = CliRunner().invoke(app, words, catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    assert "Traceback" not in outcome.stderr
    return outcome


def scsim_json(line, status=0):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(scsim(f"{line} --json", status).stdout, parse_constant=refuse)
