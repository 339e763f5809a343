import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import scsim
from scsim.parallel import keeping_workers, run_tasks
from tests.support import tasks
from tests.support.processes import ROOT, wait_until


def test_a_short_run_stays_in_one_process():
    outcomes = list(run_tasks(tasks.scaled, 2, range(5), 4, "test"))
    assert outcomes == [(2 * item, os.getpid()) for item in range(5)]


def shared_out(folder, task, shared, count):
    job = (os.getpid(), folder, task, shared)
    return list(run_tasks(tasks.by_a_worker, job, range(count), 2, "test"))


def workers_alive():
    children = psutil.Process().children()
    return [each for each in children if alive(each) and "parallel.worker" in str(each.cmdline())]


def test_this_process_and_a_worker_keep_the_order_and_the_worker_is_gone_after(eager, tmp_path):
    values, processes = zip(*shared_out(tmp_path, tasks.scaled, 3, 200), strict=True)
    assert values == tuple(range(0, 600, 3))
    assert len(set(processes[1:])) == 2 and os.getpid() in processes[1:]
    assert not workers_alive()


def test_a_worker_is_kept_for_later_jobs_and_is_sent_functions_that_it_cannot_import():
    with keeping_workers() as pool:
        pool.grow(1)
        calls = [pool.offer(lambda a, b: (a + b, os.getpid()), n, [[1]])[0] for n in (10, 20)]
        [(first, process)], [(second, same)] = (call.outcomes() for call in calls)
    assert (first, second) == (11, 21) and process == same != os.getpid()
    assert not workers_alive()


def test_a_tasks_input_error_arrives_whole(eager, tmp_path):
    with pytest.raises(scsim.InputError) as caught:
        shared_out(tmp_path, tasks.refuse, os.getpid(), 6)
    assert caught.value.problems == ("first", "second")


def test_a_dead_worker_is_a_clear_error(eager, tmp_path):
    with pytest.raises(scsim.WorkerError, match="worker process died"):
        shared_out(tmp_path, tasks.die_in_a_worker, os.getpid(), 6)
    assert not workers_alive()


def test_a_daemon_process_can_have_workers(eager, tmp_path, monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    assert len({process for _, process in shared_out(tmp_path, tasks.scaled, 1, 6)}) == 2


def test_an_executor_is_not_taken_for_a_dask_client():
    with ThreadPoolExecutor() as executor, pytest.raises(scsim.InputError) as caught:
        scsim.simulate("china", years=10, workers=executor)
    assert "workers is a ThreadPoolExecutor" in str(caught.value)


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
            wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
            children = psutil.Process(parent.pid).children()
            if ctrl_c:
                os.killpg(parent.pid, signal.SIGINT)
                assert parent.wait(20) == 130
        finally:
            parent.kill()
        wait_until(lambda: not any(map(alive, children)), 20)
        assert "Traceback" not in parent.stderr.read()


STOPPED_EARLY = """
from scsim.parallel import keeping_workers
from tests.support.tasks import bulky
with keeping_workers() as pool:
    pool.grow(2)
    pool.offer(bulky, None, [[item] for item in range(32)])[0].outcomes()
"""


def test_stopping_while_a_worker_sends_its_result_does_not_hang():
    ended = subprocess.run([sys.executable, "-c", STOPPED_EARLY], cwd=ROOT, timeout=60)
    assert ended.returncode == 0


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
