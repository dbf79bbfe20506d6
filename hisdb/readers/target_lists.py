"""Target lists: a row for each compound, with its ions and its window in minutes or RI."""

import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

from hisdb.errors import InputError, did_you_mean
from hisdb.readers.ions import PAIR, parse_ions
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
    "role": ("compound type",),
    "surrogate": (),
    "mz_tolerance": ("tolerance", "mass tolerance", "m/z tolerance"),
    "tolerance_ppm": ("ppm", "mz tolerance ppm", "mass tolerance ppm", "m/z tolerance ppm"),
    "tolerance_mda": ("mda", "mz tolerance mda", "mass tolerance mda", "m/z tolerance mda"),
    "tolerance_da": ("mz tolerance da", "mass tolerance da", "m/z tolerance da", "tolerance mz"),
}
# The prefix and suffix of a window's two columns, the range that makes sense, and seconds per unit (None for RI).
WINDOWS = (("rt", "_min", (0, 500), 60.0), ("rt", "_s", (10, 30_000), 1.0), ("ri", "", (100, 2_000_000), None))
SURROGATE, INTERNAL = "surrogate", "internal standard"
ROLES = (
    dict.fromkeys(("target", "analyte", "target compound"))
    | dict.fromkeys(("surrogate", "surrogates", "surrogate standard", "surr", "sur", "ss"), SURROGATE)
    | dict.fromkeys(("internal standard", "internal", "internal std", "istd", "is"), INTERNAL)
)
TOLERANCE_UNITS = {"mz_tolerance": "", "tolerance_ppm": "ppm", "tolerance_mda": "mda", "tolerance_da": "da"}
TOLERANCE = re.compile(r"(?:±|\+/?-)?\s*(\d*[.,]?\d+(?:e-?\d+)?)\s*(ppm|mda|mmu|mu|da|amu|u|th|m/z|)")
MAX_TOLERANCE_MZ = 0.5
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
    role: str | None = None
    surrogate: str | None = None
    accurate_mz: tuple[float, ...] | None = None
    mz_tolerance: tuple[float, ...] | None = None  # of each, on either side

    @property
    def target(self) -> str:
        """The name that it is reported under."""
        return self.group or self.name


@dataclass(frozen=True)
class TargetList:
    rows: list[TargetRow]
    notes: list[str]  # warnings to show


def read_target_list(path: str | Path, encoding: str | None = None) -> TargetList:
    windows_from = ("rt_start_min", "ri_start", "rt_start_s")
    table = read_table(path, COLUMNS, required=["name", "ions", windows_from], encoding=encoding)
    if not len(table):
        raise InputError(f"{path}: the list has a header but no targets.")
    names, ions, windows, tolerances = _names(table, "name"), table.text("ions"), _windows(table), _tolerances(table)
    links = {column: _names(table, column) for column in ("internal_standard", "group", "surrogate", "role")}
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
        standard, group, surrogate, role = (
            None if cells[row].lower() in NO_NAME else cells[row] for cells in links.values()
        )
        accurate = _accurate(table, row, ions[row], tolerances[row])
        rows.append(
            TargetRow(
                names[row], mz, abundance, *windows[row], standard, group, _role(table, row, role), surrogate, *accurate
            )
        )
    for header in table.others:
        optional = [c for c in ("internal_standard", "group", "role", "surrogate", "mz_tolerance") if c not in table]
        if hint := did_you_mean(snake_case(header), optional):
            table.notes.append(f"{table.source}: the column {header!r} is not used.{hint}")
    return TargetList(_with_roles(table, _linked(table, rows)), table.warnings())


def _role(table: Table, row: int, cell: str | None) -> str | None:
    word = " ".join((cell or "target").lower().replace("_", " ").replace("-", " ").split())
    if word not in ROLES:
        table.reject(row, f"{cell!r} is not one of the roles target, surrogate and internal standard", "role")
    return ROLES[word]


def _tolerances(table: Table) -> list[tuple[float, str] | None]:
    """Each row's tolerance of mass, in "ppm" or "da"."""
    found: list[tuple[float, str] | None] = [None] * len(table)
    for column, own_unit in TOLERANCE_UNITS.items():
        for row, cell in enumerate(table.text(column)):
            if cell.lower() in NO_NAME:
                continue
            given = TOLERANCE.fullmatch(unicodedata.normalize("NFKC", cell).lower())
            value = float(given[1].replace(",", ".")) if given else 0
            unit = (given and given[2]) or own_unit or ("da" if value < MAX_TOLERANCE_MZ else "")
            if not value or not unit:
                table.reject(row, f"{cell!r} is no tolerance of mass. Write it as '10 ppm' or '5 mDa'", column)
            if found[row]:
                table.reject(row, "the target has two tolerances. Leave one of them empty", column)
            found[row] = (value / 1000 if unit in ("mda", "mmu", "mu") else value, "ppm" if unit == "ppm" else "da")
    return found


def _accurate(
    table: Table, row: int, ions: str, tolerance: tuple[float, str] | None
) -> tuple[tuple[float, ...], tuple[float, ...]] | tuple[None, None]:
    if tolerance is None:
        return None, None
    written = [pair[1] for pair in PAIR.finditer(unicodedata.normalize("NFKC", ions))]
    if whole := [mz for mz in written if "." not in mz]:
        if len(whole) == len(written):  # a tolerance filled down a column does not make a row accurate
            table.notes.append(f"{table.place(row)}: the ions have no decimals, so their tolerance is not used.")
            return None, None
        table.reject(row, f"m/z {whole[0]} has no decimals, but the target has a tolerance", "ions")
    masses, (value, unit) = tuple(map(float, written)), tolerance
    widths = tuple(value * mz / 1e6 if unit == "ppm" else value for mz in masses)
    if max(widths) > MAX_TOLERANCE_MZ:
        table.reject(row, f"the tolerance is {max(widths):g} in m/z, and must be {MAX_TOLERANCE_MZ:g} at most")
    return masses, widths


def _names(table: Table, column: str) -> list[str]:
    return [str(cell[1:] if cell.startswith(FORMULA_GUARDS) else cell) for cell in table.text(column)]


def _windows(table: Table) -> list[tuple[float | None, float | None, float | None, float | None]]:
    """Each row's start and end in seconds, and in RI."""
    windows: dict[int, tuple[float | None, float | None, float | None, float | None]] = {}
    for prefix, suffix, within, seconds in WINDOWS:
        columns = [f"{prefix}_{edge}{suffix}" for edge in ("start", "end")]
        for row, (start, end) in enumerate(zip(*(table.numbers(c, within=within) for c in columns), strict=True)):
            if start is None and end is None:
                continue
            if start is None or end is None:
                table.reject(row, f"the window needs both {columns[0]} and {columns[1]}")
            elif not 0 <= start < end:
                table.reject(row, f"the window runs from {start:g} to {end:g}, but must rise from 0 or later")
            elif row in windows:
                table.reject(row, "the target has two windows. Give it in minutes or in RI, and leave the other empty")
            elif seconds:
                windows[row] = (start * seconds, end * seconds, None, None)
            else:
                windows[row] = (None, None, start, end)
    for row in table.rows():
        if row not in windows:
            table.reject(row, "the target has no window. Give rt_start_min and rt_end_min, or ri_start and ri_end")
    return [windows[row] for row in table.rows()]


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


def _with_roles(table: Table, rows: list[TargetRow]) -> list[TargetRow]:
    """With each surrogate in one spelling. A list's only internal standard needs no column that names it."""
    surrogates = {name.casefold(): t.target for t in rows if t.role == SURROGATE for name in (t.name, t.target)}
    internal = list(dict.fromkeys(target.target for target in rows if target.role == INTERNAL))
    if len(internal) == 1 and "internal_standard" not in table:
        rows = [t if t.role == INTERNAL else replace(t, internal_standard=internal[0]) for t in rows]
    used = {target.internal_standard for target in rows}
    if idle := [name for name in internal if name not in used]:
        table.notes.append(f"{table.source}: no target names {idle[0]!r} in the column internal_standard.")
    roles: dict[str, str | None] = {}
    for row, target in enumerate(rows):
        if target.role == SURROGATE and target.target in used:
            table.reject(row, f"{target.name!r} is a surrogate, and also another row's internal standard", "role")
        if roles.setdefault(target.target, target.role) != target.role:
            table.reject(row, f"the members of the group {target.group!r} must have the same role", "role")
        if target.surrogate and target.surrogate.casefold() not in surrogates:
            hint = did_you_mean(target.surrogate, surrogates.values())
            table.reject(row, f"{target.surrogate!r} is no row whose role is surrogate.{hint}".rstrip("."), "surrogate")
        rows[row] = replace(target, surrogate=target.surrogate and surrogates[target.surrogate.casefold()])
    return rows
