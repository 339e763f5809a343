"""Questions on their way to the worker processes, and the answers on their way back.

Each topic belongs to one worker, so that a quick edit never waits behind a long search. A new
question cancels the one that the same tab last asked on that topic.
"""

import pickle
import subprocess
import threading
from collections import OrderedDict, deque
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from scsim.parallel.worker import start_worker

#: The worker that answers each topic. The first two start with the app, and the others on demand.
WORKER_OF_TOPIC = {
    **dict.fromkeys(("edit", "search", "source", "target"), "forms"),
    "figures": "figures",
    "exposure": "exposure",
    "stress": "stress",
    **dict.fromkeys(("recommend", "protect"), "advice"),
    **dict.fromkeys(("compare", "download", "import"), "files"),
}
_EAGER = ("forms", "figures")
#: Work that has not heeded a cancellation after so long is killed. That is about twice the time
#: that a new worker takes to load the libraries, so it pays only for work that is truly stuck.
GRACE_SECONDS = 5.0
_MOST_REMEMBERED = 64  # jobs, for pages that have yet to fetch their ends
_DIED = "the work stopped unexpectedly, perhaps for lack of memory; try again"


@dataclass(eq=False)
class AppJob:
    """One question. Its answer comes in parts, each of which adds to or sharpens the last."""

    number: int
    tab: str
    topic: str
    subject: Any  # the project or the upload that it is about
    question: dict[str, Any]
    state: str = "waiting"  # then running, and at last done, failed or cancelled
    parts: list[dict[str, Any]] = field(default_factory=list)
    progress: dict[str, Any] | None = None
    errors: tuple[str, ...] = ()

    @property
    def over(self) -> bool:
        return self.state not in ("waiting", "running")


class Jobs:
    """All the jobs and workers of one app. Any thread may call it."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._jobs: OrderedDict[int, AppJob] = OrderedDict()
        self._numbers = count(1)
        self._workers = {name: _Worker(name, self._changed) for name in WORKER_OF_TOPIC.values()}
        with self._changed:
            for name in _EAGER:
                self._workers[name].start()

    def ask(self, tab: str, topic: str, subject: Any, question: dict[str, Any]) -> AppJob:
        with self._changed:
            for earlier in self._jobs.values():
                if (earlier.tab, earlier.topic) == (tab, topic):
                    self._cancel(earlier)
            job = AppJob(next(self._numbers), tab, topic, subject, question)
            self._jobs[job.number] = job
            for old in [each for each in self._jobs.values() if each.over][:-_MOST_REMEMBERED]:
                del self._jobs[old.number]
            self._workers[WORKER_OF_TOPIC[topic]].take(job)
            return job

    def news(self, number: int, seen: int, seconds: float) -> dict[str, Any] | None:
        """A job's state and its parts after the first `seen`, as soon as there are any."""
        with self._changed:
            if (job := self._jobs.get(number)) is None:
                return None
            self._changed.wait_for(lambda: job.over or len(job.parts) > seen, seconds)
            return {
                "job": number,
                "state": job.state,
                "parts": job.parts[seen:],
                "progress": job.progress,
                "errors": job.errors,
            }

    def cancel(self, number: int) -> None:
        with self._changed:
            if number in self._jobs:
                self._cancel(self._jobs[number])

    def close(self) -> None:
        with self._changed:
            for job in self._jobs.values():
                self._cancel(job)
            processes = [worker.retire() for worker in self._workers.values()]
        for process in filter(None, processes):
            process.kill()
            process.wait()

    def _cancel(self, job: AppJob) -> None:
        if not job.over:
            job.state = "cancelled"
            self._workers[WORKER_OF_TOPIC[job.topic]].interrupt(job)
            self._changed.notify_all()


class _Worker:
    """A process and its queue. The caller of every method but `_listen` holds the lock."""

    def __init__(self, name: str, changed: threading.Condition) -> None:
        self._topics = [topic for topic, worker in WORKER_OF_TOPIC.items() if worker == name]
        self._changed = changed
        self._waiting: deque[AppJob] = deque()
        self._process: subprocess.Popen[bytes] | None = None
        self._current: AppJob | None = None
        self._ready = self._retired = False

    def start(self) -> None:
        self._ready = False
        self._process = start_worker("scsim.app.worker", self._topics)
        threading.Thread(target=self._listen, args=(self._process,), daemon=True).start()

    def take(self, job: AppJob) -> None:
        self._waiting.append(job)
        self._go_on()

    def interrupt(self, job: AppJob) -> None:
        if job is self._current:
            self._send(None)
            timer = threading.Timer(GRACE_SECONDS, self._kill_if_at, (job,))
            timer.daemon = True
            timer.start()

    def retire(self) -> subprocess.Popen[bytes] | None:
        self._retired = True
        return self._process

    def _kill_if_at(self, job: AppJob) -> None:
        with self._changed:
            if job is self._current and self._process:
                self._ready = False
                self._process.kill()

    def _go_on(self) -> None:
        while self._waiting and self._waiting[0].over:
            self._waiting.popleft()
        if self._retired or not self._waiting:
            return
        if self._process is None:
            self.start()
        elif self._ready and self._current is None:
            job = self._current = self._waiting.popleft()
            job.state = "running"
            self._send((job.topic, job.subject, job.question))

    def _send(self, message: object) -> None:
        assert self._process and self._process.stdin
        with suppress(OSError):  # it has died, as `_listen` is about to find
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _listen(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin and process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                kind, content = pickle.load(process.stdout)
                with self._changed:
                    self._hear(kind, content)
                    self._changed.notify_all()
        process.kill()
        process.wait()
        with self._changed:
            for pipe in (process.stdin, process.stdout):
                with suppress(OSError):
                    pipe.close()
            # One that could not even start would fail again and again for those that wait.
            lost = [self._current] if self._current else [] if self._ready else self._waiting
            for job in lost:
                if not job.over:
                    job.state, job.errors = "failed", (_DIED,)
            self._process = self._current = None
            self._go_on()
            self._changed.notify_all()

    def _hear(self, kind: str, content: Any) -> None:
        job = self._current
        if kind == "ready":
            self._ready = True
        elif kind == "end":
            self._current = None
            if job and not job.over:
                job.state, job.errors = "failed" if content else "done", content
        elif job and not job.over:
            if kind == "part":
                job.parts.append(content)
            job.progress = content if kind == "progress" else None
        self._go_on()
