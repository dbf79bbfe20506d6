"""The library spectra that named components and entries, and the hit list of each, named or not."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

from hisdb.report import words
from hisdb.report.figures.naming import hit_mirror
from hisdb.report.page import DETAIL_HEIGHT_PX, Detail, Plot, Record
from hisdb.session import Session, query
from hisdb.workflows.libraries.searching import for_runs

FILES_LISTED = 50  # a library of single-record files has thousands
HITS_SHOWN = 3
LEAST_DRAWN_SCORE = 0.5  # of any hit but the first
RI_WORDS = {"inside": "inside", "demoted": "just outside", "rejected": "far outside"}
RI_SOURCES = {"library": "library's", "summary": "NIST", "replicates": "replicates'", "literature": "literature"}


class Names:
    """A match has no `mz` where GETID gave the name, or where its spectrum has since been removed."""

    def __init__(self, session: Session, *, runs: Sequence[str] = (), histories: Sequence[str] = ()) -> None:
        self._session = session
        rows = session.rows(query("report/library_matches"), run_names=list(runs), history_names=list(histories))
        self._matches = {(row["kind"], row["owner"], row["number"]): row for row in rows}

    def of_component(self, run: str, component: int | None) -> Record | None:
        return self._matches.get(("run", run, component))

    def of_entry(self, history: str, entry: int | None) -> Record | None:
        return self._matches.get(("history", history, entry))

    def settings(self) -> list[tuple[str, Any]]:
        used = dict.fromkeys((match["library"], match["settings"]) for match in self._matches.values())
        return [(f"Names from {library}", json.loads(settings)) for library, settings in used]

    def search_settings(self) -> dict[str, Any] | None:
        """The libraries that gave the names, else all, and the settings that they had. None without a library."""
        known = self._session.column("select library from stored.libraries order by library")
        searches = [json.loads(match["settings"]) for match in self._matches.values() if match["probability"]]
        asked = [[s["library"]] if isinstance(s["library"], str) else s["library"] for s in searches]
        used = [library for library in known if any(library in names for names in asked)]
        settings = searches[0] if searches else {"use_ri": True, "ri_tolerance": None, "threshold": None}
        return settings | {"library": used or known, "top": HITS_SHOWN} if known else None

    def files(self) -> list[Record]:
        libraries = sorted({match["library"] for match in self._matches.values()})
        files = self._session.rows(query("report/library_sources"), names=libraries) if libraries else []
        rest = [{"content": f"{len(files) - FILES_LISTED} more library files"}] if len(files) > FILES_LISTED else []
        return files[:FILES_LISTED] + rest


def add_classes(session: Session, history: str, entries: Iterable[Record]) -> None:
    """Give each entry the `description` of what its spectrum shows."""
    shown = {row["entry"]: row for row in session.rows(query("report/entry_descriptions"), history=history)}
    for entry in entries:
        entry |= shown[entry["entry"]]


class HitLists:
    """The best compounds for some components (run, component) or, with `history`, entries (history, entry)."""

    def __init__(
        self, session: Session, names: Names, wanted: Iterable[tuple[str, int | None]], history: str | None = None
    ) -> None:
        self._lists: dict[tuple[str, int | None], Record] = {}
        asked = [{"owner": owner, "item": item} for owner, item in wanted if item is not None]
        if not asked or not (settings := names.search_settings()):
            return
        self._libraries: list[str] = settings["library"]
        settings["wanted"] = pa.Table.from_pylist(asked)
        if history:
            found = session.table(query("report/library_entry_hits"), history=history, **settings)
        else:
            found = for_runs(session, "report/library_run_hits", sorted({str(row["owner"]) for row in asked}), settings)
        self._lists = {(row["owner"], row["item"]): row for row in found.to_pylist()}

    def added_to(self, detail: Detail, owner: str, item: int | None, name: str | None) -> Detail:
        """`detail` with the hits as mirrored spectra. If the peak has no `name`, its text says why."""
        if not (found := self._lists.get((owner, item))):
            return detail
        plots = [
            Plot(f"hit_{rank}", self._title(rank, hit), hit_mirror(owner, found, hit), DETAIL_HEIGHT_PX)
            for rank, hit in enumerate(found["hits"], 1)
            if rank == 1 or hit["score"] >= LEAST_DRAWN_SCORE
        ]
        together = "named with its isomers, each once and in the order of their RIs" * found["together"]
        verdict = together * (name == found["name"]) if name else _why_unnamed(found)
        return replace(detail, text=words.joined(detail.text, verdict), plots=[*detail.plots, *plots])

    def _title(self, rank: int, hit: Record) -> str:
        evidence = f"score {hit['score']:.2f}, probability {hit['probability']:.2f}"
        ri = hit["ri_verdict"] and (
            f"RI {hit['ri_delta']:+.0f}, {RI_WORDS[hit['ri_verdict']]} the {RI_SOURCES[hit['ri_basis']]} window"
        )
        library = hit["library"] if len(self._libraries) > 1 else None
        return words.joined(f"Hit {rank}: {words.shortened(hit['name'], 40)}", evidence, ri, library)


def _why_unnamed(found: Record) -> str:
    best = found["candidate"]
    match found["status"]:
        case "named":
            return f"`hisdb identify` would name it {best}"
        case "no hit":
            reason = "no library spectrum has an ion in common"
        case "rejected":
            reason = "its RI speaks against every hit" if best else "a person has rejected its only hit"
        case "few ions":
            reason = f"{words.counted(len(found['mz']), 'ion')} are too few to go by"
        case "duplicate":
            reason = f"another peak has a better claim to {best}"
        case "isomers":
            reason = f"isomers of {found['formula']} match about equally well"
        case _ if found["probability"] >= found["needed"] or found["score"] < LEAST_DRAWN_SCORE:
            reason = f"the best score, {found['score']:.2f}, is too low{' for selected ions' * found['is_sim']}"
        case _:
            reason = f"{best} has a probability of only {found['probability']:.2f}"
            reason += f", since {found['rival']} matches as well" * (
                found["rival"] is not None and found["margin"] < 0.03
            )
    overruled = f"; its RI speaks against {found['overruled']}" * bool(found["overruled"])
    rejected = "; a name that a person rejected is left out" * bool(found["ruled_out"] and best)
    return f"not named: {reason}{overruled}{rejected}"
