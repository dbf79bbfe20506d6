"""Measuring members against their history's entries, in this process or on workers."""

from collections.abc import Collection, Iterator, Mapping
from itertools import count
from typing import Any

import numpy as np
import pyarrow as pa

from hisdb.algorithms.matching.drift import Drift
from hisdb.algorithms.matching.history import NO_ENTRY, History
from hisdb.algorithms.matching.peaks import Peaks
from hisdb.algorithms.measuring.measure import NO_ROW, measure_run, span_s
from hisdb.errors import HisdbError
from hisdb.session import Session
from hisdb.udfs.history_signals import Recording
from hisdb.workflows.histories.lookup import Pool, batches, read_peaks, read_recordings
from hisdb.workflows.runs.workers import Job, start_workers, work_through

ROWS_AT_ONCE = 30_000

Rows = list[dict[str, Any]]


def measure_members(
    session: Session,
    name: str,
    history: History,
    members: Mapping[str, Drift],
    wanted: Collection[int] | None,
    fitting: bool,
    pool: Pool,
) -> None:
    """Inside a commit: append the members' assignments and, if `fitting`, measurements of the `wanted` entries."""
    waiting: dict[str, Rows] = {"history_assignments": [], "measurements": []}
    done = count(1)

    def jobs() -> Iterator[tuple[str, Job]]:
        for batch in batches(list(members)):
            recordings = read_recordings(session, batch) if fitting else {}
            for run, (peaks, areas) in read_peaks(session, batch).items():
                yield run, Job(run, measure_member, (history, peaks, areas, members[run], recordings.get(run), wanted))

    def store(results: list[tuple[str, Any]], at_least: int = ROWS_AT_ONCE) -> None:
        for run, result in results:
            if isinstance(result, HisdbError):
                raise type(result)(f"{result} The history {name!r} is left as it was.")
            for rows, found in zip(waiting.values(), result, strict=True):
                rows += [row | {"history": name, "run": run} for row in found]
        for table, rows in waiting.items():
            if len(rows) >= at_least:
                session.append(table, pa.Table.from_pylist(rows, session.schema(table)))
                rows.clear()

    def advance() -> None:
        if pool.progress:
            pool.progress(next(done), len(members))

    with start_workers(len(members) if fitting else 1, pool.jobs, pool.scheduler) as workers:
        work_through(workers, jobs(), store, advance)
    store([], 1)


def measure_member(
    history: History,
    components: Peaks,
    areas: list[float],
    drift: Drift,
    recording: Recording | None,
    wanted: Collection[int] | None,
) -> tuple[Rows, Rows]:
    """Its rows of stored.history_assignments and stored.measurements."""
    entries = history.peaks()
    match, aligned_rt_s = history.match(components, drift, entries), drift.aligned(components.rt_s)
    assigned = [
        {"entry": match.entry[k], "component": components.number[k], "area": areas[k]}
        | {"aligned_rt_s": aligned_rt_s[k], "score": match.score[k]}
        for k in np.flatnonzero(match.entry != NO_ENTRY)
    ]
    if recording is None or (wanted is not None and not wanted):
        return assigned, []
    asked = np.isin(entries.number, list(history.entries if wanted is None else wanted))
    rows = np.flatnonzero(asked)
    signal = recording.read(*drift.observed(span_s(entries.take(rows))))
    measured = measure_run(signal, components, entries, match, asked)
    own = [None if row == NO_ROW else components.number[row] for row in measured.component[rows]]
    cells = zip(measured.cells(rows), entries.number[rows], own, strict=True)
    return assigned, [cell | {"entry": entry, "component": component} for cell, entry, component in cells]
