"""What a person decides about a history's entries: merge, split, drop and name them."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from hisdb.errors import InputError, NotFoundError
from hisdb.session import Session, query
from hisdb.workflows.decisions.trail import Decision, Place, Signature, contradiction, listed, record, standing
from hisdb.workflows.histories.listing import show_history
from hisdb.workflows.histories.lookup import find_history, stored_histories
from hisdb.workflows.histories.membership import open_history

if TYPE_CHECKING:
    from hisdb.workflows.histories.editing import Editor

_ONE_ENTRY = "history = $history and entry = $entry"


def merge_entries(session: Session, history: str, entries: Sequence[int], signature: Signature) -> pa.Table:
    numbers = list(dict.fromkeys(entries))
    if len(numbers) < 2:
        raise InputError("Name two or more different entries to merge.")
    what = f"merged entries {', '.join(map(str, numbers[:-1]))} and {numbers[-1]}"
    find_history(session, history)
    with session.write("history merge"):
        made = _record(session, Decision("entry", "merge", what, history=history, entries=numbers), signature)
        editor = _reopen(session, history)
        _measure_gaps(editor, numbers)
        editor.save()
        return listed(session, [made])


def drop_entry(session: Session, history: str, entry: int, signature: Signature) -> pa.Table:
    find_history(session, history)
    with session.write("history drop"):
        made = _record(
            session, Decision("entry", "drop", f"dropped entry {entry}", history=history, entries=[entry]), signature
        )
        _reopen(session, history).save()
        return listed(session, [made])


def split_entry(
    session: Session, history: str, entry: int, at: float | None, mz: Sequence[int], signature: Signature
) -> pa.Table:
    from hisdb.algorithms.measuring.splitting import split_by_hand

    if at is not None and mz:
        raise InputError("Split an entry either --at a time or by --mz, not both.")
    find_history(session, history)
    with session.write("history split"):
        [shown] = _shown(session, history, [entry])
        editor = _reopen(session, history)
        if not editor.measured:
            raise InputError(
                f"The history {history!r} rests on components alone, and only fitted entries can be split. "
                "`hisdb history rebuild` fits one that does not match by hislib."
            )
        for earlier in standing(session, "entry", history=history):
            if earlier.action == "merge" and entry in earlier.entries:
                raise contradiction(earlier)
        whole = session.value(query("histories/fitted_as"), history=history, entry=entry)
        at_s = None if at is None else 60 * at - shown["rt_s"] + editor.history.entries[whole].rt_s
        try:
            parts = split_by_hand(editor.history, editor.sample({whole}), whole, at_s, mz)
        except InputError as error:
            raise InputError(f"Entry {entry} of {history!r}, at {shown['rt_s'] / 60:.3f} min: {error}") from None
        what = f"split entry {parts[1]} off entry {entry}"
        decision = Decision("entry", "split", what, history=history, entries=[entry], details={"parts": parts})
        made = _record(session, decision, signature)
        editor.measure(list(editor.members), parts)
        editor.save()
        return listed(session, [made])


def name_entry(session: Session, history: str, entry: int, name: str, signature: Signature) -> pa.Table:
    find_history(session, history)
    with session.write("history name"):
        before = session.value(
            f"select name from stored.history_names where {_ONE_ENTRY}", history=history, entry=entry
        )
        what = f"named entry {entry} {name.strip()!r}" if name.strip() else f"took back the name of entry {entry}"
        decision = Decision(
            "entry",
            "name",
            what,
            history=history,
            entries=[entry],
            name=name.strip() or None,
            details={"before": before},
        )
        made = _record(session, decision, signature)
        _set_name(session, history, entry, name.strip())
        entries = show_history(session, history)
    logging.getLogger("hisdb").info("This is decision %d.", made.decision)
    return entries.slice(entries["entry"].to_pylist().index(entry), 1)


def after_undo(session: Session, decision: Decision) -> None:
    """Inside the undo's commit."""
    history, (entry, *_) = decision.history, decision.entries
    if history not in stored_histories(session) or decision.lapsed:
        return
    later = [d for d in standing(session, "entry", history=history) if d.decision > decision.decision]
    if decision.action == "name":
        earlier = [d for d in standing(session, "entry", history=history) if d.action == "name" and entry in d.entries]
        first = session.value(query("histories/first_name"), history=history, entry=entry)
        _set_name(session, history, entry, earlier[-1].name if earlier else first)
        return
    parts = decision.details.get("parts", ())
    for other in later:
        if other.action != "name" and parts and {*other.entries} & {entry, *parts}:
            raise InputError(
                f"Decision {other.decision} ({other.what}) builds on that split. Undo it first. Nothing was changed."
            )
    editor = _reopen(session, history)
    for part in parts:
        del editor.history.entries[part]
    if parts:
        _measure_gaps(editor, [entry], rematch=True)
    editor.save()


def _reopen(session: Session, history: str) -> "Editor":
    return open_history(session, find_history(session, history))


def _shown(session: Session, history: str, entries: Sequence[int]) -> list[dict[str, Any]]:
    known = {row["entry"]: row for row in show_history(session, history).to_pylist()}
    for entry in entries:
        if entry not in known:
            for earlier in reversed(standing(session, "entry", history=history)):
                if earlier.action in ("merge", "drop") and entry in earlier.entries:
                    raise contradiction(earlier)
            fate = session.rows(
                f"from entry_changes where {_ONE_ENTRY} and change = 'joined'", history=history, entry=entry
            )
            advice = f"It was joined to entry {fate[0]['other_entry']}." if fate else "`hisdb history show` lists them."
            raise NotFoundError(f"The history {history!r} has no entry {entry}. {advice}")
    return [known[entry] for entry in entries]


def _record(session: Session, decision: Decision, signature: Signature) -> Decision:
    assert decision.history is not None
    shown = _shown(session, decision.history, decision.entries)
    places = [Place(row["rt_s"], row["fwhm_s"], row["mz"], row["intensity"]) for row in shown]
    return record(session, replace(decision, places=places), why=signature.why, by=signature.by)


def _measure_gaps(editor: "Editor", shown: Sequence[int], rematch: bool = False) -> None:
    """A sum needs all its terms, and an entry that is whole again needs the members that came since."""
    fitted = editor.history.peaks().number.tolist()
    numbers = [
        n
        for n in editor.session.column(query("histories/behind"), history=editor.name, shown=list(shown))
        if n in fitted
    ]
    for number in numbers if editor.measured else ():
        have = set(
            editor.session.column(
                f"select run from stored.measurements where {_ONE_ENTRY}", history=editor.name, entry=number
            )
        )
        editor.measure([run for run in editor.members if run not in have], [number])
    if rematch:
        editor.measure(list(editor.members), [])


def _set_name(session: Session, history: str, entry: int, name: str | None) -> None:
    from hisdb.workflows.histories.layer import related_histories

    session.delete("history_names", _ONE_ENTRY, history=history, entry=entry)
    session.append("history_names", [{"history": history, "entry": entry, "name": name}] if name else [])
    for other in related_histories(session, history):
        _reopen(session, other).save()
