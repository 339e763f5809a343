"""Starting and stopping the app. The heavy libraries load while the workers load theirs."""

import os
import secrets
import socket
import tempfile
import threading
import webbrowser
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from optimizer.model.errors import InputError, require_whole
from scsim.app.jobs import Jobs

if TYPE_CHECKING:
    from scsim.app.server import Session
    from scsim.commands.designs import DesignLike
    from scsim.files import NetworkLike

LOOPBACK = "127.0.0.1"
_THREADS = 16  # a browser keeps up to six requests open, so this serves a few tabs


class RunningApp:
    """The app while it serves. Use it in a `with` block, or call `close`."""

    def __init__(self, address: str, resources: ExitStack) -> None:
        #: What to open in a browser. It holds the key, so whoever has it can use the app.
        self.address = address
        self._resources, self._closed = resources, threading.Event()

    def wait(self) -> None:
        """Serve until Ctrl-C, or until another thread closes the app."""
        with self, suppress(KeyboardInterrupt):
            while not self._closed.wait(0.5):  # on Windows an endless wait would not see Ctrl-C
                pass

    def close(self) -> None:
        """Stop the server and its workers. The alternatives stay on disk."""
        self._closed.set()
        self._resources.close()

    def __enter__(self) -> "RunningApp":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<scsim app at {self.address}>"


def app(
    network: "NetworkLike | None" = None,
    design: "DesignLike | None" = None,
    *,
    port: int | None = None,
    browser: bool = True,
    workspace: str | os.PathLike[str] | None = None,
    wait: bool = True,
) -> RunningApp:
    """Serve the app on this machine, for what-if studies and stress tests in a browser.

    Args:
        network: A `Network`, or anything that `load` reads. Its files are only read. Default: the
            page offers the examples, and imports your own files.
        design: That of the baseline: a name, an id on the front, a file, a frame or a `Design`.
            Default: the shipments that lie with the network's tables, or else "efficient".
        port: Default: any that is free.
        browser: Whether to open the page in the default browser.
        workspace: The folder in which alternatives and imports are kept. Default: `scsim` in
            your system's folder for programs' data.
        wait: Whether to print the address and serve until Ctrl-C. If false, it returns at once
            and serves in the background, as suits a notebook.
    """
    if network is None and design is not None:
        raise InputError("a design needs its network; name that too")
    port = 0 if port is None else require_whole("port", port, 0, 65_535)
    with ExitStack() as resources:
        listener = resources.enter_context(_listening(port))
        jobs = Jobs()
        resources.callback(jobs.close)

        from scsim.app.server import Session
        from scsim.app.workspace import Workspace

        scratch = Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="scsim-app-")))
        session = Session(
            secrets.token_urlsafe(24), listener.getsockname()[1], jobs, Workspace.at(workspace)
        )
        if network is not None:
            session.given = session.workspace.project_for(network, design, scratch)
        _serve(session, listener, resources)
        running = RunningApp(
            f"http://{LOOPBACK}:{session.port}/{session.key}/", resources.pop_all()
        )
    if wait:
        print(running.address, flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=(running.address,), daemon=True).start()
    if wait:
        running.wait()
    return running


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"port {port} cannot be used ({os.strerror(error.errno or 0)}); give another, or "
            "none for any that is free"
        ) from None


def _serve(session: "Session", listener: socket.socket, resources: ExitStack) -> None:
    """Answer requests in a thread, until the resources are closed."""
    from waitress import wasyncore
    from waitress.server import create_server

    from scsim.app.server import web_app
    from scsim.files.tables.limits import MOST_FILE_BYTES

    channels: dict = {}
    server = create_server(
        web_app(session),
        map=channels,
        sockets=[listener],
        threads=_THREADS,
        ident="scsim",
        max_request_body_size=MOST_FILE_BYTES + 1,
    )
    stopping = threading.Event()

    def run() -> None:
        while not stopping.is_set():
            wasyncore.loop(timeout=0.2, map=channels, count=1)

    def stop() -> None:
        server.task_dispatcher.shutdown()
        stopping.set()
        thread.join()
        wasyncore.close_all(channels)

    thread = threading.Thread(target=run, name="scsim app", daemon=True)
    thread.start()
    resources.callback(stop)
