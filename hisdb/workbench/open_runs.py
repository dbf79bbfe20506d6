"""A run as the panes share it: its facts, its peaks with their verdicts, and which of them is chosen."""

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
            largest = max(self.records, key=lambda record: record["bar"], default=None)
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
    return compared(visit, facts, usual_history(visit, facts["run"]) if history is None else history or None)


def run_facts(visit: Visit, run: str) -> Record:
    def facts() -> Record:
        if not (rows := visit.lab.ask("run", run=run)):
            raise NotFoundError(f"There is no run {run!r}.{did_you_mean(run, all_runs(visit.session))}")
        return rows[0]

    return visit.keep(("facts", run), facts)


def usual_history(visit: Visit, run: str) -> str | None:
    def ask() -> str | None:
        if run_facts(visit, run)["role"] not in COMPARED_ROLES or not visit.lab.holds("history_runs"):
            return None
        return visit.desks.history or next((row["history"] for row in visit.lab.ask("usual_history", run=run)), None)

    return visit.keep(("usual history", run), ask, with_reviews=True)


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
        flags = [{key: r[key] for key in ("key", "status", "rt_s", "base_mz")} for r in filter(is_flagged, records)]
        verdicts = {}
        if flags and visit.lab.holds("decisions"):
            rows = visit.lab.ask("flag_reviews", flagged=pa.Table.from_pylist(flags), run=run, history=used)
            verdicts = {row["key"]: row for row in rows}
        return OpenRun(facts, used, [record | {"review": None} | verdicts.get(record["key"], {}) for record in records])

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
