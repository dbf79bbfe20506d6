"""A Dask cluster, watched so that a lost scheduler ends the command in one line, and never hangs it."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from hisdb.errors import HisdbError, InputError
from hisdb.version import __version__

CONNECT_TIMEOUT_S = 10
SILENCE_TIMEOUT_S = 30  # a scheduler that takes longer to answer is lost
LOOK_EVERY_S = 1.0
CLOSE_TIMEOUT_S = 2
DASK_LOGGERS = ("distributed", "tornado", "asyncio")  # each prints tracebacks of a broken connection

log = logging.getLogger("hisdb")


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._told_of_waiting = False
        while not (threads := self._look()):
            time.sleep(LOOK_EVERY_S)
        self.threads = threads
        with self._watching():
            versions = client.run(_version_probe(), on_error="return", callback_timeout=10 * SILENCE_TIMEOUT_S)
        for worker, version in versions.items():
            if version != __version__:
                raise InputError(f"The Dask worker {worker} must have hisdb {__version__}, but reports: {version}.")

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Pending":
        with self._watching():
            return Pending(self, self._client.submit(function, *arguments, pure=False))

    def result(self, future: Any) -> Any:
        patience_s = SILENCE_TIMEOUT_S
        with self._watching():
            while True:
                with suppress(TimeoutError):
                    future.exception(timeout=LOOK_EVERY_S)  # only waits; fetching a large result may take longer
                    timeout_s, patience_s = patience_s, 2 * patience_s
                    return future.result(timeout=timeout_s)
                self._look()

    @contextmanager
    def _watching(self) -> Iterator[None]:
        """Dask raises many kinds of error once its scheduler is gone, so after any the scheduler is asked."""
        try:
            yield
        except HisdbError:
            raise
        except Exception:
            self._look()
            raise

    def _look(self) -> int:
        """The threads of all workers. With none, jobs wait for one to join."""
        try:
            if self._client.status != "running":
                raise ConnectionError
            threads: int = sum(self._client.nthreads(callback_timeout=SILENCE_TIMEOUT_S).values())
        except Exception:
            raise HisdbError(
                f"Lost the Dask scheduler at {self._address}. What was finished is stored; "
                "run the command again for the rest."
            ) from None
        if not threads and not self._told_of_waiting:
            log.warning(
                "The scheduler at %s has no workers. Waiting for `dask worker %s`.", self._address, self._address
            )
        self._told_of_waiting = not threads
        return threads


class Pending(NamedTuple):
    cluster: Cluster
    future: Any

    def done(self) -> bool:
        return bool(self.future.done())

    def result(self) -> Any:
        return self.cluster.result(self.future)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask, which is an extra: pip install 'hisdb[cluster]'.") from None
    with _quiet():
        try:
            client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {address} ({error}). Is `dask scheduler` running?"
            ) from None
        try:
            yield Cluster(client, address)
        finally:
            with suppress(Exception):
                client.close(timeout=CLOSE_TIMEOUT_S)


@contextmanager
def _quiet() -> Iterator[None]:
    names = [name for name in [*DASK_LOGGERS, *logging.root.manager.loggerDict] if name.startswith(DASK_LOGGERS)]
    levels = {name: logging.getLogger(name).level for name in names}
    for name in levels if not log.isEnabledFor(logging.DEBUG) else ():
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)


def _version_probe() -> Callable[[], str]:
    """A lambda travels as code, so it also reaches a worker that has no hisdb."""
    return lambda: __import__("hisdb").__version__
