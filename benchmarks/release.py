"""An earlier release as a baseline: the same script, run on its code and on today's."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

RELEASE, SECOND_RELEASE = "5c69d48", "d34af9c"  # 0.1.0 and 0.2.0
TODAY = Path(__file__).parents[1]


@contextmanager
def unpacked_release(commit: str = RELEASE) -> Iterator[Path]:
    """A folder that holds a release's code. It needs git and this repository's history."""
    packed = subprocess.run(["git", "archive", commit], cwd=TODAY, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")
        yield Path(folder)


def run_script(code: Path, script: str) -> Any:
    """Run Python on the code in a folder, and return the JSON that it prints last."""
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=code,
        env=os.environ | {"PYTHONPATH": str(code)},
        stdout=subprocess.PIPE,
        check=True,
    )
    return json.loads(done.stdout.splitlines()[-1])
