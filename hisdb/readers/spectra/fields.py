"""From a record's keys and values to columns. What has no column, or cannot be understood, is kept in `fields`."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from hisdb.readers.conditions import POLAR, class_of_phase, column_class, is_phase

ALIASES = {  # keys in lower case, without spaces and punctuation
    "name": ("name", "compoundname", "compound"),
    "title": ("title",),
    "accession": ("accession", "spectrumid", "db#", "nist#", "nistno", "nistmassspecno", "id", "refid", "featureid"),
    "inchikey": ("inchikey", "stdinchikey", "metbinchikey"),
    "cas": ("cas#", "cas", "casno", "casnumber", "casrn", "casregistryno", "metbcas"),
    "formula": ("formula", "form", "molform", "molecularformula"),
    "smiles": ("smiles",),
    "derivative": ("derivative", "derivativetype", "derivatizationtype"),
    "mw": ("mw", "molecularweight", "molweight", "exactmass"),
    "synonyms": ("synon", "synonym", "synonyms", "mstn", "metbn", "names"),
    "cas_name": ("casname",),
    "ri": (
        *("ri", "retentionindex", "kovatsrti", "kovats", "kovatsri", "kovatsindex", "kovatsretentionindex", "lri"),
        *(
            "retindex",
            "experimentalrimediandeviation#data",
            "ki",
            "kri",
            "ai",
            "lti",
            "linearri",
            "linearretentionindex",
        ),
        *(
            "kovatindex",
            "arithmeticindex",
            "rivalue",
            "riexp",
            "expri",
            "rilit",
            "litri",
            "alkaneri",
            "retentionindices",
        ),
    ),
    "ri_scale": ("riscale",),
    "column_class": ("columnclass",),
    "rt_min": ("rt", "retentiontime", "rettime", "rtinminutes"),
    "rt_s": ("rtinseconds",),
    "rrt": ("rrt", "relativeretentiontime"),
    "comment": ("comment", "comments"),
}
PHASE_KEYS = ("column", "columnname", "phase", "stationaryphase")
NIST_TAGS = {  # its exports hold these fields as synonyms, such as $:28 before an InChIKey
    "00": "Spectrum_type",
    "03": "Precursor_type",
    "04": "PrecursorMZ",
    "05": "Collision_energy",
    "06": "Instrument_type",
    "07": "Instrument",
    "09": "Sample_inlet",
    "10": "Ionization",
    "11": "Ion_mode",
    "12": "Collision_gas",
    "17": "Notes",
    "28": "InChIKey",
}
UNKNOWN = frozenset(("", "na", "n/a", "nd", "n.d.", "nan", "null", "none", "-", "0", "0.0", "-1", "-1.0", "0-00-0"))
RI_SCALES = ("alkane", "fame", "fiehn")
OTHER_CLASS = "other"  # a stationary phase outside the three classes, such as DB-17
HIGHEST_RI = 20_000  # Fiehn's indices are milliseconds, from 262,320 for methyl caprylate

_COLUMNS = {alias: column for column, aliases in ALIASES.items() for alias in aliases}
_NUMBER = r"[-+]?[0-9]+(?:[.,][0-9]*)?(?:[eE][-+]?[0-9]{1,2})?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*([A-Za-z]*)\.?")
_SUMMARY = re.compile(r"([A-Za-z-]+)\s*=\s*([0-9]+(?:\.[0-9]+)?)(?:/([0-9]+(?:\.[0-9]+)?))?(?:/([0-9]{1,9}))?")
_GMD_SYNONYM = re.compile(r"((?:MST|METB|GMD|L?RI|KI)\b[\w ]*(?:\([^()]+\))?):\s*(.*)")
_NIST_TAG = re.compile(r"\$:([0-9]{2})\s*(.*)")
_GAP_IN_KEY = re.compile(r"[ _,(\[-]+(?:on )?")
_SHARED_LINE = re.compile(r";\s*([A-Za-z]+#)\s*:\s*")
_INCHIKEY = re.compile(r"\b[A-Z]{14}(?:-[A-Z]{8,10}(?:-[A-Z])?)?\b")
_CAS = re.compile(
    r"(?<![\w.-])([0-9]{2,9})(?: ?- ?| +)([0-9]{2})(?: ?- ?| +)([0-9])(?![\w-])|^([0-9]{2,9})([0-9]{2})([0-9])$"
)
_RI_IN_TEXT = re.compile(
    r"(?<![A-Za-z])((?:L?RI|KI|retention[ _]?index|kovats(?:[ _]?(?:index|ri|rti))?)(?: ?\([^()]{1,40}\))?)"
    rf"\s*[:=]\s*({_NUMBER})",
    re.IGNORECASE,
)
_RI_WITH_PHASE = re.compile(r"([0-9.,]+)[\s(\[]+(?:on )?([A-Za-z].*)")
_SPREAD = re.compile(r"\s*(?:±|\+/?-)\s*[0-9.,]+$")
_THOUSANDS = re.compile(r"([1-9])([.,])([0-9]{3})(?:(?!\2)[.,]([0-9]+))?")
_QUOTED_FIELD = re.compile(r'"(accession|cas|inchikey|smiles|derivati[a-z]+ type|column)=([^"]*)"', re.IGNORECASE)
_DERIVATIVE = re.compile(r"(?<![A-Za-z])(?:[0-9]+ ?)?(?:TMS|TBDMS|MEOX|MeOx)\b")
_FAME_SCALE = re.compile(r"FiehnRI\s*=")
_NAME_OF_GMD = re.compile(rf"_({_NUMBER})_(?:TRUE|PRED)_[A-Z0-9]+_ALK_")
_NAME_OF_ELU = re.compile(r"\|(RT|RI)([0-9]+(?:\.[0-9]+)?)(?=\|)")
_ENTRY_TITLE = re.compile(r"(?i)\W*(?:\d+\W*$|(?:library |lib )?(?:entry|spectrum|record|scan)\b)|.*\.L\b")
_SECONDS = {"s": 1, "sec": 1, "seconds": 1, "min": 60, "minutes": 60}


@lru_cache(maxsize=1024)
def plain_key(key: str) -> str:
    return re.sub(r"[^a-z0-9#]", "", unicodedata.normalize("NFKD", key).lower())


def header_columns(fields: list[tuple[str, str]]) -> dict[str, Any]:
    row: dict[str, Any] = {"synonyms": [], "fields": []}
    on_phases: list[tuple[str, float]] = []
    for key, value in _unpacked(fields):
        column, phase = _meaning(key)
        if phase and (ri := _ri(value)) and ri > 0:
            on_phases.append((phase, ri))
        if not value or (column not in (None, "name", "title", "accession", "comment") and value.lower() in UNKNOWN):
            continue
        if column == "synonyms":
            row["synonyms"].append(value)
        elif column == "comment":
            row["comment"] = f"{row['comment']} {value}" if "comment" in row else value
        elif column is None or not _take(row, column, value):
            row["fields"].append({"key": key, "value": value})
    if cas_name := row.pop("cas_name", None):  # ChemStation's title only numbers the entry
        if "name" in row or not _ENTRY_TITLE.match(row.get("title", "1")):
            row["synonyms"].append(cas_name)
        else:
            row["name"] = cas_name
    if not on_phases and "ri" not in row:
        on_phases = _ris_in_comment(row)
    _take_phases(row, on_phases)
    if title := row.pop("title", None):  # beside a name, it is mostly that of a file and a scan
        if "name" in row:
            row["fields"].append({"key": "TITLE", "value": title})
        row.setdefault("name", title)
    _search_text(row)
    return row


def unread_ri(row: dict[str, Any]) -> str | None:
    """The text of an RI that `header_columns` could not understand, if the row has no other."""
    if "ri" in row or "ri_summaries" in row:
        return None
    stated = ((_meaning(field["key"]), field["value"]) for field in row["fields"])
    return next(
        (text for (column, phase), text in stated if (column == "ri" or phase) and text.lower() not in UNKNOWN), None
    )


def _unpacked(fields: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """NIST puts two keys on a line, and the Golm database puts keys inside synonyms."""
    found = []
    for key, value in fields:
        if key.endswith("#") and ";" in value:
            first, *rest = _SHARED_LINE.split(value)
            found += [(key, first.rstrip("; ")), *zip(rest[0::2], rest[1::2], strict=True)]
        elif (
            value.startswith("$:")
            and _COLUMNS.get(plain_key(key)) == "synonyms"
            and (tag := _NIST_TAG.fullmatch(value))
        ):
            found.append((NIST_TAGS.get(tag[1], f"NIST tag {tag[1]}"), tag[2]))
        elif plain_key(key) == "synon" and (inner := _GMD_SYNONYM.fullmatch(value)):
            found.append((inner[1], inner[2]))
        else:
            found.append((key, value))
    return found


@lru_cache(maxsize=1024)
def _meaning(key: str) -> tuple[str | None, str | None]:
    """A key's column; or else, for one such as RI(DB-5) or DB-5 RI, the column class that it names."""
    if column := _COLUMNS.get(plain_key(key)):
        return column, None
    for gap in _GAP_IN_KEY.finditer(key[:80]):
        sides = key[: gap.start()], key[gap.end() :]
        for index, phase in (sides, sides[::-1]):
            if _COLUMNS.get(plain_key(index)) != "ri":
                continue
            if plain_key(phase) in ("nonpolar", "apolar"):  # either of two classes
                return "ri", None
            if known := _class_named(phase):
                return None, known
    return None, None


def _class_named(phase: str) -> str | None:
    known = POLAR if plain_key(phase) == "polar" else column_class(phase) or class_of_phase(phase)
    return known or (OTHER_CLASS if is_phase(phase) else None)


def _ris_in_comment(row: dict[str, Any]) -> list[tuple[str, float]]:
    """Takes one with no phase, and gives those on phases."""
    on_phases = []
    for key, value in _RI_IN_TEXT.findall(row.get("comment", "")):
        column, phase = _meaning(key)
        if column:
            _take(row, column, value)
        elif phase and (ri := _ri(value)) and ri > 0:
            on_phases.append((phase, ri))
    return on_phases


def _take_phases(row: dict[str, Any], on_phases: list[tuple[str, float]]) -> None:
    """The first is the spectrum's RI. Those on other classes are kept as summaries, for the methods that run them."""
    if on_phases and "ri" not in row:
        row["column_class"], row["ri"] = min(on_phases, key=lambda pair: pair[0] == OTHER_CLASS)
    known = {OTHER_CLASS, *(summary["column_class"] for summary in row.get("ri_summaries", ()))}
    if any(pair != (row.get("column_class"), row["ri"]) for pair in on_phases):
        for phase, ri in on_phases:
            if phase not in known:
                known.add(phase)
                row.setdefault("ri_summaries", []).append({"column_class": phase, "ri": ri, "deviation": None, "n": 1})


def _take(row: dict[str, Any], column: str, value: str) -> bool:
    """Fill the column, unless an earlier key did or the value is not of its kind."""
    if column == "ri" and "=" in value:
        column = "ri_summaries"
    elif column == "ri" and (noted := _RI_WITH_PHASE.fullmatch(value)) and (known := _class_named(noted[2])):
        value = noted[1]
        row.setdefault("column_class", known)
    parsed = _PARSERS.get(column, str)(value)
    column = "rt_s" if column == "rt_min" else column
    if parsed is None or column in row:
        return False
    if parsed and not (isinstance(parsed, float) and parsed < 0):  # zero and -1 mean unknown
        row[column] = parsed
    return True


def _search_text(row: dict[str, Any]) -> None:
    """What some programs write only into the name or the comment."""
    name, comment = row.get("name", ""), row.get("comment", "")
    for key, value in _QUOTED_FIELD.findall(comment):
        if column := _COLUMNS.get(plain_key(key)):
            _take(row, column, value)
        elif phase_class := class_of_phase(value):
            row.setdefault("column_class", phase_class)
    for key, value in _NAME_OF_ELU.findall(name):
        _take(row, _COLUMNS[key.lower()], value)
    if "ri" not in row and (hidden := _NAME_OF_GMD.search(name)):
        _take(row, "ri", hidden[1])
    if derivative := _DERIVATIVE.search(name) or _DERIVATIVE.search(comment):
        _take(row, "derivative", derivative[0])
    for field in row["fields"]:
        if plain_key(field["key"]) in PHASE_KEYS:
            row.setdefault("column_class", class_of_phase(field["value"]) or OTHER_CLASS)
    if row.get("ri", 0) > HIGHEST_RI:
        row.setdefault("ri_scale", "fiehn")
    elif "ri" in row and _FAME_SCALE.search(comment):
        row.setdefault("ri_scale", "fame")


def _number(text: str) -> float | None:
    match = _QUANTITY.fullmatch(text)
    return float(match[1].replace(",", ".")) if match and match[2].lower() in ("", "iu", "da") else None


def _ri(text: str) -> float | None:
    """No index is under 10, so 1,234 and 1.234 both have a mark of thousands."""
    text = _SPREAD.sub("", text)
    match = _THOUSANDS.fullmatch(text)
    return float(f"{match[1]}{match[3]}.{match[4] or 0}") if match else _number(text)


def _seconds(text: str, unit: str) -> float | None:
    match = _QUANTITY.fullmatch(text)
    if not match or (unit := match[2].lower() or unit) not in _SECONDS:
        return None
    return round(float(match[1].replace(",", ".")) * _SECONDS[unit], 5)


def _inchikey(text: str) -> str | None:
    match = _INCHIKEY.search(text.upper())
    return match[0] if match else None


def cas_number(text: str) -> str | None:
    """The first registry number whose check digit is right. AMDIS fills this field with whatever it has."""
    for match in _CAS.finditer(text):
        first, second, check = (part for part in match.groups() if part)
        total = sum(place * int(digit) for place, digit in enumerate(reversed(first + second), 1))
        if total % 10 == int(check) and int(first) >= 10:
            return f"{int(first)}-{second}-{check}"
    return None


def _summaries(text: str) -> list[dict[str, Any]] | None:
    """NIST's `SemiStdNP=684/4/58`: median, median absolute deviation and count."""
    return [
        {"column_class": known, "ri": float(ri), "deviation": float(spread) if spread else None, "n": int(n or 1)}
        for label, ri, spread, n in _SUMMARY.findall(text)
        if (known := column_class(label)) and float(ri)
    ] or None


_PARSERS: dict[str, Callable[[str], Any]] = {
    "inchikey": _inchikey,
    "cas": cas_number,
    "formula": lambda text: text.replace(" ", ""),
    "derivative": lambda text: "" if re.fullmatch(r"0 ?TMS", text) else text,
    "mw": _number,
    "ri": _ri,
    "ri_summaries": _summaries,
    "ri_scale": lambda text: text.lower() if text.lower() in RI_SCALES else None,
    "column_class": lambda text: OTHER_CLASS if text == OTHER_CLASS else column_class(text),
    "rt_min": lambda text: _seconds(text, "min"),
    "rt_s": lambda text: _seconds(text, "s"),
    "rrt": _number,
}
