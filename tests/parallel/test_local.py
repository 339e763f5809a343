import multiprocessing
import os
import signal
import subprocess
import sys

import psutil
import pytest

import scsim
from scsim.parallel import run_tasks
from tests.support import tasks
from tests.support.processes import ROOT, wait_until


def test_a_short_run_stays_in_one_process():
    outcomes = list(run_tasks(tasks.scaled, 2, range(5), 4, "test"))
    assert outcomes == [(2 * item, os.getpid()) for item in range(5)]


def test_workers_keep_the_order_and_are_gone_afterwards(eager):
    values, processes = zip(*run_tasks(tasks.scaled, 3, range(200), 2, "test"), strict=True)
    assert values == tuple(range(0, 600, 3))
    assert os.getpid() not in processes[1:]
    assert not multiprocessing.active_children()


def test_a_tasks_input_error_arrives_whole(eager):
    with pytest.raises(scsim.InputError) as caught:
        list(run_tasks(tasks.refuse, None, range(6), 2, "test"))
    assert caught.value.problems == ("first", "second")


def test_a_dead_worker_is_a_clear_error(eager):
    with pytest.raises(scsim.WorkerError, match="worker process died"):
        list(run_tasks(tasks.die_in_a_worker, os.getpid(), range(6), 2, "test"))
    assert not multiprocessing.active_children()


LONG_RUN = """
import sys
from scsim.parallel import run_tasks
from tests.support.tasks import slow
try:
    list(run_tasks(slow, sys.argv[1], range(100_000), 2, "test"))
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.mark.parametrize("ctrl_c", [True, False], ids=["ctrl-c", "parent killed"])
def test_no_process_is_left_behind(tmp_path, ctrl_c):
    with subprocess.Popen(
        [sys.executable, "-c", LONG_RUN, tmp_path],
        cwd=ROOT,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as parent:
        try:
            wait_until(lambda: len(list(tmp_path.iterdir())) == 3)
            children = psutil.Process(parent.pid).children()
            if ctrl_c:
                os.killpg(parent.pid, signal.SIGINT)
                assert parent.wait(20) == 130
        finally:
            parent.kill()
        wait_until(lambda: not any(map(alive, children)), 20)
        assert "Traceback" not in parent.stderr.read()


STOPPED_EARLY = """
from scsim.parallel.local import run_in_processes
from tests.support.tasks import bulky
for _ in range(3):
    outcomes = run_in_processes(bulky, None, range(32), 2)
    next(outcomes)
    outcomes.close()
"""


def test_stopping_while_a_worker_sends_its_result_does_not_hang():
    ended = subprocess.run([sys.executable, "-c", STOPPED_EARLY], cwd=ROOT, timeout=60)
    assert ended.returncode == 0


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
