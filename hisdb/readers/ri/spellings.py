"""The words that sources use for conditions, and the forms of identifiers. What is not recognised is None."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from hisdb.errors import InputError
from hisdb.readers import conditions

UNKNOWN = "unknown"
DATA_TYPES = {  # searched in the lower-case letters, in this order
    "lee": r"^lee",
    "linear": r"^(linear|lri$|vandendool|vddk$)",
    "normal alkane": r"^(normal|n)?alkane",
    "kovats": r"^(kov[aá]t[sz]|ki$)",
}
COLUMN_TYPES = {"packed": r"\bpacked\b", "capillary": r"\bcapillary\b|\b[ws]cot\b"}

_CAS = re.compile(r"(?:CAS[ :#]*)?0*([1-9]\d{1,6})-(\d\d)-(\d)", re.IGNORECASE | re.ASCII)
_CAS_DIGITS = re.compile(r"C?0*([1-9]\d{1,6})(\d\d)(\d)", re.ASCII)
_INCHIKEY = re.compile(r"(?:INCHIKEY=)?([A-Z]{14}-[A-Z]{10}-[A-Z])")
_CID = re.compile(r"(CID[ :]*)?0*([1-9]\d{0,11})(?:\.0)?", re.IGNORECASE | re.ASCII)


class Compound(NamedTuple):
    name: str | None = None
    cas: str | None = None
    inchikey: str | None = None
    cid: int | None = None


def cas_number(text: str) -> str | None:
    match = _CAS.fullmatch(re.sub("[\u2010-\u2015]", "-", text)) or _CAS_DIGITS.fullmatch(text)
    return "-".join(match.groups()) if match else None


def inchikey(text: str) -> str | None:
    match = _INCHIKEY.fullmatch(text.upper())
    return match[1] if match else None


def cid(text: str) -> int | None:
    match = _CID.fullmatch(text)
    return int(match[2]) if match else None


def compound(text: str) -> Compound:
    """A text of any kind is kept as the name, and is also the identifier that it plainly is."""
    return Compound(
        text or None,
        cas_number(text) if _CAS.fullmatch(text) else None,
        inchikey(text),
        cid(text) if text[:3].lower() == "cid" else None,
    )


@lru_cache(maxsize=1024)
def data_type(text: str) -> str | None:
    letters = re.sub(r"[\W_]", "", text.lower())
    return next((name for name, pattern in DATA_TYPES.items() if re.search(pattern, letters)), None)


@lru_cache(maxsize=1024)
def column_type(text: str) -> str | None:
    return next((name for name, pattern in COLUMN_TYPES.items() if re.search(pattern, text.lower())), None)


def column_class(text: str, phase: str = "") -> str | None:
    """From a class or a phase. "Polar" means wax only when no phase is named, as it may be any polar one."""
    bare_polar = conditions.POLAR if text.lower() == "polar" and not phase else None
    named = conditions.column_class(text) or conditions.class_of_phase(text)
    return named or conditions.class_of_phase(phase) or bare_polar


def given_class(text: str) -> str:
    return _given("column class", text, column_class, [*conditions.COLUMN_CLASSES, "a phase such as DB-5"])


def given_program(text: str) -> str:
    return _given("program", text, conditions.program, conditions.PROGRAMS)


def given_data_type(text: str) -> str:
    return _given("data type", text, data_type, sorted(DATA_TYPES))


def _given(what: str, text: str, recognise: Callable[[str], str | None], choices: Sequence[str]) -> str:
    if found := UNKNOWN if text.lower() == UNKNOWN else recognise(text):
        return found
    raise InputError(f"{text!r} does not settle the {what}. Give {', '.join(choices[:-1])} or {choices[-1]}.")
