"""A sequence's quality checks, as the view `qc_results` judges them, and the limits in force."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from hisdb.report import words
from hisdb.report.figures import targets
from hisdb.report.page import Column, Plot, Record, Section, Table

SAMPLE_ROLES = ("sample", "spike", "duplicate")
VERDICTS = {True: "✓ passed", False: "✕ FAILED", None: "not judged"}
# The kinds of check under each heading, what their value is, and the ideal one if they are plotted.
GROUPS = (
    ("Standards read back", ("standard",), "Error %", None),
    ("Curves", ("rse", "loq", "levels", "units"), "Value", None),
    ("Check standards", ("check",), "Error %", 0),
    ("Blanks", ("blank",), "Amount", None),
    ("Internal standards", ("internal standard",), "Recovery %", 100),
    ("Surrogates", ("surrogate",), "Recovery %", 100),
    ("Matrix spikes", ("spike",), "Recovery %", 100),
    ("Duplicates", ("duplicate",), "RPD", None),
)
PLOT_NAMES = {"check": "checks", "internal standard": "recoveries", "surrogate": "surrogates", "spike": "spikes"}
# What holds where a limit has no figure.
UNSET = {
    "lowest_standard_error_percent": "as the others",
    "levels": "any number",
    "lod": "the curve's",
    "loq": "the curve's",
    "blank_amount": "≤ the standards' LOD",
    "time_shift_s": "0.6 to 1 peak widths",
}
LIMIT_UNITS = {"percent": "%", "s": " s", "days": " days"}  # by a word of the key
LIMIT_COLUMNS = (
    Column("meaning", "Limit on the"),
    Column("method_shown", "Method"),
    Column("for", "Target"),
    Column("range", "Passes"),
    Column("source", "Set by"),
    Column("name", "Key"),
)
MDL_COLUMNS = (
    Column("target", "Target"),
    Column("known_amount", "Spiked", words.number),
    Column("n", "Replicates"),
    Column("mean", "Mean", words.number),
    Column("sd", "SD", words.number),
    Column("mdl_spiked", "MDL, spikes", words.number),
    Column("mdl_blanks", "MDL, blanks", words.number),
    Column("mdl", "MDL", words.number),
    Column("unit", "Unit"),
    Column("valid", "Valid", lambda valid: "yes" if valid else "no"),
)


class Checks:
    """Gives each of `results` its `failure`, in words or None."""

    def __init__(self, rows: Sequence[Record], results: Sequence[Record]) -> None:
        self.rows: list[Record] = [
            row | {"verdict": VERDICTS[row["passed"]], "range": range_text(row["low"], row["high"])} for row in rows
        ]
        self.failed = [row for row in self.rows if row["passed"] is False]
        self._results = {(result["run"], result["target"]): result for result in results}
        failures = {(row["run"], row["target"]): row["finding"] for row in self.failed}
        for key, result in self._results.items():
            result["failure"] = failures.get(key)

    def verdict(self) -> str:
        judged = sum(row["passed"] is not None for row in self.rows)
        if not judged:
            return "There are no quality checks."
        total = words.counted(judged, "quality check")
        return f"{len(self.failed)} of {total} failed." if self.failed else f"{'All ' * (judged > 1)}{total} passed."

    def groups(self) -> Iterator[tuple[str, str, list[Record]]]:
        """Each heading, what its values are, and its rows, the failed ones first."""
        for title, kinds, quantity, _ in GROUPS:
            if rows := [row for row in self.rows if row["kind"] in kinds]:
                yield title, quantity, sorted(rows, key=lambda row: row["passed"] is not False)

    def section(self, runs: Sequence[Record]) -> Section:
        tables = []
        for title, quantity, rows in self.groups():
            shown = [row for row in rows if row["kind"] != "blank" or row["finding"] != "not detected"]
            columns = [Column("verdict", "Verdict"), Column("run", "Run"), Column("target", "Target")]
            columns += [
                Column("value", quantity, words.number),
                Column("range", "Passes"),
                Column("finding", "Finding"),
            ]
            tables.append(Table(title, columns, shown))
        blanks = [row for row in self.rows if row["kind"] == "blank"]
        held = {row["run"] for row in blanks if row["finding"] != "not detected"}
        text = (
            f"Blanks that hold a target: {len(held)} of {len({r['run'] for r in blanks})}." if blanks else "No blanks."
        )
        return Section("Quality checks", f"{self.verdict()} {text}", list(self._plots(runs)), tables)

    def _plots(self, runs: Sequence[Record]) -> Iterator[Plot]:
        for title, [kind, *_], quantity, ideal in GROUPS:
            rows = [row for row in self.rows if row["kind"] == kind and (row["value"] is not None or ideal)]
            if rows and ideal is not None:
                # Where targets have their own limits, the band is what all of them pass.
                limits = max(row["low"] for row in rows), ideal, min(row["high"] for row in rows)
                points = [self._results[row["run"], row["target"]] | {"value": row["value"]} for row in rows]
                figure = targets.by_run(runs, points, "value", quantity.replace("%", "(%)"), limits)
                yield Plot(PLOT_NAMES[kind], f"{title}; the band passes", figure)


def computed_text(result: Record) -> str | None:
    """What hisdb would give without people's decisions, or for a doubtful peak, where that differs."""
    computed, amount = result["computed_amount"], result["amount"]
    if computed is not None and (amount is None or words.number(computed) != words.number(amount)):
        return f"computed {words.number(computed)} {result['unit'] or ''}".strip()
    if not result["changed"]:
        return None
    signal = result["computed_signal"]
    return f"computed signal {words.number(signal)}" if signal else f"computed {result['computed_status']}"


def range_text(low: float | None, high: float | None) -> str | None:
    def plain(value: float) -> str:
        return f"{value:g}" if value == round(value, 2) else words.number(value)

    if low is None:
        return None if high is None else f"≤ {plain(high)}"
    if high is None:
        return f"≥ {plain(low)}"
    return f"± {plain(high)}" if low == -high else f"{plain(low)} to {plain(high)}"


def limits_table(limits: Sequence[Record], searches: Sequence[Record]) -> Table:
    """From rows of `acceptance_limits`. Ion ratios were judged in the search, so their limit is from its settings."""
    several = len({limit["method"] for limit in limits}) > 1
    records = []
    for limit in limits:
        is_ratio = limit["name"] == "ion_ratio_percent"
        if is_ratio and limit["target"]:
            continue
        row = limit | {"meaning": limit["meaning"].partition(";")[0], "method_shown": limit["method"] * several or None}
        figures = range_text(limit["low"], limit["high"])
        unit = next((unit for word, unit in LIMIT_UNITS.items() if word in limit["name"].split("_")), "")
        passes = figures + unit if figures else UNSET.get(limit["name"])
        own = [(limit["target"] or "all", passes, "default" if limit["is_default"] else "method")]
        for target, text, source in _ratio_limits(searches) if is_ratio else own:
            records.append(row | {"for": target, "range": text, "source": source})
    return Table("Acceptance limits", LIMIT_COLUMNS, records)


def _ratio_limits(searches: Sequence[Record]) -> list[tuple[str, str, str]]:
    rows = []
    for settings in searches:
        by_limit = defaultdict(list)
        for target, percent in settings.get("tolerance_by_target", {}).items():
            by_limit[percent].append(target)
        rows += [(words.listed(names, 4), f"± {limit:g}%", "method") for limit, names in by_limit.items()]
        usual = settings["tolerance_percent"]
        rows.append(("any other" if by_limit else "all", f"± {usual:g}%", "quantify"))
    return list(dict.fromkeys(rows))
