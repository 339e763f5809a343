"""The unit of work that both back ends send to a worker."""

import math
import pickle
from collections.abc import Callable, Sequence
from typing import Any

import cloudpickle

from optimizer.model.errors import WorkerError
from optimizer.model.progress import watching
from optimizer.model.threads import one_thread
from scsim.version import __version__

# Enough batches that workers finish together, and few enough that sending them costs little.
_BATCHES_A_WORKER = 32


def pack(task: Callable[[Any, Any], Any], shared: Any) -> bytes:
    """What every batch needs, serialised once."""
    return cloudpickle.dumps((task, shared))


def split(items: Sequence[Any], workers: int) -> list[Sequence[Any]]:
    size = max(1, math.ceil(len(items) / (workers * _BATCHES_A_WORKER)))
    return [items[start : start + size] for start in range(0, len(items), size)]


def run_batch(version: str, job: bytes, items: bytes) -> list[Any]:
    """Run on a Dask worker. The items come as bytes, or Dask would search them for its keys."""
    if version != __version__:
        raise WorkerError(
            f"a worker has scsim {__version__}, but this is {version}; "
            "install the same version on every worker"
        )
    task, shared = pickle.loads(job)
    with watching(None), one_thread():
        return [task(shared, item) for item in pickle.loads(items)]
