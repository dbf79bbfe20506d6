"""Target lists: a row for each compound, with its ions and its window in minutes or RI."""

from dataclasses import dataclass, replace
from pathlib import Path

from hisdb.errors import InputError, did_you_mean
from hisdb.readers.ions import parse_ions
from hisdb.readers.tables import Table, read_table, snake_case

COLUMNS = {
    "name": ("target", "compound", "analyte", "compound name", "target name"),
    "ions": (),
    "rt_start_min": ("start min",),
    "rt_end_min": ("end min",),
    "rt_start_s": (),
    "rt_end_s": (),
    "ri_start": (),
    "ri_end": (),
    "internal_standard": ("istd", "is", "internal std"),
    "group": (),
}
# The prefix and suffix of a window's two columns, the range that makes sense, and seconds per unit (None for RI).
WINDOWS = (("rt", "_min", (0, 500), 60.0), ("rt", "_s", (10, 30_000), 1.0), ("ri", "", (100, 2_000_000), None))
NO_NAME = frozenset(("", "-", "--", "\u2013", "\u2014", "none", "na", "n/a", "#n/a"))
FORMULA_GUARDS = ("'=", "'+", "'-", "'@")  # how a CSV export keeps a spreadsheet from computing a name


@dataclass(frozen=True)
class TargetRow:
    name: str
    mz: tuple[int, ...]
    abundance: tuple[float, ...]
    rt_start_s: float | None = None
    rt_end_s: float | None = None
    ri_start: float | None = None
    ri_end: float | None = None
    internal_standard: str | None = None
    group: str | None = None

    @property
    def target(self) -> str:
        """The name that it is reported under."""
        return self.group or self.name


@dataclass(frozen=True)
class TargetList:
    rows: list[TargetRow]
    notes: list[str]  # warnings to show


def read_target_list(path: str | Path) -> TargetList:
    table = read_table(path, COLUMNS, required=["name", "ions", ("rt_start_min", "ri_start", "rt_start_s")])
    if not len(table):
        raise InputError(f"{path}: the list has a header but no targets.")
    names, standards, groups = (_names(table, column) for column in ("name", "internal_standard", "group"))
    ions, windows = table.text("ions"), _windows(table)
    rows = []
    for row in table.rows():
        if not names[row]:
            table.reject(row, "the target has no name")
        try:
            mz, abundance = parse_ions(ions[row])
        except InputError as error:
            table.reject(row, str(error), "ions")
        if len(mz) < 2:
            table.reject(row, "a target needs two ions or more, as in '342:100 344:39'", "ions")
        standard, group = (None if cell.lower() in NO_NAME else cell for cell in (standards[row], groups[row]))
        rows.append(TargetRow(names[row], mz, abundance, **windows[row], internal_standard=standard, group=group))
    for header in table.others:
        if hint := did_you_mean(snake_case(header), [c for c in ("internal_standard", "group") if c not in table]):
            table.notes.append(f"{table.source}: the column {header!r} is not used.{hint}")
    return TargetList(_linked(table, rows), table.warnings())


def _names(table: Table, column: str) -> list[str]:
    return [str(cell[1:] if cell.startswith(FORMULA_GUARDS) else cell) for cell in table.text(column)]


def _windows(table: Table) -> list[dict[str, float]]:
    windows: list[dict[str, float]] = [{} for _ in range(len(table))]
    for prefix, suffix, within, seconds in WINDOWS:
        columns = [f"{prefix}_{edge}{suffix}" for edge in ("start", "end")]
        for row, (start, end) in enumerate(zip(*(table.numbers(c, within=within) for c in columns), strict=True)):
            if start is None and end is None:
                continue
            if start is None or end is None:
                table.reject(row, f"the window needs both {columns[0]} and {columns[1]}")
            elif not 0 <= start < end:
                table.reject(row, f"the window runs from {start:g} to {end:g}, but must rise from 0 or later")
            elif windows[row]:
                table.reject(row, "the target has two windows. Give it in minutes or in RI, and leave the other empty")
            elif seconds:
                windows[row] = {"rt_start_s": start * seconds, "rt_end_s": end * seconds}
            else:
                windows[row] = {"ri_start": start, "ri_end": end}
    for row, window in enumerate(windows):
        if not window:
            table.reject(row, "the target has no window. Give rt_start_min and rt_end_min, or ri_start and ri_end")
    return windows


def _linked(table: Table, rows: list[TargetRow]) -> list[TargetRow]:
    """With each group and internal standard in one spelling, and checked against the rest of the list."""
    lines: dict[str, int] = {}
    groups: dict[str, str] = {}
    for row, target in enumerate(rows):
        if lines.setdefault(target.name.casefold(), row) != row:
            first = table.place(lines[target.name.casefold()]).rpartition(", ")[2]
            table.reject(
                row, f"{target.name!r} is also in {first}. Isomers need their own names, and may share a group"
            )
        if target.group:
            rows[row] = replace(target, group=groups.setdefault(target.group.casefold(), target.group))
    reported = {target.name.casefold(): target.target for target in rows} | groups
    standards: dict[str, str | None] = {}
    for row, target in enumerate(rows):
        if (
            target.group
            and target.group.casefold() in lines
            and rows[lines[target.group.casefold()]].group != target.group
        ):
            table.reject(row, f"the group {target.group!r} has the name of a target that is not in it", "group")
        standard = target.internal_standard and reported.get(target.internal_standard.casefold())
        if target.internal_standard and not standard:
            hint = did_you_mean(target.internal_standard, reported.values()) or " Give it a row of its own."
            cause = f"the internal standard {target.internal_standard!r} is not in the list.{hint}"
            table.reject(row, cause, "internal_standard")
        standard = None if standard == target.target else standard
        if standards.setdefault(target.target, standard) != standard:
            table.reject(row, f"the members of the group {target.group!r} must have the same internal standard")
        rows[row] = replace(target, internal_standard=standard)
    return rows
