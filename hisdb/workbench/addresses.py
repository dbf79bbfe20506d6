"""A view's address holds all that it shows. Times in it are minutes, as people see them."""

import math
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from hisdb.errors import InputError


class Address:
    def __init__(self, items: Iterable[tuple[str, str]]) -> None:
        self._items = list(items)

    def texts(self, name: str) -> list[str]:
        return [value for key, value in self._items if key == name]

    def text(self, name: str) -> str | None:
        return next(iter(self.texts(name)), None)

    def required(self, name: str) -> str:
        if not (value := self.text(name)):
            raise InputError(f"The address names no {name}.")
        return value

    def whole(self, name: str) -> int | None:
        return as_whole(value, name) if (value := self.text(name)) else None

    def span_s(self, name: str) -> tuple[float, float] | None:
        """From `5.1_5.3`, or from `5.1` for one moment."""
        if not (value := self.text(name)):
            return None
        times = [60 * as_number(part, name) for part in value.split("_", 1)]
        return min(times), max(times)


def link(page: str, **values: Any) -> str:
    given = {name: value for name, value in values.items() if value is not None}
    return f"/{page}{'?' * bool(given)}{urlencode(given, doseq=True)}"


def as_number(value: object, name: str) -> float:
    try:
        number = float(str(value).replace(",", "."))
    except ValueError:
        number = math.nan
    if not abs(number) < 1e9:
        raise InputError(f"{name}: {str(value)[:40]!r} is not a number that can be used.")
    return number


def as_whole(value: object, name: str) -> int:
    if not (number := as_number(value, name)).is_integer():
        raise InputError(f"{name}: {value!r} is not a whole number.")
    return int(number)
