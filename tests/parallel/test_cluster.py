"""A real `dask scheduler` and two `dask worker` processes, all on loopback."""

import json
import os
import socket
import subprocess
import sys
from dataclasses import dataclass

import pytest

import scsim
from optimizer.model.progress import watching
from scsim.parallel import batches, cluster, run_tasks
from tests.support import tasks
from tests.support.processes import ROOT, wait_until

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")

YEARS = 600


@dataclass
class Cluster:
    client: "distributed.Client"
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]


@pytest.fixture
def dask(tmp_path):
    started = []

    def start(*words):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        started.append(
            subprocess.Popen(
                [sys.executable, "-m", "dask", *words, *loopback],
                cwd=tmp_path,
                env=os.environ | {"PYTHONPATH": str(ROOT)},
                stderr=subprocess.DEVNULL,
            )
        )
        return started[-1]

    contact = tmp_path / "scheduler.json"
    try:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", contact)
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield Cluster(client, address, scheduler, workers)
    finally:
        for process in started:
            process.kill()
            process.wait()


def simulated(workers):
    network = scsim.load("china").adjust(outage_days=20, stock_days=5, reroute="always")
    return scsim.simulate(network, ["efficient", "robust"], years=YEARS, workers=workers).to_dict()


def swept(workers):
    network = scsim.load("china").adjust(risk="dc")
    return scsim.whatif(
        "sweep", network, vary="dc:BJ=0.01:0.3:4", years=1000, workers=workers
    ).to_dict()


def test_results_are_identical_on_every_back_end_even_as_workers_die(dask, eager, monkeypatch):
    alone = simulated(1)
    assert simulated(2) == alone
    assert simulated(dask.address) == alone
    assert swept(dask.client) == swept(2) == swept(1)

    killed_at = []

    def kill_a_worker_mid_run(task, done, total, note):
        if not killed_at and task.startswith("Simulating") and 0 < done < total:
            dask.workers[0].kill()
            killed_at.append(done)

    with watching(kill_a_worker_mid_run):
        assert simulated(dask.client) == alone
    assert killed_at

    with pytest.raises(scsim.InputError, match="first"):
        list(run_tasks(tasks.refuse, None, range(6), dask.client, "test"))

    closed = distributed.Client(dask.address, set_as_default=False)
    closed.close()
    with pytest.raises(scsim.WorkerError, match="closed"):
        list(run_tasks(tasks.scaled, 1, range(3), closed, "test"))

    dask.workers[1].kill()
    monkeypatch.setattr(cluster, "WITHOUT_WORKERS_SECONDS", 0.1)
    with pytest.raises(scsim.WorkerError, match="no workers"):
        list(run_tasks(tasks.scaled, 1, range(3), dask.client, "test"))


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:  # bound but not listening, so the port is ours and closed
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(scsim.WorkerError, match="cannot reach a Dask scheduler"):
            list(run_tasks(tasks.scaled, 1, range(3), address, "test"))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(scsim.WorkerError, match=r"\[cluster\]"):
        list(run_tasks(tasks.scaled, 1, range(3), "an address that is never used", "test"))


def test_a_worker_with_another_version_refuses():
    with pytest.raises(scsim.WorkerError, match="same version"):
        batches.run_batch("0.0.0", batches.pack(tasks.scaled, 1), b"")
