"""MGF, JCAMP-DX, MassBank records and SDF, each split into records."""

import re
from collections.abc import Iterable, Iterator

from hisdb.readers.spectra.fields import plain_key
from hisdb.readers.spectra.records import Record, numbered_lines

CUT_SHORT = "it is cut short: there is no {}"

_MASSBANK_SUBTAGGED = ("CH$LINK", "AC$CHROMATOGRAPHY", "AC$MASS_SPECTROMETRY", "MS$FOCUSED_ION", "MS$DATA_PROCESSING")
_JCAMP_TABLES = ("peaktable", "datatable", "xydata", "xypoints")
_JCAMP_LAYOUT = re.compile(
    r"jcampdx|dataclass|datatype|[xy]units|(first|last|min|max|delta)[xy]?|ntuples|var[a-z]+|symbol|units|blocks"
)
_SDF_KEY = re.compile(r">.*?<(.+)>.*")


def mgf_records(chunks: Iterable[str]) -> Iterator[Record]:
    record = None
    for line, text in numbered_lines(chunks):
        key, is_field, value = text.partition("=")
        if not text or text[0] in "#;!/":
            continue
        if text.upper() == "BEGIN IONS":
            if record:
                yield record
            record = Record(line, [("Name", "")], fault=CUT_SHORT.format("END IONS"))  # it needs no other field
        elif text.upper() == "END IONS":
            if record and record.fault == CUT_SHORT.format("END IONS"):
                record.fault, record.count = None, None if record.peak_lines else "0"
            yield record or Record(line, fault="END IONS has no BEGIN IONS")
            record = None
        elif is_field and text[0].isalpha():
            if record:
                record.fields.append((key.strip(), value.strip()))
        elif record or text[0].isdigit():
            record = record or Record(line, fault="its peaks have no BEGIN IONS")
            record.add_peaks(text + "\n", line)
    if record:
        yield record


def massbank_records(chunks: Iterable[str]) -> Iterator[Record]:
    record, tag = None, ""
    for line, text in numbered_lines(chunks):
        tagged = re.fullmatch(r"([A-Z_$]+):\s*(.*)", text)
        if record and (text == "//" or text.startswith("ACCESSION:")):
            record.fault = None if text == "//" else record.fault
            yield record
            record = None
        if text in ("", "//"):
            continue
        record = record or Record(line, fault=CUT_SHORT.format("closing //"))
        if tagged:
            tag = tagged[1]
            _add_massbank_field(record, tag, tagged[2])
        elif tag == "PK$PEAK":
            columns = text.split()
            record.add_peaks(" ".join(columns[:2] if len(columns) == 3 else columns) + "\n", line)
    if record:
        yield record


def _add_massbank_field(record: Record, tag: str, value: str) -> None:
    key = {"CH$IUPAC": "InChI"}.get(tag, tag.split("$")[-1])
    if tag in _MASSBANK_SUBTAGGED:
        key, _, value = value.partition(" ")
    if key == "NUM_PEAK":
        record.count = value
    elif key == "NAME" and any(known == key for known, _ in record.fields):
        record.fields.append(("Synon", value))
    elif key == "RETENTION_TIME" and not re.search("[a-z]", value):  # contributors differ, so no unit is assumed
        title = dict(record.fields).get("RECORD_TITLE", "")
        unit = re.search(re.escape(value) + r"\s*(s|min)", title)
        record.fields.append((key, f"{value} {unit[1]}") if unit else ("RETENTION_TIME_WITHOUT_UNIT", value))
    elif key not in ("PEAK", "ANNOTATION"):
        record.fields.append((key, value.strip()))


def sdf_records(chunks: Iterable[str]) -> Iterator[Record]:
    record, key, title = None, "", ""
    for line, text in numbered_lines(chunks):
        if record is None:
            record, key, title = Record(line, fault=CUT_SHORT.format("closing $$$$")), "", text
        if text == "$$$$":
            if not any(plain_key(known) == "name" for known, _ in record.fields):
                record.fields.append(("Name", title))
            record.fault = None
            yield record
            record = None
        elif heading := _SDF_KEY.fullmatch(text):
            key = heading[1]
        elif text and plain_key(key) in ("massspectralpeaks", "peaks"):
            record.add_peaks(text + "\n", line)
        elif text and plain_key(key) == "numpeaks":
            record.count = text
        elif text and key:
            record.fields.append((key, text))
    if record and (title or record.fields):
        yield record


def jcamp_records(chunks: Iterable[str]) -> Iterator[Record]:
    """A record for each table of peaks: a block has one, or one for each page."""
    header: dict[str, tuple[str, str]] = {}
    record, label, start, titles, ends = None, "", 1, 0, 0
    for line, text in numbered_lines(chunks):
        text = text.split("$$")[0].strip()
        if not text.startswith("##"):
            if record:
                record.add_peaks(text + "\n", line)
            elif label in header:
                header[label] = (header[label][0], f"{header[label][1]} {text}".strip())
            continue
        key, _, value = (part.strip() for part in text[2:].partition("="))
        label = plain_key(key)
        titles, ends = titles + (label == "title"), ends + (label == "end")
        if record:
            yield _unended(record, not ends) if label == "title" else record
            record = None
        if label in ("title", "end"):
            if header and "" not in header and "link" not in header.get("datatype", ("", ""))[1].lower():
                yield Record(start, list(header.values()))
            header, start = {}, line
        if label in _JCAMP_TABLES:
            record = _jcamp_record(header, value, start)
            header[""] = ("", "")  # marks that the block gave a record
        elif label not in ("", "end", "endntuples"):
            header[label] = (key.lstrip("$."), value)
            start = line if label == "page" else start
    if record:
        yield _unended(record, titles > 1 and not ends)
    elif header and "" not in header:
        yield Record(start, list(header.values()), fault=CUT_SHORT.format("##END"))


def _unended(record: Record, like_the_others: bool) -> Record:
    """ChemStation writes no ##END, so ##NPOINTS must show that a record is whole. Its title is not the compound."""
    if not (record.has_declared_peaks() or (like_the_others and record.count is None)):
        record.fault = record.fault or CUT_SHORT.format("##END")
    record.fields = [("Name" if plain_key(key) == "casname" else key, value) for key, value in record.fields]
    return record


def _jcamp_record(header: dict[str, tuple[str, str]], form: str, line: int) -> Record:
    values = {label: value for label, (_, value) in header.items()}
    used = ("", "npoints", "xfactor", "yfactor", "factor", "page")
    fields = [field for label, field in header.items() if label not in used and not _JCAMP_LAYOUT.fullmatch(label)]
    record = Record(line, fields, count=values.get("npoints"))
    units = values.get("units", "").lower()
    if (page := re.fullmatch(r"T\s*=\s*([0-9.]+)", values.get("page", ""))) and re.search("second|minute", units):
        record.fields.append(("RT", f"{page[1]} {'min' if 'minute' in units else 's'}"))
    factors = [*values.get("factor", "").split(","), ""]
    try:
        x, y = (float(values.get(f"{axis}factor") or factors[k].strip() or 1) for k, axis in enumerate("xy"))
        record.factors = (x, y)
    except ValueError:
        record.fault = "its ##XFACTOR or ##YFACTOR is no number"
    if "mass" not in (kind := values.get("datatype", "mass")).lower():
        record.fault = f"it holds {kind}, not a mass spectrum"
    elif "++" in form:
        record.fault = f"it is a continuous trace, {form}. Export the centroids as a peak table"
    return record
