"""Method files: TOML, as any editor saves it."""

import re
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from hisdb.errors import InputError, did_you_mean
from hisdb.readers import conditions
from hisdb.readers.acceptance_limits import Limit, checked_limits
from hisdb.readers.ions import EXAMPLE, Ions, checked_ions, parse_ions
from hisdb.readers.limits import MAX_TIME_S
from hisdb.readers.text import half_width, read_text

RI_SCALES = {"alkane": "alkane", "alkanes": "alkane", "fame": "fame", "fames": "fame"}
RI_RANGE = (100, 15_000)
MINUTES_RANGE = (0, MAX_TIME_S // 60)
STANDARD_KEYS = ("name", "ions", "ri", "rt_min")
WORD_PROCESSOR = str.maketrans("\u201c\u201d\u201e\u2018\u2019\xa0", '"""\'\' ')


@dataclass(frozen=True)
class InternalStandard:
    name: str
    mz: tuple[int, ...]
    intensity: tuple[float, ...]
    ri: float | None = None
    rt_min: float | None = None


@dataclass(frozen=True)
class Method:
    name: str
    retention_standards: tuple[float, ...] = ()  # RIs, ascending
    internal_standards: tuple[InternalStandard, ...] = ()
    column_class: str | None = None
    program: str | None = None
    dead_time_min: float | None = None
    ri_scale: str | None = None  # alkane or fame
    deconvolution: dict[str, Any] = field(default_factory=dict)
    matching: dict[str, Any] = field(default_factory=dict)
    limits: tuple[Limit, ...] = ()


METHOD_KEYS = tuple(key.name for key in fields(Method))


def read_method(path: str | Path, encoding: str | None = None) -> Method:
    document = _parse(read_text(Path(path), encoding), path)
    try:
        return _method(_known(document, METHOD_KEYS))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(text: str, path: str | Path) -> dict[str, Any]:
    faults = []
    for attempt in (text, "\n".join(map(half_width, text.translate(WORD_PROCESSOR).split("\n")))):
        try:
            return tomllib.loads(attempt)
        except (ValueError, RecursionError) as error:
            faults.append(str(error))
    cause, _, place = faults[-1].partition(" (at ")
    lines = text.rstrip().split("\n")
    number = min(int(found[1]), len(lines)) if (found := re.match(r"line (\d+)", place)) else len(lines)
    line = lines[number - 1].strip()
    if re.search(r"=\s*\d+,\d+\s*(#|$)", line):
        cause = "write decimals with a point"
    elif re.search(r"=\s*[^\W\d]", line) and cause == "Invalid value":
        cause = "put text in quotation marks"
    raise InputError(f"{path}, line {number}: {line[:60]!r} is not valid TOML: {cause[:1].lower()}{cause[1:]}.")


def _known(table: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    known: dict[str, Any] = {}
    for typed, value in table.items():
        key = re.sub(r"[\s-]+", "_", typed.lower())
        if key not in keys:
            _check_placement(key)
            raise InputError(f"unknown key {typed!r}.{did_you_mean(key, keys) or f' The keys are {_listed(keys)}.'}")
        if key in known:
            raise InputError(f"{key!r} is given twice.")
        known[key] = value
    return known


def _check_placement(key: str) -> None:
    if key in METHOD_KEYS:
        raise InputError(f"{key!r} belongs at the top of the file, above the first line in [brackets].")


def _method(given: dict[str, Any]) -> Method:
    name = _name(given)
    standards = tuple(_internal_standards(given.get("internal_standards", [])))
    names = [standard.name for standard in standards]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two internal standards are named {repeated[0]!r}.")
    return Method(
        name=name,
        retention_standards=_retention_standards(given.get("retention_standards", [])),
        internal_standards=standards,
        column_class=_choice(given, "column_class", _column_class, conditions.COLUMN_CLASSES),
        program=_choice(given, "program", conditions.program, conditions.PROGRAMS),
        dead_time_min=_optional_number(given, "dead_time_min", MINUTES_RANGE),
        ri_scale=_choice(given, "ri_scale", lambda text: RI_SCALES.get(text.strip().lower()), ("alkane", "fame")),
        deconvolution=_settings(given, "deconvolution"),
        matching=_settings(given, "matching"),
        limits=tuple(checked_limits(given.get("limits", {}))),
    )


def _name(given: dict[str, Any]) -> str:
    name = given.get("name")
    if isinstance(name, bool) or not isinstance(name, str | int) or not str(name).strip():
        raise InputError("it needs a 'name', as in name = \"organic acids\".")
    return " ".join(str(name).split())


def _retention_standards(values: Any) -> tuple[float, ...]:
    ris = []
    for value in values if isinstance(values, list) else [values]:
        if isinstance(value, str) and (carbons := re.fullmatch(r"(?i)C(\d{1,3})", value.strip())):
            value = 100 * int(carbons[1])
        if type(value) is int and 1 < value < RI_RANGE[0]:
            raise InputError(f"'retention_standards' holds RIs, not carbon numbers: write {value} as {100 * value}.")
        ris.append(_number(value, "retention_standards", RI_RANGE))
    if len(set(ris)) < len(ris):
        raise InputError(f"'retention_standards' holds {max(ris, key=ris.count):g} twice.")
    return tuple(sorted(ris))


def _internal_standards(tables: Any) -> list[InternalStandard]:
    standards = []
    for number, table in enumerate(tables if isinstance(tables, list) else [tables], start=1):
        if not isinstance(table, dict):
            raise InputError("begin each internal standard with a line [[internal_standards]], then give its keys.")
        try:
            given = _known(table, STANDARD_KEYS)
            name, (mz, intensity) = _name(given), _ions(given.get("ions", ""))
            ri, rt_min = _optional_number(given, "ri", RI_RANGE), _optional_number(given, "rt_min", MINUTES_RANGE)
            if ri is None and rt_min is None:
                raise InputError("it needs 'ri' or 'rt_min'.")
        except InputError as error:
            raise InputError(f"internal standard {table.get('name', number)!r}: {error}") from None
        standards.append(InternalStandard(name, mz, intensity, ri, rt_min))
    return standards


def _ions(value: Any) -> Ions:
    if isinstance(value, list) and len(value) == 1 and not isinstance(value[0], list):
        value = value[0]
    if isinstance(value, str | int | float):
        return parse_ions(str(value))
    pairs = [_undotted(*item) for item in value.items()] if isinstance(value, dict) else value
    try:
        numbers = [(float(mz), float(intensity)) for [mz, intensity] in map(_not_text, pairs)]
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"'ions' must give each ion's intensity. {EXAMPLE}.") from None
    return checked_ions(numbers)


def _not_text(pair: Any) -> Any:
    if isinstance(pair, str):  # "77" would unpack as m/z 7 with intensity 7
        raise TypeError
    return pair


def _undotted(mz: str, intensity: Any) -> tuple[str, Any]:
    """TOML reads 77.04 = 100 as a table 77 that holds the key 04."""
    if isinstance(intensity, dict) and len(intensity) == 1:
        [(decimals, intensity)] = intensity.items()
        return f"{mz}.{decimals}", intensity
    return mz, intensity


def _column_class(text: str) -> str | None:
    return conditions.column_class(text) or conditions.class_of_phase(text)


def _choice(
    given: dict[str, Any], key: str, normalise: Callable[[str], str | None], names: Sequence[str]
) -> str | None:
    if key not in given:
        return None
    if (name := normalise(str(given[key]))) is None:
        raise InputError(f"{key!r} is {given[key]!r}, but must be one of {_listed(names)}.")
    return name


def _optional_number(given: dict[str, Any], key: str, limits: tuple[int, int]) -> float | None:
    return _number(given[key], key, limits) if key in given else None


def _number(value: Any, key: str, limits: tuple[int, int]) -> float:
    if type(value) not in (int, float) or not limits[0] <= value <= limits[1]:
        raise InputError(f"{key!r} takes numbers from {limits[0]} to {limits[1]}, without quotes, not {value!r}.")
    return float(value)


def _settings(given: dict[str, Any], key: str) -> dict[str, Any]:
    settings = given.get(key, {})
    if not isinstance(settings, dict):
        raise InputError(f'{key!r} must be a table: a line [{key}], then its settings, such as algorithm = "...".')
    for name in settings:
        _check_placement(name)
    return settings


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names))
