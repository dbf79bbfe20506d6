"""A short spectrum as people type it in a method file or a target list: 342:100 344:39 313:35."""

import math
import re
from collections.abc import Iterable

from hisdb.errors import InputError
from hisdb.readers.limits import MAX_MZ

Ions = tuple[tuple[int, ...], tuple[float, ...]]  # nominal m/z, and intensity

# In "77:100,206:70" the comma separates; in "77:99,5 206:70" it is a decimal mark.
PAIR = re.compile(r"(\d+(?:\.\d*)?)\s*(?:[:=]|\()\s*(\d+(?:\.\d*|,\d+(?![\d.]|\s*[:=(]))?)\s*%?\)?[\s,;/]*")
EXAMPLE = "Write m/z:intensity pairs, as in '342:100 344:39'"


def parse_ions(text: str) -> Ions:
    """Raises InputError with the cause alone: the caller adds the place."""
    text = text.strip()
    if re.fullmatch(r"\d+(\.\d*)?", text):
        return checked_ions([(float(text), 100.0)])
    pairs, position = [], 0
    while pair := PAIR.match(text, position):
        pairs.append((float(pair[1]), float(pair[2].replace(",", "."))))
        position = pair.end()
    if position < len(text):
        raise InputError(f"{text[position:][:40]!r} is not an ion with its intensity. {EXAMPLE}.")
    return checked_ions(pairs)


def checked_ions(pairs: Iterable[tuple[float, float]]) -> Ions:
    """The ions in the order given, at nominal mass."""
    ions: dict[int, float] = {}
    for mz, intensity in pairs:
        if not 1 <= mz <= MAX_MZ:
            raise InputError(f"m/z {mz:g} is outside the limits of 1 to {MAX_MZ}.")
        if not 0 < intensity < math.inf:
            raise InputError(f"the intensity of m/z {mz:g} must be above 0.")
        if round(mz) in ions:
            raise InputError(f"m/z {round(mz)} is given twice.")
        ions[round(mz)] = float(intensity)
    if not ions:
        raise InputError(f"no ions are given. {EXAMPLE}.")
    return tuple(ions), tuple(ions.values())
