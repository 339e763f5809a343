"""Linear algebra on one thread.

The matrices here are small, and the threads of numpy's BLAS wait for each other by spinning. On a
busy machine that made a search ten times slower. Work is shared out by process instead.
"""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    import numpy  # noqa: F401  (the controller sees only the libraries that are loaded)

    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    return _controller().limit(limits=1, user_api="blas")
