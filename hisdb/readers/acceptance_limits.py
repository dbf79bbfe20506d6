"""The table [limits] of a method file: what a quantified sequence must meet, for all targets or for one."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, TypedDict

from hisdb.errors import InputError, did_you_mean

# Their meanings and defaults are in sql/targets/internal/default_limits.sql.
MAXIMA = (
    "standard_error_percent",
    "lowest_standard_error_percent",
    "rse_percent",
    "check_error_percent",
    "duplicate_rpd_percent",
    "blank_amount",
    "blank_percent_of_sample",
    "ion_ratio_percent",
    "time_shift_s",
    "width_percent",
    "standards_age_days",
)
MINIMA = ("levels", "lod", "loq")
RANGES = ("internal_standard_recovery_percent", "surrogate_recovery_percent", "spike_recovery_percent")
NAMES = (*MAXIMA, *MINIMA, *RANGES)


class Limit(TypedDict):
    target: str | None  # None for every target
    name: str
    low: float | None
    high: float | None


def checked_limits(table: Any) -> list[Limit]:
    """Raises InputError with the cause alone: the caller adds the file."""
    if not isinstance(table, Mapping):
        raise InputError("'limits' must be a table: a line [limits], then such lines as check_error_percent = 15.")
    limits = list(_limits(table, None))
    given = [((limit["target"] or "").lower(), limit["name"]) for limit in limits]
    for limit, key in zip(limits, given, strict=True):
        if given.count(key) > 1:
            raise InputError(f"{_place(limit['target'])}: {limit['name']!r} is given twice.")
    return limits


def _limits(table: Mapping[str, Any], target: str | None) -> Iterator[Limit]:
    for typed, value in table.items():
        name = re.sub(r"[\s-]+", "_", typed.strip().lower())
        if name in NAMES:
            low, high = _bounds(name, value, _place(target))
            yield Limit(target=target, name=name, low=low, high=high)
        elif isinstance(value, Mapping) and target is None and typed.strip():
            yield from _limits(value, typed.strip())
        elif isinstance(value, Mapping):
            raise InputError(f'{_place(target)}: put a target\'s name in quotes, as in [limits."{target}.{typed}"].')
        else:
            hint = did_you_mean(name, NAMES) or f" The limits are {', '.join(NAMES)}."
            raise InputError(f"{_place(target)}: unknown limit {typed!r}.{hint}")


def _bounds(name: str, value: Any, place: str) -> tuple[float | None, float | None]:
    if name in RANGES:
        if not (isinstance(value, list) and len(value) == 2 and all(map(_is_amount, value)) and value[0] < value[1]):
            raise InputError(f"{place}: {name} takes the least and the greatest, such as [70, 130], not {value!r}.")
        if value[1] < 2:
            raise InputError(f"{place}: {name} is in percent, such as [70, 130], not {value!r}.")
        return float(value[0]), float(value[1])
    if not _is_amount(value):
        raise InputError(f"{place}: {name} takes a number of 0 or more, without quotes or unit, not {value!r}.")
    if name == "ion_ratio_percent" and not 1 <= value < 100:
        raise InputError(f"{place}: {name} is a percentage from 1 to 99, not {value!r}.")
    if "percent" in name and value < 1:
        raise InputError(f"{place}: {name} is in percent, so 1 or more, not {value!r}. Write a fifth as 20.")
    return (float(value), None) if name in MINIMA else (None, float(value))


def _is_amount(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value < math.inf


def _place(target: str | None) -> str:
    return "[limits]" if target is None else f'[limits."{target}"]'
