"""Finding a history, and its runs' components, by name."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from hisdb.errors import NotFoundError, did_you_mean
from hisdb.session import Session, query

if TYPE_CHECKING:
    from hisdb.algorithms.matching.peaks import Peaks


def stored_histories(session: Session) -> dict[str, dict[str, Any]]:
    return {row["history"]: row for row in session.rows("from stored.histories")}


def find_history(session: Session, history: str) -> dict[str, Any]:
    """Its row of stored.histories."""
    known = stored_histories(session)
    if history not in known:
        advice = " `hisdb history list` shows them." if known else " `hisdb history add` makes one."
        raise NotFoundError(f"There is no history {history!r}.{did_you_mean(history, known) or advice}")
    return known[history]


def read_peaks(session: Session, runs: Sequence[str]) -> dict[str, tuple["Peaks", list[float]]]:
    """Each run's components, and their areas."""
    from hisdb.udfs.history_arrays import as_peaks

    rows = session.table(query("histories/peaks"), runs=list(runs))
    names, areas, structs = rows["run"].to_pylist(), rows["area"].to_pylist(), rows["peak"].combine_chunks()
    stops = {run: row + 1 for row, run in enumerate(names)}
    starts = dict(zip(stops, [0, *stops.values()], strict=False))
    spans = {run: slice(starts.get(run, 0), stops.get(run, 0)) for run in runs}
    return {run: (as_peaks(structs[span]), areas[span]) for run, span in spans.items()}
