"""iMatch2's filter of a hit list by literature RIs (Koo et al. 2014)."""

import logging
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from hisdb.errors import InputError
from hisdb.readers import conditions
from hisdb.session import Session, query
from hisdb.workflows.libraries.contents import Libraries, known_column_class, required_libraries
from hisdb.workflows.runs.selection import RunNames, select_runs

log = logging.getLogger("hisdb")


def filter_hits(
    session: Session,
    file: str | Path | None,
    library: Libraries,
    *,
    runs: RunNames,
    where: str | None,
    confidence: float | Sequence[float],
    published: bool,
    min_score: float,
    column_class: str | None,
    program: str | None,
    counts: bool,
    expected: Sequence[str],
    encoding: str | None,
) -> pa.Table:
    levels = list(dict.fromkeys(confidence if isinstance(confidence, Sequence) else [confidence]))
    if bool(file) == bool(runs or where) or (file and library):
        raise InputError("Give either a file with a hit list, or runs with --run or --where and a --library.")
    if not levels or not all(0 < level < 1 for level in levels):
        raise InputError("A confidence lies between 0 and 1, as 0.99 does.")
    if not 0 <= min_score <= 1:
        raise InputError(f"--min-score goes from 0 to 1, not {min_score:g}.")
    if program and not conditions.program(program):
        raise InputError(f"{program!r} is no temperature program. Give {', '.join(conditions.PROGRAMS)}.")
    if not session.value("select count(*) from stored.ri_sources"):
        raise InputError("The filter needs published retention indices. Bring some in with `hisdb ri import FILE`.")
    given = {"column_class": known_column_class(column_class), "program": program and conditions.program(program)}
    if file:
        matched = session.table(
            query("libraries/listed_matches"), listed=_listed(file, encoding), min_score=min_score, **given
        )
    else:
        subject = {"library": required_libraries(session, library), "runs": select_runs(session, runs, where)}
        matched = session.table(query("libraries/best_matches"), min_score=min_score, **subject, **given)
    filtered = pa.concat_tables(
        session.table(query("libraries/filtered_matches"), matched=matched, confidence=level, published=published)
        for level in levels
    )
    if len(filtered) and not any(row["ri"] and row["ri_low"] for row in filtered.select(["ri", "ri_low"]).to_pylist()):
        log.warning("No hit could be judged: that takes an RI, and published values for its --column-class.")
    if not counts:
        return filtered
    groups = filtered["group"] if file else pa.nulls(len(filtered), pa.string())
    grouped = filtered.append_column("given_group", groups)
    names = [expected] if isinstance(expected, str) else list(expected)
    return session.table(query("libraries/filter_counts"), filtered=grouped, expected=names)


def _listed(file: str | Path, encoding: str | None) -> pa.Table:
    from hisdb.readers.hit_lists import read_hit_list

    hits = read_hit_list(file, encoding)
    for note in hits.notes:
        log.warning(note)
    return pa.Table.from_pylist(hits.rows)
