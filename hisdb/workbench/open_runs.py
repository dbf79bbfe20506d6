"""A run as the panes share it: its facts, its peaks with their verdicts, and which of them is chosen."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from hisdb.errors import HisdbError, NotFoundError, StoreError, did_you_mean
from hisdb.report.page import Record
from hisdb.report.pages import run as run_page
from hisdb.report.pages.flags import is_flagged, is_pointed_out
from hisdb.report.pages.names import Names
from hisdb.workbench.addresses import Address, as_number
from hisdb.workbench.desks import Visit
from hisdb.workbench.lab import COMPARED_ROLES
from hisdb.workflows.runs.selection import all_runs


@dataclass(frozen=True)
class OpenRun:
    """`records` are the flags, the most important first, and then the rest in order of elution."""

    facts: Record
    history: str | None
    records: list[Record]

    @property
    def name(self) -> str:
        return str(self.facts["run"])

    def chosen(self, address: Address) -> Record | None:
        """The peak of the address. After a decision it may be gone, and the nearest then stands in."""
        if not (key := address.text("peak")):
            largest = max(self.records, key=lambda record: (not record.get("solvent"), record["bar"]), default=None)
            return next(iter(self.open_flags() or filter(is_flagged, self.records)), largest)
        at, mz, *_ = *key.split("_"), ""
        rt_s = 60 * as_number(at, "peak")

        def distance(record: Record) -> tuple[bool, bool, float]:
            apart_s = abs(record["rt_s"] - rt_s)
            is_same = str(record["base_mz"]) == mz and apart_s <= (record.get("fwhm_s") or 0)
            return record["key"] != key, not is_same, apart_s

        return min(self.records, key=distance, default=None)

    def open_flags(self) -> list[Record]:
        return [record for record in self.records if is_flagged(record) and not record["review"]]

    def next_open_flag(self, after: Record | None) -> Record | None:
        start = 0 if after is None else self.records.index(after) + 1
        waiting = {flag["key"] for flag in self.open_flags() if flag is not after}
        return next((r for r in self.records[start:] + self.records[:start] if r["key"] in waiting), None)


def open_run(visit: Visit, address: Address) -> OpenRun:
    """With no `history` in the address the usual one is taken; an empty one means none."""
    facts = run_facts(visit, address.required("run"))
    history = address.text("history")
    if history is None:
        history = usual_histories(visit, [facts]).get(facts["run"])
    return compared(visit, facts, history or None)


def run_facts(visit: Visit, run: str) -> Record:
    def facts() -> Record:
        if not (rows := visit.lab.ask("run", run=run)):
            raise NotFoundError(f"There is no run {run!r}.{did_you_mean(run, all_runs(visit.session))}")
        return rows[0]

    return visit.keep(("facts", run), facts)


def usual_histories(visit: Visit, runs: Sequence[Record], asked: str | None = None) -> dict[str, str]:
    """For those of the runs that are compared."""
    names = [run["run"] for run in runs if run["role"] in COMPARED_ROLES]
    if history := asked or visit.desks.history:
        return dict.fromkeys(names, history)

    def ask() -> dict[str, str]:
        rows = visit.lab.ask("usual_histories", run_names=names) if visit.lab.holds("history_runs") else []
        return {row["run"]: row["history"] for row in rows}

    return visit.keep(("usual histories", *names), ask, with_reviews=True)


def with_reviews(visit: Visit, run: str, history: str | None, records: Sequence[Record]) -> list[Record]:
    """Rows of a comparison that was kept, with what has been said of its flags by now."""
    wanted = [(place, record) for place, record in enumerate(records) if is_flagged(record)]
    flags = [{"place": place} | {key: flag[key] for key in ("status", "rt_s", "base_mz")} for place, flag in wanted]
    said = {}
    if flags and visit.lab.holds("decisions"):
        rows = visit.lab.ask("flag_reviews", flagged=pa.Table.from_pylist(flags), run=run, history=history)
        said = {row.pop("place"): row for row in rows}
    return [record | said.get(place, {"review": None}) for place, record in enumerate(records)]


def compared(visit: Visit, facts: Record, history: str | None) -> OpenRun:
    run = facts["run"]

    def unreviewed() -> tuple[str | None, list[Record]]:
        names = Names(visit.session, runs=[run], histories=[history] if history else [])
        try:
            return history, _keyed(run_page.run_records(visit.session, run, history, names))
        except HisdbError as error:
            if history is None or isinstance(error, StoreError):
                raise
            visit.warnings.append(f"Not compared: {error}")
            return None, _keyed(run_page.run_records(visit.session, run, None, names))

    def reviewed() -> OpenRun:
        used, records = visit.keep(("records", run, history), unreviewed)
        return OpenRun(facts, used, with_reviews(visit, run, used, records))

    return visit.keep(("open run", run, history), reviewed, with_reviews=True)


def _keyed(records: list[Record]) -> list[Record]:
    """A key is a time and a base peak, which outlast the renumbering that reprocessing brings."""

    def order(record: Record) -> tuple[object, ...]:  # a review must not move a row from under the cursor
        is_listed_first = is_flagged(record) or is_pointed_out(record)
        return (0, run_page.importance(record | {"review": None})) if is_listed_first else (1, record["rt_s"])

    taken = set()
    for record in records:
        record["key"] = peak_key(record["rt_s"], record["base_mz"])
        while record["key"] in taken:
            record["key"] += "_"
        taken.add(record["key"])
    return sorted(records, key=order)


def peak_key(rt_s: float, base_mz: int | None = None) -> str:
    return f"{rt_s / 60:.4f}" + ("" if base_mz is None else f"_{base_mz}")
