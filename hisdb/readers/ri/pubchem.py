"""PubChem's JSON for a compound: the whole record, or only its section "Kovats Retention Index"."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from hisdb.errors import InputError
from hisdb.readers.ri import spellings
from hisdb.readers.ri.records import Conditions, Given, RiFile, fault_of
from hisdb.readers.ri.spellings import Compound

HEADING = "Kovats Retention Index"  # PubChem files every data type under it, so the type is unknown

Json = dict[str, Any]


def read_pubchem(text: str, source: str, given: Given) -> RiFile:
    result = RiFile("PubChem JSON", given)
    try:
        document = json.loads(text)
        for item in document if isinstance(document, list) else [document]:
            _read_record(item.get("Record", item), source, result)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: the JSON is damaged or cut short ({error.msg}).") from None
    except (AttributeError, TypeError, ValueError, RecursionError):
        raise InputError(f"{source}: this JSON is not laid out as a PubChem record.") from None
    if not len(result.records) and not result.problems:
        raise InputError(f"{source}: it has no section {HEADING!r} with values, as PubChem's records do.")
    return result


def _read_record(record: Json, source: str, result: RiFile) -> None:
    references = {reference.get("ReferenceNumber"): reference for reference in record.get("Reference", ())}
    for entry in _information(record, HEADING):
        reference = references.get(entry.get("ReferenceNumber"), {})
        compound, label = _compound(record, reference, source, result.given), str(entry.get("Name", ""))
        values = entry.get("Value", {}).get("Number") or [p for text in _strings(entry) for p in text.split(", ")]
        for position, value in enumerate(values, start=1):
            is_number = re.fullmatch(r"-?\d{1,9}(\.\d+)?", str(value).strip())
            if fault := fault_of(float(value)) if is_number else f"{str(value)[:60]!r} is not a number":
                result.problems.append(f"{source}, value {position} of {label!r}: {fault}.")
                continue
            result.add(
                float(value),
                compound,
                Conditions(column_class=label),
                reference=str(reference.get("SourceName", "")),
                synonym=str(reference.get("Name", "")) or None,
            )


def _compound(record: Json, reference: Json, source: str, given: Given) -> Compound:
    # The structure that NIST filed the values under is in its reference: "RI for UHOVQNZJYSORNB-UHFFFAOYSA-N".
    keys = [*_texts(record, "InChIKey"), *_texts(record, "InChI Key"), *str(reference.get("SourceID", "")).split()]
    numbers = Counter(filter(None, map(spellings.cas_number, _texts(record, "CAS"))))
    compound = Compound(
        str(record.get("RecordTitle", "")).strip() or None,
        next((number for number, _ in numbers.most_common(1)), None),
        next(filter(None, map(spellings.inchikey, keys)), None),
        spellings.cid(str(record.get("RecordNumber"))) if record.get("RecordType", "CID") == "CID" else None,
    )
    if not any(compound) and not given.compound:
        raise InputError(f"{source}: it does not say which compound it is of. Give --compound.")
    return compound if any(compound) else spellings.compound(given.compound or "")


def _information(section: Json, heading: str) -> Iterator[Json]:
    if section.get("TOCHeading") == heading:
        yield from section.get("Information", ())
    for inner in section.get("Section", ()):
        yield from _information(inner, heading)


def _strings(entry: Json) -> list[str]:
    return [str(item.get("String", "")) for item in entry.get("Value", {}).get("StringWithMarkup", ())]


def _texts(record: Json, heading: str) -> list[str]:
    return [text for entry in _information(record, heading) for text in _strings(entry)]
