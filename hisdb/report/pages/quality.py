"""A sequence's quality checks, as their views judge them."""

from collections.abc import Sequence

from hisdb.report import words
from hisdb.report.figures import targets
from hisdb.report.page import Column, Plot, Record, Section, Table
from hisdb.session import Session

RUN, TARGET, UNIT = Column("run", "Run"), Column("target", "Target"), Column("unit", "Unit")
PASSED = Column("verdict", "Verdict")
CHECK_COLUMNS = (
    *(PASSED, RUN, TARGET),
    Column("known_amount", "Known", words.number),
    Column("amount", "Found", words.number),
    UNIT,
    Column("error_percent", "Error %", words.signed),
    Column("rpd", "RPD", words.signed, "Relative percent difference; positive when too little is found"),
    Column("repeat_rpd", "Repeat RPD", words.signed, "Against the last check at this level"),
)
BLANK_COLUMNS = (
    *(PASSED, RUN, TARGET),
    Column("signal", "Signal", words.number),
    Column("amount", "Amount", words.number),
    UNIT,
    Column("previous_run", "After"),
    Column("carry_over_percent", "Carry-over %", words.number),
)
RECOVERY_COLUMNS = (
    *(PASSED, RUN, Column("internal_standard", "Internal standard"), Column("role", "Role")),
    Column("recovery_percent", "Recovery %", words.whole),
    Column("shift_s", "Shift (s)", words.signed),
)
VERDICTS = {True: "✓ passed", False: "✕ FAILED", None: "not judged"}


class Checks:
    """Gives each of `results` its `failure`, its `error_percent` or `recovery_percent`, and `is_internal`."""

    def __init__(self, session: Session, sequence: str, results: Sequence[Record]) -> None:
        def ask(view: str) -> list[Record]:
            rows = session.rows(f"from {view} where sequence = $sequence", sequence=sequence)
            return [
                row | {"verdict": VERDICTS[row["passed"]]}
                for row in sorted(rows, key=lambda r: r["passed"] is not False)
            ]

        self._checks, self._blanks, self._recoveries = ask("qc_checks"), ask("qc_blanks"), ask("qc_recoveries")
        self._results = {(result["run"], result["target"]): result for result in results}
        for result in results:
            result.update(failure=None, is_internal=False)
        for row in self._checks:
            off = f"the check is off by {words.signed(row['error_percent'])}%" if row["error_percent"] else None
            self._mark(row, row["target"], off or f"the check is {'' if row['known_amount'] == 0 else 'not '}detected")
            self._results[row["run"], row["target"]]["error_percent"] = row["error_percent"]
        for row in self._blanks:
            self._mark(row, row["target"], "found in a blank")
        for row in self._recoveries:
            percent = row["recovery_percent"]
            self._mark(row, row["internal_standard"], "not found" if percent is None else f"recovery {percent:.0f}%")
            self._results[row["run"], row["internal_standard"]].update(is_internal=True, recovery_percent=percent)

    def _mark(self, row: Record, target: str, failure: str) -> None:
        if row["passed"] is False:
            self._results[row["run"], target]["failure"] = failure

    def verdict(self) -> str:
        judged = [
            row["passed"] for row in (*self._checks, *self._blanks, *self._recoveries) if row["passed"] is not None
        ]
        if not judged:
            return "There are no quality checks."
        total = words.counted(len(judged), "quality check")
        return (
            f"{judged.count(False)} of {total} failed."
            if False in judged
            else f"{'All ' * (len(judged) > 1)}{total} passed."
        )

    def section(self, runs: Sequence[Record]) -> Section:
        plots = []
        for name, key, title, axis_title, limits in (
            ("checks", "error_percent", "Check standards against their known amounts", "Error (%)", (-20, 0, 20)),
            ("recoveries", "recovery_percent", "Recovery of the internal standards", "Recovery (%)", (50, 100, 200)),
        ):
            if own := [r for r in self._results.values() if key in r and (r[key] is not None or limits[1])]:
                plots.append(
                    Plot(name, f"{title}; the band passes", targets.by_run(runs, own, key, axis_title, limits))
                )
        held = [row for row in self._blanks if row["detected"]]
        blanks = len({row["run"] for row in self._blanks})
        text = (
            f"Blanks that hold a target: {len({row['run'] for row in held})} of {blanks}." if blanks else "No blanks."
        )
        tables = [
            Table("Check standards", CHECK_COLUMNS, self._checks),
            Table("Targets in blanks", BLANK_COLUMNS, held),
            Table("Internal standards", RECOVERY_COLUMNS, self._recoveries),
        ]
        return Section("Quality checks", f"{self.verdict()} {text}", plots, tables)
