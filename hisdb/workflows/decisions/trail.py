"""The audit trail: every subject records its decisions here, and reads back those that stand."""

import getpass
import json
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import pyarrow as pa

from hisdb.errors import InputError
from hisdb.session import Session, query
from hisdb.version import __version__

log = logging.getLogger("hisdb")


class Place(NamedTuple):
    """A peak, entry or flag, told by what outlasts its number."""

    rt_s: float
    fwhm_s: float | None = None
    mz: Sequence[int] = ()
    intensity: Sequence[float] = ()


class Signature(NamedTuple):
    why: str | None
    by: str | None  # else the login name


@dataclass(frozen=True)
class Decision:
    subject: str
    action: str
    what: str  # in words, such as "merged entries 3 and 4"; the run and history are shown beside it
    run: str | None = None
    history: str | None = None
    entries: Sequence[int] = ()
    target: str | None = None
    sequence: str | None = None
    places: Sequence[Place] = ()
    from_s: float | None = None
    to_s: float | None = None
    name: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    undoes: int | None = None
    decision: int = 0  # this and the rest are known once it is recorded
    made_by: str = ""
    why: str | None = None
    lapsed: str | None = None

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Decision":
        """From a row of `decision_states`."""
        values = {column.name: row[column.name] for column in fields(cls)}
        values["entries"] = row["entries"] or ()
        values["places"] = [Place(**place) for place in row["places"] or ()]
        values["details"] = json.loads(row["details"] or "{}")
        return cls(**values)


def record(
    session: Session,
    decision: Decision,
    *,
    why: str | None = None,
    by: str | None = None,
    contradicts: Callable[[Decision], bool] | None = None,
) -> Decision:
    """Inside a commit: add a decision to the trail, and return it with its number.

    `contradicts` is asked of each decision in force on the same subject, run, history and target. A yes refuses it.
    """
    if contradicts:
        for earlier in standing(
            session, decision.subject, run=decision.run, history=decision.history, target=decision.target
        ):
            if contradicts(earlier):
                raise contradiction(earlier)
    [stamp] = session.rows(query("decisions/next"), run=decision.run)
    made = replace(decision, decision=stamp["decision"], made_by=_author(by), why=(why or "").strip() or None)
    session.append("decisions", [as_row(made) | stamp])
    return made


def as_row(decision: Decision) -> dict[str, Any]:
    """Its row of stored.decisions, less the run's checksum."""
    row = {name: value for name, value in vars(decision).items() if name not in ("run", "lapsed")}
    return row | {
        "made_at": datetime.now(UTC).replace(tzinfo=None),
        "run_name": decision.run,
        "entries": list(decision.entries) or None,
        "places": [place._asdict() for place in decision.places] or None,
        "details": json.dumps(decision.details, ensure_ascii=False) if decision.details else None,
        "hisdb_version": __version__,
    }


def standing(
    session: Session,
    subject: str,
    *,
    run: str | None = None,
    history: str | None = None,
    target: str | None = None,
    lapsed: bool = False,
) -> list[Decision]:
    """The decisions in force, in order. With `lapsed`, also those that did not apply when last tried."""
    if not session.store.files("decisions"):
        return []
    rows = session.rows(query("decisions/standing"), subject=subject, run=run, history=history, target=target)
    return [Decision.from_row(row) for row in rows if lapsed or row["lapsed"] is None]


def contradiction(earlier: Decision) -> InputError:
    """The error that refuses a decision because of an earlier one."""
    reason = f" ({earlier.why})" if earlier.why else ""
    about = f" on {earlier.run}" if earlier.run else ""
    return InputError(
        f"That contradicts decision {earlier.decision}{about}, in which {earlier.made_by} {earlier.what}{reason}. "
        f"Nothing was changed; `hisdb decisions undo {earlier.decision}` takes that one back."
    )


def set_lapsed(session: Session, tried: Iterable[Decision], causes: Mapping[int, str]) -> None:
    """Inside a commit: of the decisions just applied again, those in `causes` (by number) failed, and the rest hold."""
    changed = [decision for decision in tried if decision.lapsed != causes.get(decision.decision)]
    if not changed:
        return
    session.delete("lapsed_decisions", "decision in (select unnest($numbers))", numbers=[d.decision for d in changed])
    failed = [decision for decision in changed if decision.decision in causes]
    session.append("lapsed_decisions", [{"decision": d.decision, "lapsed": causes[d.decision]} for d in failed])
    for d in failed:
        log.warning(
            "Decision %d (%s: %s) no longer applies: %s.", d.decision, d.run or d.history, d.what, causes[d.decision]
        )


def listed(session: Session, made: Iterable[Decision]) -> pa.Table:
    """Their rows of the view `decisions`, which is what a command that decides returns."""
    numbers = [decision.decision for decision in made]
    return session.table("from decisions where list_contains($numbers::integer[], decision)", numbers=numbers)


def _author(by: str | None) -> str:
    if by is not None:
        if not by.strip():
            raise InputError("--by is empty. Give a name, or leave it out to use the login name.")
        return by.strip()
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):
        raise InputError("The login name cannot be told. Say who decides with --by NAME.") from None
