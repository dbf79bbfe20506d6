"""`hisdb serve`: the workbench on the loopback address."""

import errno
import os
import secrets
import socket
from contextlib import suppress
from typing import Self

import uvicorn

from hisdb.errors import InputError
from hisdb.workbench.desks import Desks
from hisdb.workbench.guard import HOST, Guard, Keys
from hisdb.workbench.lab import Lab
from hisdb.workbench.routes import build_app
from hisdb.workflows.histories.lookup import find_history


class Workbench:
    """It holds its port from the start, and answers while `run` runs. Port 0 takes any free one."""

    def __init__(
        self,
        database: str | os.PathLike[str] | None = None,
        *,
        port: int = 0,
        read_only: bool = False,
        history: str | None = None,
    ) -> None:
        with Lab(database) as lab:
            lab.session.store.require()
            if history is not None:
                find_history(lab.session, history)
        self.listener, self.keys = _listen(port), Keys()
        self._desks = Desks(lab.path, read_only=read_only, history=history)
        port = self.listener.getsockname()[1]
        self.origin = f"http://{HOST}:{port}"
        app = Guard(build_app(self._desks, secrets.token_hex(4)), port, self.keys)
        config = uvicorn.Config(
            app, log_config=None, access_log=False, lifespan="off", ws="none", proxy_headers=False, server_header=False
        )
        self._server = uvicorn.Server(config)

    def address(self, *, single_use: bool = False) -> str:
        return f"{self.origin}/?token={self.keys.single_use if single_use else self.keys.token}"

    def run(self) -> None:
        """Until Ctrl-C or `stop`."""
        with suppress(KeyboardInterrupt):
            self._server.run([self.listener])

    def stop(self) -> None:
        self._server.should_exit = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.listener.close()
        self._desks.close()


def _listen(port: int) -> socket.socket:
    if not 0 <= port < 2**16:
        raise InputError(f"--port must be from 0 to 65535, not {port}.")
    # asyncio turns off the delay of small packets only where the protocol is named
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        # On Windows SO_REUSEADDR would let another program take the port.
        listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
        listener.bind((HOST, port))
        listener.listen()
    except OSError as error:
        listener.close()
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        raise InputError(f"Port {port} {cause}. Name another with --port, or --port 0 for any free one.") from None
    return listener
