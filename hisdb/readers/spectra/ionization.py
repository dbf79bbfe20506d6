"""Spectra that are not EI, told from their fields. Public libraries mix them in, and they must never name a peak."""

import re
from collections.abc import Iterable, Mapping

from hisdb.algorithms.scans import Floats
from hisdb.readers.spectra.fields import plain_key

SOURCE_KEY = re.compile(
    r"ioni[sz]ation\w*|ion(?:source|type|mode)|source(?:type|instrument)|instrument(?:type)?|recordtitle"
)
ELECTRON_EV = 70
LEVEL_KEYS = ("spectrumtype", "mstype", "mslevel")
ADDUCT_KEYS = ("precursortype", "adduct", "adducttype", "adductionname")
SOURCES = {
    "ESI": r"(?<![a-z])(?:nano-?|[nhd])?esi(?![a-z])|spray|^lc-",
    "APCI": r"(?<![a-z])(?:apci|apgc)(?![a-z])|atmospheric pressure chem",
    "APPI": r"(?<![a-z])appi(?![a-z])",
    "MALDI": r"maldi",
    "DART": r"(?<![a-z])dart(?![a-z])",
    "FAB": r"(?<![a-z])fab(?![a-z])",
}

_SOURCES = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in SOURCES.items()))
_EI = re.compile(r"(?<![a-z])ei(?![a-z])|electron (?:ioni|impact)")
_FRAGMENTS = re.compile(r"(?:ms)? ?[2-9n]|ms[/-]?ms|tandem.*|product.*")
_ADDUCT = re.compile(r"\[?\d?m ?(?:\+ ?\d?[a-z]|- ?\d?h(?![a-z0-9])|-\w+\+[a-z])")  # EI only loses, as in [M-CH3]+
_IN_COMMENT = re.compile(r'"([a-z _]+)=([^"]*)"')


def other_kind(fields: Iterable[Mapping[str, str]], comment: str, mz: Floats) -> str | None:
    """Such as ESI or MS/MS. None for EI, and where nothing tells: most EI libraries do not say."""
    pairs = [(field["key"], field["value"]) for field in fields] + _IN_COMMENT.findall(comment.lower())
    stated = [(plain_key(key), value.lower()) for key, value in pairs]
    # A MassBank title begins with the compound's name.
    named = ((key, value) for key, value in stated if SOURCE_KEY.fullmatch(key))
    sources = [value.partition(";")[2] if key == "recordtitle" else value for key, value in named]
    is_ei = any(map(_EI.search, sources))
    if not is_ei and (source := next(filter(None, map(_SOURCES.search, sources)), None)):
        return source.lastgroup
    levels = [key for key, value in stated if key in LEVEL_KEYS and _FRAGMENTS.fullmatch(value)]
    if levels and not (levels == ["mslevel"] and _has_no_precursor(dict(stated).get("pepmass"), mz)):
        return "MS/MS"
    is_ci = any(re.search(r"(?<![a-z])[np]?ci(?![a-z])", source) for source in sources)
    has_adduct = any(key in ADDUCT_KEYS and _ADDUCT.match(value) for key, value in stated)
    return "MS/MS" if (has_adduct or _is_collided(dict(stated))) and not (is_ei or is_ci) else None


def _is_collided(stated: Mapping[str, str]) -> bool:
    """A precursor and a collision energy. Some EI libraries put the molecular ion and the electrons' 70 eV there."""
    precursor, energy = (re.search(r"\d+\.?\d*", stated.get(key, "")) for key in ("precursormz", "collisionenergy"))
    return bool(precursor and energy and float(precursor[0]) and float(energy[0]) not in (0, ELECTRON_EV))


def _has_no_precursor(pepmass: str | None, mz: Floats) -> bool:
    """MZmine and GNPS write EI spectra to MGF as level 2, with 0 or one of the fragments for a precursor."""
    if not (number := re.match(r"\d+\.?\d*", pepmass or "")):
        return False
    precursor = float(number[0])
    return not precursor or bool((abs(mz - precursor) < 0.5).any() and mz.max() > precursor + 0.5)
