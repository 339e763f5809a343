import time
from pathlib import Path

import pytest

from optimizer.model.progress import watching
from scsim.interrupts import CutShort

ROOT = Path(__file__).parents[2]


def interrupted(study, task="Simulating 100,000", after=3):
    """The result of a study that gets Ctrl-C once, when so many parts of a task are done."""
    pressed = []

    def watcher(label, done, total, note):
        if label.startswith(task) and done == after and not pressed:
            pressed.append(True)
            raise KeyboardInterrupt

    with watching(watcher), pytest.raises(CutShort) as stop:
        study()
    return stop.value.result


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
