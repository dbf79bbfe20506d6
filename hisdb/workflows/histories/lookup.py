"""Finding a history, and its runs' components, by name."""

import json
import logging
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from hisdb.errors import NotFoundError, did_you_mean
from hisdb.session import Session, query

if TYPE_CHECKING:
    from hisdb.algorithms.matching.peaks import Peaks
    from hisdb.udfs.history_signals import Recording

RUNS_AT_ONCE = 50  # bounds memory


class Pool(NamedTuple):
    """Where members are measured."""

    jobs: int | None = 1
    scheduler: str | None = None
    progress: Callable[[int, int], None] | None = None


def stored_histories(session: Session) -> dict[str, dict[str, Any]]:
    return {row["history"]: row for row in session.rows("from stored.histories")}


def find_history(session: Session, history: str) -> dict[str, Any]:
    """Its row of stored.histories."""
    known = stored_histories(session)
    if history not in known:
        advice = " `hisdb history list` shows them." if known else " `hisdb history add` makes one."
        raise NotFoundError(f"There is no history {history!r}.{did_you_mean(history, known) or advice}")
    return known[history]


def say_if_unmeasured(record: dict[str, Any]) -> None:
    if record["learnt_from"] is None and json.loads(record["settings"])["algorithm"] != "hislib":
        logging.getLogger("hisdb").warning(
            "The history %r is from an earlier hisdb, and its amounts are still those of components. "
            "`hisdb history rebuild` measures every entry in every member.",
            record["history"],
        )


def read_peaks(session: Session, runs: Sequence[str]) -> dict[str, tuple["Peaks", list[float]]]:
    """Each run's components, and their areas."""
    from hisdb.udfs.history_rows import as_peaks

    rows = session.table(query("histories/peaks"), runs=list(runs))
    names, areas, structs = rows["run"].to_pylist(), rows["area"].to_pylist(), rows["peak"].combine_chunks()
    stops = {run: row + 1 for row, run in enumerate(names)}
    starts = dict(zip(stops, [0, *stops.values()], strict=False))
    spans = {run: slice(starts.get(run, 0), stops.get(run, 0)) for run in runs}
    return {run: (as_peaks(structs[span]), areas[span]) for run, span in spans.items()}


def read_recordings(session: Session, runs: Sequence[str]) -> dict[str, "Recording"]:
    from hisdb.udfs.history_signals import Recording

    rows = session.rows("from recordings where run in $runs::varchar[]", runs=list(runs))
    return {row["run"]: Recording.find(session.store, row["recording"]) for row in rows}


def batches(runs: Sequence[str]) -> Iterator[Sequence[str]]:
    return (runs[start : start + RUNS_AT_ONCE] for start in range(0, len(runs), RUNS_AT_ONCE))
