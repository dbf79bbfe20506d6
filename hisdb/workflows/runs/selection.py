"""Which runs a command means: names, globs and a SQL condition."""

import os
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import PureWindowsPath

import pyarrow as pa

from hisdb.errors import InputError, NotFoundError, QueryError, did_you_mean
from hisdb.session import Session, query
from hisdb.session.guard import allowed_statements

RunNames = str | Sequence[str]
SEQUENCES_LISTED = 8


def select_runs(session: Session, runs: RunNames = (), where: str | None = None) -> list[str]:
    """The runs named, in that order; a glob's come in order of acquisition. `where` narrows them, or stands alone."""
    patterns = [runs] if isinstance(runs, str) else list(runs)
    if not patterns and not where:
        raise InputError("Name the runs, or choose them with a glob such as 'control_*' or with --where.")
    known = all_runs(session)
    lookup = set(known)
    chosen = known if not patterns else [run for p in patterns for run in ([p] if p in lookup else _globbed(p, known))]
    if where:
        fitting = _fitting(session, where)
        chosen = [run for run in chosen if run in fitting]
        if not chosen:
            raise NotFoundError(f"No run{' of those named' if patterns else ''} meets --where {where!r}.")
    return list(dict.fromkeys(chosen))


def select_run(session: Session, run: str) -> str:
    first, *others = select_runs(session, run)
    if others:
        raise InputError(f"{run!r} matches {1 + len(others)} runs, but only one is taken here.")
    return first


def select_sequence(text: str, known: Sequence[str], kind: str = "sequence") -> str:
    """A sequence that no sample sheet names is its folder's full path; any path to it, or its last part, will do."""
    for spelling in (text, os.path.realpath(text)):
        if spelling in known:
            return spelling
    labels = [sequence_label(sequence) for sequence in known]
    alike = [sequence for sequence, label in zip(known, labels, strict=True) if label == text]
    if len(alike) > 1:
        raise InputError(f"{text!r} may be {' or '.join(map(repr, alike))}. Give one of these.")
    if not alike:
        some = ", ".join(map(repr, labels[:SEQUENCES_LISTED])) + ", ..." * (len(labels) > SEQUENCES_LISTED)
        hint = did_you_mean(text, labels) or f" Choose from {some}." * bool(some)
        raise NotFoundError(f"There is no {kind} {text!r}.{hint}")
    return alike[0]


def sequence_label(sequence: str) -> str:
    path = PureWindowsPath(sequence)  # it knows both kinds of slash
    return path.name if path.root and path.name else sequence


def all_runs(session: Session) -> list[str]:
    return session.column(query("runs/identities"))


def run_table(runs: Sequence[str]) -> pa.Table:
    """Names as a relation with the column `run`, to pass to a query."""
    return pa.table({"run": pa.array(runs, pa.string())})


def _globbed(pattern: str, known: list[str]) -> list[str]:
    if matches := [run for run in known if fnmatchcase(run, pattern)]:
        return matches
    if any(sign in pattern for sign in "*?"):
        raise NotFoundError(f"No run matches {pattern!r}. `hisdb runs list` shows the runs.")
    hint = did_you_mean(pattern, known) or " `hisdb runs list` shows the runs."
    raise NotFoundError(f"There is no run {pattern!r}.{hint}")


def _fitting(session: Session, where: str) -> set[str]:
    statement = f"select run from runs where (\n{where}\n)"
    try:
        with session.engine.explaining_errors():
            if len(allowed_statements(session.engine.connection, statement)) != 1:
                raise QueryError("it must be one condition.")
        return set(session.column(statement))
    except QueryError as error:
        cause = " ".join(str(error).split("\n\n")[0].split())
        raise QueryError(f"--where {where!r}: {cause}") from error
