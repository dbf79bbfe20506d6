"""Rows as aligned text, for people."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from hisdb.cli.messages import harmless

if TYPE_CHECKING:
    import pyarrow as pa

LIST_ITEMS_SHOWN = 5
SIGNIFICANT_DIGITS = 4

_SECONDS_KEPT = ("fwhm_s", "drift_s", "sd_s", "shift_s")  # spans this short read better in seconds


def table_text(rows: "pa.Table", columns: Sequence[str] | None = None, *, as_stored: bool = False) -> str:
    """The columns asked for, less those that are empty, with times in minutes; `as_stored` changes nothing."""
    shown = []
    for index in range(rows.num_columns) if columns is None else map(rows.column_names.index, columns):
        name, values = rows.column_names[index], rows.column(index).to_pylist()
        if as_stored:
            shown.append(_column(name, values, ".10g"))
        elif values and all(value is None for value in values):
            continue
        elif name.endswith("_s") and not name.endswith(_SECONDS_KEPT) and all(map(_is_number_or_none, values)):
            shown.append(_column(f"{name[:-2]}_min", [None if v is None else float(v) / 60 for v in values], ".3f"))
        else:
            shown.append(_column(name, values, ".1f" if name == "ri" or name.endswith("_ri") else None))
    return _joined(shown)


def aligned(columns: Mapping[str, Sequence[Any]], formats: Mapping[str, str] | None = None) -> str:
    """A table of values by heading; `formats` gives format specifications for some columns of numbers."""
    return _joined([_column(name, values, (formats or {}).get(name)) for name, values in columns.items()])


def facts_text(facts: Mapping[str, Any]) -> str:
    """A line for each fact that has a value."""
    given = {harmless(name): cell(value) for name, value in facts.items() if value not in (None, [], "")}
    width = max(map(len, given), default=0)
    return "\n".join(f"{name:{width}}  {text}" for name, text in given.items())


def cell(value: Any, number_format: str | None = None) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float():
            return format(value, number_format) if number_format else _rounded(value)
        case datetime():
            return value.isoformat(" ", "seconds")
        case list() | tuple():
            items = [cell(item, number_format and ".7g") for item in value[:LIST_ITEMS_SHOWN]]
            return f"[{', '.join(items + [f'... {len(value)} in all'] * (len(value) > LIST_ITEMS_SHOWN))}]"
        case dict():
            return "{" + ", ".join(f"{harmless(key)}: {cell(item, number_format)}" for key, item in value.items()) + "}"
    return harmless(str(value))


def _rounded(value: float) -> str:
    if not value or not math.isfinite(value):
        return f"{value:g}"
    if abs(value) < 1:
        value = float(f"{value:.3g}")  # first, so that 0.9999 is shown as 1 is
    magnitude = math.floor(math.log10(abs(value)))
    if not -4 <= magnitude < 12:
        return f"{value:.2e}"
    return f"{value:.{max(0, SIGNIFICANT_DIGITS - 1 - max(magnitude, -1) - (magnitude < 1)) + max(0, -magnitude - 1)}f}"


def _is_number_or_none(value: Any) -> bool:
    return value is None or (isinstance(value, int | float | Decimal) and not isinstance(value, bool))


def _column(name: str, values: Sequence[Any], number_format: str | None) -> list[str]:
    texts = [harmless(name), *(cell(value, number_format) for value in values)]
    widths = list(map(_width, texts))
    widest, to_the_right = max(widths), bool(values) and all(map(_is_number_or_none, values))
    padded = [
        " " * (widest - width) + text if to_the_right else text + " " * (widest - width)
        for text, width in zip(texts, widths, strict=True)
    ]
    return [padded[0], "-" * widest, *padded[1:]]


def _joined(columns: list[list[str]]) -> str:
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
