"""Ladders that people type, and AMDIS calibration (.CAL) files."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from hisdb.errors import InputError
from hisdb.readers.homologue_names import carbons_in_name, is_ester_name
from hisdb.readers.limits import MAX_TIME_S
from hisdb.readers.tables import Table, read_table
from hisdb.readers.text import read_text

CARBONS_RANGE = (1, 120)
RI_RANGE = (100, 12_000)
SAME_TIME = 0.01  # relative difference between two columns that give one time in two units

_TIMES = ("rt", "retention time", "time", "ret time", "tr", "current rt")
_MINUTES, _SECONDS = ("min", "mins", "minutes"), ("s", "sec", "secs", "seconds")
COLUMNS = {
    "rt_min": (*(f"{t} {link}{unit}" for t in _TIMES for link in ("", "in ") for unit in _MINUTES), *_MINUTES),
    "rt_s": (*(f"{t} {link}{unit}" for t in _TIMES for link in ("", "in ") for unit in _SECONDS), *_SECONDS[1:]),
    "rt": _TIMES,
    "ri": ("retention index", "kovats", "kovats index", "ki", "lri", "index", "ri value"),
    "carbons": (
        *("carbon number", "carbon", "number of carbon atoms", "number of carbons", "carbon atoms", "carbon no"),
        *("c number", "chain length", "num", "cn", "nc", "c", "n"),
    ),
    "name": ("compound name", "compound", "alkane", "n-alkane", "fame", "name of hydrocarbon", "standard", "marker"),
}
_SUMMARY = re.compile(r"(?i)(grand )?(total|sum|mean|average):?")
_CAL_NUMBER = r"(\d+(?:[.,]\d*)?)"
_CAL_LINE = re.compile(rf"{_CAL_NUMBER}\s+{_CAL_NUMBER}(?:\s+[-\d.,]+\s+[-\d.,]+(?:\s+(.*))?)?")


class Member(NamedTuple):
    ri: float
    rt_s: float
    name: str
    place: str


@dataclass(frozen=True)
class TypedLadder:
    ri: list[float]  # ascending
    rt_s: list[float]  # ascending
    unit: str  # in which the times were read: min or s
    unit_stated: bool
    ri_scale: str | None  # if the names or headers tell
    warnings: list[str] = field(default_factory=list)


def read_ladder(path: str | Path, encoding: str | None = None) -> TypedLadder:
    """A time and a carbon number, index or name on each row. A time with no unit is taken as minutes."""
    if members := _cal_members(Path(path), encoding):
        return _checked(members, str(path), "min", True, _scale(members, str(path)), [])
    table = read_table(path, COLUMNS, required=[("rt_min", "rt_s", "rt"), ("carbons", "ri", "name")], encoding=encoding)
    column, times_s = _times_s(table)
    members, untimed = [], []
    for row, (ri, rt_s, name) in enumerate(zip(_indices(table), times_s, table.text("name"), strict=True)):
        if _SUMMARY.fullmatch(name):
            table.notes.append(f"{table.place(row)}: the row {name!r} is left out.")
        elif rt_s and ri is None:
            table.reject(row, f"{name[:60]!r} gives no carbon number" if name else "the carbon number or RI is missing")
        elif rt_s and ri:
            members.append(Member(ri, rt_s, name, table.place(row)))
        elif ri:
            untimed.append(_label(ri))
    warnings = table.warnings() + [f"{table.source}: left out for want of a time: {', '.join(untimed)}."] * bool(
        untimed
    )
    ester_header = "name" in table and is_ester_name(table.header("name"))
    scale = "fame" if ester_header else _scale(members, table.source)
    return _checked(members, table.source, "s" if column == "rt_s" else "min", column != "rt", scale, warnings)


def _cal_members(path: Path, encoding: str | None) -> list[Member]:
    """Empty if the file is no calibration file, which has no header: minutes, RI, two scores and a name."""
    try:
        text = read_text(path, encoding)
    except InputError:
        return []  # a workbook, or a fault that the table reader will name
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
    first = _CAL_LINE.fullmatch(lines[0][1]) if lines else None
    if not first or (len(lines[0][1].split()) < 4 and ".cal" not in path.name.lower()):
        return []
    members = []
    for number, line in lines:
        place = f"{path}, line {number}"
        if not (found := _CAL_LINE.fullmatch(line)):
            raise InputError(f"{place}: {line[:60]!r} is not minutes, an RI, two scores and a name.")
        minutes, ri = (float(cell.replace(",", ".")) for cell in found.groups()[:2])
        members.append(Member(_checked_ri(ri, place), 60 * minutes, found[3] or "", place))
    return members


def _times_s(table: Table) -> tuple[str, list[float | None]]:
    """The column of times to go by, in seconds. An empty cell or a zero marks a member that was not seen."""
    found = {}
    for column, unit_s in (("rt_s", 1), ("rt_min", 60), ("rt", 60)):
        if column in table:
            within = (10, MAX_TIME_S) if column == "rt_s" else (0, 300)
            numbers = table.numbers(column, within=within, units=["s" if unit_s == 1 else "min"] * len(table))
            found[column] = [value and value * unit_s for value in numbers]
    best = max(found, key=lambda column: (column != "rt" and any(found[column]), sum(map(bool, found[column]))))
    for row, (first, second) in enumerate(zip(found.get("rt_s", []), found.get("rt_min", []), strict=False)):
        if first and second and abs(first / second - 1) > SAME_TIME:
            table.reject(row, f"{table.header('rt_s')!r} and {table.header('rt_min')!r} disagree. Remove one of them")
    return best, found[best]


def _indices(table: Table) -> list[float | None]:
    """From the RI column, else the carbon numbers, else the names."""
    indices: list[float | None] = []
    typed = zip(table.numbers("ri", within=RI_RANGE), table.text("carbons"), table.text("name"), strict=True)
    for row, (ri, cell, name) in enumerate(typed):
        if _SUMMARY.fullmatch(name):
            indices.append(None)
            continue
        carbons, named = carbons_in_name(cell or name), None if name.isdigit() else carbons_in_name(name)
        if cell and (carbons is None or not CARBONS_RANGE[0] <= carbons <= CARBONS_RANGE[1]):
            hint = " If these are retention indices, name the column ri" * (carbons is not None and carbons > 0)
            table.reject(row, f"{cell[:60]!r} is not a carbon number.{hint}", "carbons")
        if named not in (None, carbons):
            table.reject(row, f"{name[:60]!r} has {named} carbons, not {carbons}")
        if ri is not None:
            _checked_ri(ri, table.place(row, "ri"))
            if cell and carbons and ri % 100 == 0 and ri != 100 * carbons:
                table.reject(row, f"C{carbons} has the RI {100 * carbons}, not {ri:g}")
        indices.append(ri or (100.0 * carbons if carbons else None))
    return indices


def _checked_ri(ri: float, place: str) -> float:
    if ri < RI_RANGE[0]:
        raise InputError(
            f"{place}: {ri:g} is no retention index. If these are carbon numbers, name the column carbons."
        )
    if ri > RI_RANGE[1]:
        raise InputError(f"{place}: {ri:g} is no retention index. hisdb counts 100 for each carbon, for FAMEs too.")
    return ri


def _scale(members: list[Member], source: str) -> str | None:
    esters = [member for member in members if is_ester_name(member.name)]
    alkanes = [member for member in members if member.name.lower().endswith(("ane", "ane)")) and member not in esters]
    if esters and alkanes:
        raise InputError(
            f"{source}: {alkanes[0].name!r} is an alkane and {esters[0].name!r} an ester. A ladder has one scale."
        )
    return "fame" if esters else "alkane" if alkanes else None


def _checked(
    members: list[Member], source: str, unit: str, unit_stated: bool, scale: str | None, warnings: list[str]
) -> TypedLadder:
    members = sorted(members, key=lambda member: member.ri)
    if len(members) < 2:
        raise InputError(f"{source}: a ladder needs two members with times or more, and this has {len(members)}.")
    unit_s = 1 if unit == "s" else 60
    for member in members:
        if member.rt_s <= 0:
            raise InputError(f"{member.place}: the time {member.rt_s / unit_s:g} is not above zero.")
    for before, after in pairwise(members):
        if before.ri == after.ri:
            raise InputError(f"{after.place}: {_label(after.ri)} is given twice.")
        if before.rt_s >= after.rt_s:
            raise InputError(
                f"{after.place}: the ladder is out of order: {_label(after.ri)} at {after.rt_s / unit_s:g} {unit} "
                f"does not elute after {_label(before.ri)} at {before.rt_s / unit_s:g} {unit}."
            )
    return TypedLadder([m.ri for m in members], [m.rt_s for m in members], unit, unit_stated, scale, warnings)


def _label(ri: float) -> str:
    return f"RI {ri:g}" if ri % 100 else f"C{ri / 100:.0f}"
