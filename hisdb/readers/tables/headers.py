"""Finding a table's header, and the columns in it."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from hisdb.readers.text import HALF_WIDTH

Aliases = Mapping[str, Sequence[str]]
Required = Sequence[str | tuple[str, ...]]

MAX_TITLE_ROWS = 100


def snake_case(header: str) -> str:
    return "_".join(
        re.findall(
            r"[^\W_]+", unicodedata.normalize("NFC", header.translate(HALF_WIDTH)).lower().replace("%", " percent ")
        )
    )


@lru_cache(4096)  # each row that may be the header is held against every alias
def header_key(header: str) -> str:
    return snake_case(header).replace("_", "")


def match_columns(header: Sequence[str], columns: Aliases) -> dict[str, int]:
    """The position of each known column. Its own name beats its aliases, and an earlier alias a later one."""
    positions = {header_key(cell): position for position, cell in reversed(list(enumerate(header))) if cell}
    found = {name: positions.pop(header_key(name)) for name in columns if header_key(name) in positions}
    for name, aliases in columns.items():
        keys = (key for key in map(header_key, aliases) if key in positions)
        if name not in found and (key := next(keys, None)):
            found[name] = positions.pop(key)
    return found


def missing_columns(found: Mapping[str, int], required: Required) -> list[tuple[str, ...]]:
    choices = ((need,) if isinstance(need, str) else need for need in required)
    return [names for names in choices if not any(name in found for name in names)]


def header_score(row: Sequence[str], columns: Aliases, required: Required) -> tuple[bool, int, int]:
    """Higher for the row that is likelier the header than a title or a row of data."""
    found = match_columns(row, columns)
    complete = bool(found) and not missing_columns(found, required)
    return complete, len(found), sum(map(bool, row))
