"""Standard output and error that a closed pipe or a full disk cannot turn into a crash."""

import errno
import io
import os
import sys
from typing import Any, TextIO


class Forgiving:
    """A text stream that drops whatever it cannot write, and remembers why."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError as error:
            self._give_up(error)
            return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        self.failure = self.failure or error
        _discard(self._stream.fileno())  # Python flushes once more as it exits

    @property
    def lost(self) -> OSError | None:
        """Why output that someone wanted is missing. A reader that has left wanted no more."""
        gone = (errno.EPIPE, errno.EINVAL)  # Windows reports a closed pipe as the second
        return None if self.failure is None or self.failure.errno in gone else self.failure


def guard_streams() -> Forgiving:
    """Make both streams forgiving, and return standard output."""
    guarded = []
    for number, stream in enumerate((sys.stdout, sys.stderr), start=1):
        if stream is None:  # closed before the start, as by >&-
            _discard(number)
            stream = os.fdopen(number, "w", closefd=False)
        if isinstance(stream, io.TextIOWrapper):  # a name may not fit the terminal's encoding
            stream.reconfigure(errors="replace")
        guarded.append(Forgiving(stream))
    sys.stdout, sys.stderr = guarded
    return guarded[0]


def _discard(descriptor: int) -> None:
    nowhere = os.open(os.devnull, os.O_WRONLY)
    if nowhere != descriptor:
        os.dup2(nowhere, descriptor)
        os.close(nowhere)
    os.set_inheritable(descriptor, True)
