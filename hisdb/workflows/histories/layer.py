"""People's decisions about entries, applied in order to a history's stored rows."""

from collections.abc import Mapping
from typing import Any

from hisdb.algorithms.matching.history import History, as_peaks
from hisdb.session import Session, query
from hisdb.workflows.decisions.trail import set_lapsed, standing


def decided_entries(session: Session, history: str) -> set[int]:
    """The entries that a person has merged, split or dropped, which learning must leave alone."""
    decisions = [decision for decision in standing(session, "entry", history=history) if decision.action != "name"]
    return {entry for decision in decisions for entry in (*decision.entries, *decision.details.get("parts", ()))}


def apply_decisions(
    session: Session, name: str, history: History, rows: Mapping[int, dict[str, Any]]
) -> list[dict[str, Any]]:
    """The entries' rows of stored.entries, with what follows from decisions here and from names elsewhere."""
    shown_as: dict[int, int | None] = {number: number for number in rows}
    tried, causes = standing(session, "entry", history=name, lapsed=True), {}
    for decision in tried:
        if lost := [entry for entry in decision.entries if entry not in rows]:
            causes[decision.decision] = f"no member holds entry {lost[0]} any more"
        elif decision.lapsed and decision.lapsed.startswith("no member"):  # the number is now another history's
            causes[decision.decision] = decision.lapsed
        elif decision.action == "split":
            shown_as[decision.details["parts"][0]] = shown_as[decision.entries[0]]
        elif decision.action in ("merge", "drop"):
            target = decision.entries[0] if decision.action == "merge" else None
            shown_as = {number: target if shown in decision.entries else shown for number, shown in shown_as.items()}
    set_lapsed(session, tried, causes)
    wholes, offers = {row["part_of"] for row in rows.values()}, _offered_names(session, name, history)
    return [
        row
        | {
            "entry": number,
            "shown_as": shown_as[number],
            "superseded": number in wholes,
            "offered_name": offers.get(number),
        }
        for number, row in rows.items()
    ]


def _offered_names(session: Session, name: str, history: History) -> dict[int, str]:
    """People's names for the same compounds in the method's other histories."""
    from hisdb.udfs.history_rows import as_entries

    offers: dict[int, str] = {}
    for other in related_histories(session, name, named=True) if history.entries else ():
        rows = session.table(query("histories/named_models"), history=other)
        theirs, names = as_peaks(as_entries(rows.to_struct_array().combine_chunks())), rows["name"].to_pylist()
        offers |= {
            entry: given for entry, given in zip(history.match(theirs).entry.tolist(), names, strict=True) if given
        }
    return offers


def related_histories(session: Session, history: str, *, named: bool = False) -> list[str]:
    """The other histories of the same method; with `named`, those in which a person has named an entry."""
    if named and not session.store.files("history_names"):
        return []
    return session.column(query("histories/related"), history=history, named=named)
