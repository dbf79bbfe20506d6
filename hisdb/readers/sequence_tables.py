"""The words of the sequence tables that MassHunter, ChemStation, Xcalibur and GCMSsolution save."""

import re

from hisdb.readers.tables.headers import header_key

TYPE_HEADERS = ("sample type", "type", "samp type", "injection type", "run type")
HEADERS = {  # on a sheet that a lab typed, such words as location and name may mean something else
    "sample_name": ("name", "sample", "sample id"),
    "level": ("level name", "cal level", "calibration level", "level id", "lvl"),
    "vial": (
        "vial number",
        "vial no",
        "vial position",
        "sample position",
        "sample location",
        "position",
        "location",
        "pos",
    ),
    "folder": ("data path", "data file path", "data folder", "path"),
}
SAMPLE_TYPES = {
    "sample": ("sample", "samples", "unknown", "unk", "unspiked", "specimen", "tune check", "bfb", "dftpp"),
    "blank": (
        *("blank", "blanks", "blk", "double blank", "matrix blank", "method blank", "solvent blank", "reagent blank"),
        *("blank run", "solvent", "mb", "lrb", "icb", "ccb", "lab blank", "laboratory blank", "instrument blank"),
        *("laboratory reagent blank", "calibration blank", "procedural blank", "extraction blank", "prep blank"),
        *("field blank", "trip blank", "equipment blank", "frb", "field reagent blank"),
    ),
    "standard": (
        *(
            "standard",
            "standards",
            "std",
            "cal",
            "calib",
            "calibration",
            "calibrator",
            "calibration standard",
            "cal std",
            "ical",
            "initial calibration",
        ),
        *("std bracket", "std clear", "std update", "start bracket", "end bracket"),
    ),
    "qc": (
        *("qc", "qcs", "quality control", "qc check", "cc", "ccv", "continuing calibration", "daily cal", "chk std"),
        *("check standard", "response check", "control sample", "ctrl samp", "qc std", "qc sample"),
        *("icv", "ccc", "scv", "initial calibration verification", "continuing calibration verification"),
        *("calibration verification", "continuing calibration check", "calibration check", "second source"),
        *("lqc", "mqc", "hqc", "quality control sample", "crm", "reference material"),
    ),
    "ladder": ("ladder", "ladders"),
    "spike": (
        *("spike", "spikes", "matrix spike", "ms", "msd", "matrix spike duplicate", "matrix spike dup", "spike dup"),
        *("spiked", "spiked sample", "lfm", "matrix dup", "lfmd", "lfsm", "lfsmd"),
        *("laboratory fortified matrix", "laboratory fortified sample matrix"),
        # Spiked blanks go through the preparation, so they are judged by recovery and not as checks of the curve.
        *("lcs", "lcsd", "lcs dup", "lcs duplicate", "laboratory control sample", "lab control sample"),
        *("laboratory control sample duplicate", "lfb", "lfbd", "laboratory fortified blank", "fortified blank"),
        *("blank spike", "blank spike duplicate", "spiked blank", "opr"),
    ),
    "duplicate": (
        "duplicate",
        "duplicates",
        "dup",
        "sample duplicate",
        "lab duplicate",
        "laboratory duplicate",
        "replicate",
    ),
    "mdl": ("mdl", "mdl replicate", "mdl spike"),
}
INSTRUMENT_TYPES = {"control": "qc", "matrix": "spike"}  # in a lab's own sheet these are groups
COMMANDS = ("keyword", "pause", "command")  # rows that inject nothing

_ROLES = {header_key(word): role for role, words in SAMPLE_TYPES.items() for word in words}
_CODE = re.compile(r"\d+\s*:")  # GCMSsolution writes 1:Standard:(I)
_DETAIL = re.compile(r"(?i)[:(].*|[\s_-]*\d+$|[\s_-]+(?:low|mid|high)$")  # as in Cal 3 and QC low


def role_of(sample_type: str, by_instrument: bool = False) -> str | None:
    code = _CODE.match(sample_type)
    key = header_key(_DETAIL.sub("", sample_type[code.end() if code else 0 :]))
    return _ROLES.get(key) or (INSTRUMENT_TYPES.get(key) if by_instrument or code else None)
