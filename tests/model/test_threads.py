import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

from optimizer.loss.durations import all_older_than


def test_the_chain_is_solved_on_one_thread_and_the_callers_threads_come_back(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if "numpy" in pool["filepath"]}

    seen, eigh = [], np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda rates: seen.append(threads()) or eigh(rates))
    with threadpool_limits(2):
        before = threads()
        all_older_than(np.full((1, 2), 0.1), np.full((1, 2), 30.0), np.array([5.0]))
        assert seen == [{1} if before else set()] and threads() == before
