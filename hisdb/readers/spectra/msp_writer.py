"""Spectra as MSP, in the plainest dialect: one peak a line."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from hisdb.readers.conditions import NON_POLAR, POLAR, SEMI_NON_POLAR

KEYS = {
    "accession": "Accession",
    "inchikey": "InChIKey",
    "cas": "CAS#",
    "formula": "Formula",
    "smiles": "SMILES",
    "derivative": "Derivative",
    "mw": "MW",
    "ri": "RI",
    "ri_scale": "RI_scale",
    "column_class": "Column_class",
    "rrt": "RRT",
    "comment": "Comments",
}
LOWEST_MZ = 1  # NIST's converter stops at a mass under it
NIST_CLASSES = {SEMI_NON_POLAR: "SemiStdNP", NON_POLAR: "StdNP", POLAR: "StdPolar"}

_LINE_BREAKS = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029]+")


def msp_record(spectrum: Mapping[str, Any]) -> str:
    """Of a row that has `name`, `mz`, `intensity` and any other columns of `library_spectra`."""
    fields = [("Name", spectrum.get("name") or "Unknown"), *(("Synon", s) for s in spectrum.get("synonyms") or ())]
    fields += [(key, spectrum.get(column)) for column, key in KEYS.items()]
    fields.append(("RT", spectrum.get("rt_s") and spectrum["rt_s"] / 60))
    fields.append(("Retention_index", " ".join(map(_summary, spectrum.get("ri_summaries") or ()))))
    fields += [(re.sub("[:=]", " ", field["key"]), field["value"]) for field in spectrum.get("fields") or ()]
    if spectrum.get("recorded_mz"):
        masses, intensities = spectrum["recorded_mz"], spectrum["recorded_intensity"]
    else:  # single precision, as stored, has shorter numbers
        masses, intensities = spectrum["mz"], np.asarray(spectrum["intensity"], dtype=np.float32)
    lines = [f"{_text(key)}: {_text(value)}" for key, value in fields if value not in (None, "")]
    peaks = [f"{_number(mz)} {_number(y)}" for mz, y in zip(masses, intensities, strict=True) if mz >= LOWEST_MZ]
    lines += [f"Num Peaks: {len(peaks)}", *peaks]
    return "\n".join(lines) + "\n\n"


def _summary(summary: Mapping[str, Any]) -> str:
    spread = "" if summary["deviation"] is None else f"/{_number(summary['deviation'])}/{summary['n']}"
    return f"{NIST_CLASSES[summary['column_class']]}={_number(summary['ri'])}{spread}"


def _text(value: Any) -> str:
    return _LINE_BREAKS.sub(" ", value).strip() if isinstance(value, str) else _number(value)


def _number(value: Any) -> str:
    """With no exponent, which MS-DIAL misreads."""
    text = str(value)
    return (
        np.format_float_positional(value, trim="-")
        if "e" in text and not isinstance(value, bool)
        else text.removesuffix(".0")
    )
