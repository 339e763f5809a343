"""Tasks for the tests of parallel runs. Workers import them, so they live in a module."""

import os
import time
from pathlib import Path

from optimizer.model.errors import InputError


def scaled(factor, item):
    return factor * item, os.getpid()


def slow(folder, item):
    """Leave this process's id in the folder, and take a while."""
    (Path(folder) / str(os.getpid())).touch()
    time.sleep(0.25)
    return item


def by_a_worker(job, item):
    """Run a task, but in the parent only once a worker has begun one, so that both take part."""
    parent, folder, task, shared = job
    if os.getpid() != parent:
        (folder / "begun").touch()
    while item and not (folder / "begun").exists():
        time.sleep(0.01)
    return task(shared, item)


def die_in_a_worker(parent, item):
    if os.getpid() != parent:
        os._exit(9)
    return item


def refuse(parent, item):
    if os.getpid() != parent and (item == 3 or parent):
        raise InputError("first", "second")
    return item


def bulky(_, item):
    return bytes(20_000_000)
