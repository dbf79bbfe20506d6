"""Runs jobs in this process, on local processes or on a Dask cluster, and hands back results in order."""

import logging
import signal
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from hisdb.errors import HisdbError, InputError

COMMIT_EVERY_S = 2.0  # the most work that a kill can lose, beyond the runs under way
JOBS_AHEAD = 3  # for each worker; bounds the results held in memory

log = logging.getLogger("hisdb")

Item = TypeVar("Item")
Progress = Callable[[int, int], None]  # items done, items in all


class Job(NamedTuple):
    label: str  # names the file or run in an error
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


class Workers(NamedTuple):
    submit: Callable[[Job], Any]  # gives a future
    ahead: int


@contextmanager
def start_workers(job_count: int, jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {jobs}.")
    if scheduler:
        from hisdb.workflows.runs.cluster import connect

        with connect(scheduler) as cluster:
            yield Workers(lambda job: cluster.submit(_attempt, job), JOBS_AHEAD * cluster.threads)
    elif jobs == 1 or job_count <= 1:
        yield Workers(_run_here, 0)
    else:
        with _local_processes(job_count, jobs) as workers:
            yield workers


def work_through(
    workers: Workers,
    jobs: Iterable[tuple[Item, Job]],
    commit: Callable[[list[tuple[Item, Any]]], None],
    advance: Callable[[], None],
) -> None:
    """Call `commit` on the results, in order and a few at a time. A failed job's result is its HisdbError."""
    pending: deque[tuple[Item, Job, Any]] = deque()
    finished: list[tuple[Item, Any]] = []
    due = time.monotonic() + COMMIT_EVERY_S

    def flush() -> None:
        nonlocal finished, due
        batch, finished = finished, []
        if batch:
            commit(batch)
        due = time.monotonic() + COMMIT_EVERY_S

    def collect() -> None:
        item, job, future = pending.popleft()
        finished.append((item, _outcome(job, future)))
        advance()
        if time.monotonic() > due:
            flush()

    try:
        for item, job in jobs:
            pending.append((item, job, workers.submit(job)))
            while pending and (len(pending) > workers.ahead or pending[0][2].done()):
                collect()
        while pending:
            collect()
    finally:
        flush()  # an interrupted batch keeps the runs that it finished


def _attempt(job: Job) -> Any:
    try:
        return job.function(*job.arguments)
    except HisdbError as error:
        return error
    except Exception as error:  # one run that trips a fault of ours must not cost the batch
        log.debug("%s failed", job.label, exc_info=True)
        return HisdbError(f"{job.label}: could not be processed ({type(error).__name__}: {error}).")


def _outcome(job: Job, future: Any) -> Any:
    try:
        return future.result()
    except BrokenExecutor as error:
        raise _worker_died() from error
    except HisdbError:  # the scheduler is lost; a job's own errors come back as its result
        raise
    except Exception as error:  # Dask gave up retrying
        return HisdbError(
            f"{job.label}: the cluster did not finish it ({type(error).__name__}). Run the command again."
        )


def _worker_died() -> HisdbError:
    return HisdbError(
        "A worker process died, perhaps for want of memory. The finished runs are stored; "
        "run the command again with fewer --jobs."
    )


def _run_here(job: Job) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(_attempt(job))
    return future


@contextmanager
def _local_processes(job_count: int, jobs: int | None) -> Iterator[Workers]:
    import loky  # unlike multiprocessing, it does not run the user's script again in each worker

    size = min(jobs or loky.cpu_count(), job_count)
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = loky.ProcessPoolExecutor(size, initializer=_prepare_worker, env=one_thread)

    def submit(job: Job) -> Any:
        try:
            return pool.submit(_attempt, job)
        except BrokenExecutor as error:
            raise _worker_died() from error

    try:
        yield Workers(submit, JOBS_AHEAD * size)
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
