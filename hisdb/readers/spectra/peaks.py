"""Peak lists in every notation: `41 120;`, `(41 120)`, `41:120`, `41,120`, or one a line with notes."""

import re

import numpy as np

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.mass_axis import nominal_masses
from hisdb.readers.limits import MAX_INTENSITY, MAX_MZ
from hisdb.readers.spectra.records import RecordError

_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
_PAIRS = re.compile(rf"[\s(),;\[\]{{}}]*+(?:{_NUMBER}[ \t,:]++{_NUMBER}(?:[\s(),;\[\]{{}}]++|\Z))*+", re.ASCII)
_SEPARATORS = str.maketrans("(),;:[]{}", " " * 9)
_NOTES = re.compile(r'"[^"\n]*"|(?<=[0-9]) +[A-Z]+[0-9.]*(?=\))')  # the second is AMDIS's flag of an uncertain ion
_BARE_NOTE = re.compile(r"^([ \t]*[0-9.,]+[ \t]+[0-9.,eE+-]+)[ \t]+(?:[A-Za-z?#].*|\[M.*|[12][+-])$", re.MULTILINE)
_COMMA_IN_NUMBER = re.compile(r"(?<=[0-9]),(?=[0-9])")
_ONE_SEMICOLON = re.compile(r"^([ \t]*[0-9.,]+) *;(?= *[0-9.,eE+-]+[ \t]*$)", re.MULTILINE)
_GROUPED = re.compile(r"(?:\s*+[0-9.]++[ \t]++[1-9][0-9]{0,2}+(?:,[0-9]{3})*+[ \t;]*+(?:\n|\Z))++\s*+")
_ONE_PAIR_EACH = re.compile(r"[\s(;]*+(?:[0-9,]++[ \t:]++[0-9,eE+-]++[ \t]*+(?:[\n);][\s();]*+|\Z))*+")


def parse_peaks(text: str, count: int | None) -> tuple[Floats, Floats]:
    """Masses and intensities in the file's order. `count`, as declared, settles what a comma means."""
    if "," in text or not _PAIRS.fullmatch(text):
        text = _plain(text, count)
    mz, intensity = _pairs(text)
    if len(mz) and not (
        mz.min() >= 0 and mz.max() <= MAX_MZ and 0 <= intensity.min() <= intensity.max() <= MAX_INTENSITY
    ):
        wrong = int(np.argmax((mz < 0) | (mz > MAX_MZ) | (intensity < 0) | (intensity > MAX_INTENSITY)))
        so_far = np.cumsum([len(_pairs(line)[0]) for line in text.split("\n")])
        cause = f"m/z {mz[wrong]:g} with intensity {intensity[wrong]:g} is not possible"
        raise RecordError(cause, int(np.searchsorted(so_far, wrong, side="right")))
    return mz, intensity


def nominal_peaks(mz: Floats, intensity: Floats) -> tuple[Integers, Floats]:
    """Whole masses, ascending and each once, without ions of no intensity."""
    nominal = nominal_masses(mz, intensity)
    kept = (intensity > 0) & (nominal > 0)
    masses, cells = np.unique(nominal[kept], return_inverse=True)
    return masses, np.bincount(cells, intensity[kept], minlength=len(masses)).astype(np.float64)


def _pairs(text: str) -> tuple[Floats, Floats]:
    spaced = text.translate(_SEPARATORS).strip()
    whole = bool(spaced) and not any(
        mark in spaced for mark in ".eE+-"
    )  # as in NIST's files; ten times as fast to read
    if not whole or (numbers := np.fromstring(spaced, np.int64, sep=" ").astype(np.float64)).max() > 2**53:
        numbers = np.array(spaced.split(), dtype=np.float64)
    return numbers[0::2], numbers[1::2]


def _plain(text: str, count: int | None) -> str:
    """The same lines without notes, and with decimal points."""
    bare = _ONE_SEMICOLON.sub(r"\1 ", _BARE_NOTE.sub(r"\1", _NOTES.sub("", text.replace("\xa0", " "))))
    if "," in bare and _GROUPED.fullmatch(bare):
        commas = [line.count(",") for line in bare.split("\n") if line.strip()]
        if max(commas) > 1:
            return bare.replace(",", "")
        if min(commas) == 0:  # were there one in each, both readings would give the same spectrum
            raise RecordError("the commas in its intensities may be decimal or mark thousands. Save it without them")
    decimal = bare if "." in bare else _COMMA_IN_NUMBER.sub(".", bare)
    readings = [reading for reading in dict.fromkeys((bare, decimal)) if _PAIRS.fullmatch(reading)]
    if len(readings) == 2:  # `41,5 120,5` is one peak or two
        counted = [reading for reading in readings if len(_pairs(reading)[0]) == count]
        masses = _pairs(bare)[0]
        in_order = bool(np.all(np.diff(masses) > 0) or np.all(np.diff(masses) < 0))
        return counted[0] if counted else decimal if _ONE_PAIR_EACH.fullmatch(bare) and not in_order else bare
    if readings:
        return readings[0]
    lines = list(zip(bare.split("\n"), decimal.split("\n"), strict=True))
    wrong = next((k for k, forms in enumerate(lines) if not any(map(_PAIRS.fullmatch, forms))), None)
    if wrong is None:
        raise RecordError("its commas are decimal in some peaks and separate the numbers in others")
    line = text.split("\n")[wrong].strip()
    raise RecordError(f"{line[:60]!r} is not pairs of a mass and an intensity", wrong)
