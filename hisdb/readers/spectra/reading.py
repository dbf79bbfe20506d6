"""A file of spectra, told by its content and read piece by piece. A broken record costs only itself."""

import codecs
import hashlib
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from hisdb.algorithms.scans import Floats
from hisdb.errors import InputError
from hisdb.readers.content import ContentError, content_chunks, read_head
from hisdb.readers.limits import MAX_INTENSITY, MAX_MZ
from hisdb.readers.spectra import formats
from hisdb.readers.spectra.fields import header_columns, unread_ri
from hisdb.readers.spectra.ionization import other_kind
from hisdb.readers.spectra.msp import msp_records
from hisdb.readers.spectra.peaks import nominal_peaks, parse_peaks
from hisdb.readers.spectra.records import HEADER, Record, RecordError
from hisdb.readers.text import (
    CONTROLS,
    ENCODING_ADVICE,
    decode_in,
    decode_narrow,
    half_width,
    is_garbled,
    known_encoding,
    read_text,
)

RECORDS_AT_A_TIME = 10_000
MAX_LINE_BYTES = 16 * 2**20
SPLITTERS: dict[str, Callable[[Iterable[str]], Iterator[Record]]] = {  # by a line that only this format has
    r"BEGIN IONS\s*$": formats.mgf_records,
    r"##\s*(TITLE|JCAMP-?DX)\s*=": formats.jcamp_records,
    r"(CH|PK)\$[A-Z_]+:": formats.massbank_records,
    r"M  END|\$\$\$\$|> .*<.+>": formats.sdf_records,
    r"(compound.?)?name\s*[:=]|num\w*.?(of )?peaks\s*[:=]": msp_records,
}
FAME_MARKERS = re.compile(
    r"methyl (?:(caprylate|octanoate)|(caprate|decanoate)|(laurate|dodecanoate)|(myristate|tetradecanoate)"
    r"|(palmitate|hexadecanoate)|(stearate|octadecanoate))\b",
    re.IGNORECASE,
)

_FULL_WIDTH = re.compile("[\uff01-\uff5e]")
_AFTER_NUL = re.compile("\x00[^\n]*")  # AMDIS leaves the rest of an earlier value behind a value's end

Peaks = tuple[Floats, Floats]


@dataclass
class SpectrumFile:
    """`spectra` has the columns of `library_spectra` that a file can give, and `position` (from 1) and `line`.

    Its `mz` and `intensity` are nominal. Each broken record is in `errors`, and keeps its position.
    """

    spectra: pa.Table
    errors: list[InputError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sha256: str = ""  # of its text
    not_ei: Counter[str] = field(default_factory=Counter)  # spectra that are left out, by kind


def read_spectra(path: Path, encoding: str | None = None) -> SpectrumFile:
    digest, result, batches = hashlib.sha256(), SpectrumFile(_batch([], [])), []

    def hashed() -> Iterator[str]:
        for chunk in _text_chunks(path, known_encoding(encoding)):
            digest.update(chunk.encode())
            yield chunk

    try:
        chunks = hashed()
        head = next(chunks, "")
        records = enumerate(_splitter(head, path)(itertools.chain([head], chunks)), 1)
        while some := list(itertools.islice(records, RECORDS_AT_A_TIME)):
            batches.append(_read_records(some, path, result))
    except ContentError as error:
        raise InputError(f"{path}: {error}.") from None
    if not batches:
        raise InputError(f"{path}: it holds no spectrum.")
    if result.not_ei:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in result.not_ei.most_common())
        if not (result.errors or any(map(len, batches))):
            raise InputError(f"{path}: it holds no EI spectrum, only {kinds}.")
        result.warnings.insert(0, f"{path}: left out the spectra that are not EI: {kinds}.")
    result.spectra, result.sha256 = _with_one_scale(pa.concat_tables(batches)), digest.hexdigest()
    return result


def _text_chunks(path: Path, code_page: str | None) -> Iterator[str]:
    """Whole lines, each ending in a line feed."""
    head = read_head(path, 4)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in head:
        yield read_text(path) + "\n"
        return
    rest, line = b"", 1
    for chunk in itertools.chain(content_chunks(path), [b""]):
        content = rest + (chunk or b"\n")
        end = content.rfind(b"\n") + 1 or content.rstrip(b"\r").rfind(b"\r") + 1
        lines, rest = content[:end], content[end:]
        text = decode_in(lines, code_page, str(path), line) if code_page else decode_narrow(lines)
        line += lines.count(b"\n")
        if len(rest) > MAX_LINE_BYTES:
            raise ContentError("this is not a text file of spectra")
        if text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            if not text.isascii() and _FULL_WIDTH.search(text):
                text = "\n".join(map(half_width, text.split("\n")))
            yield _AFTER_NUL.sub("", text).replace("\ufeff", "").replace("\x1a", "")


def _splitter(head: str, path: Path) -> Callable[[Iterable[str]], Iterator[Record]]:
    if not head.strip():
        raise InputError(f"{path}: the file is empty.")
    if len(CONTROLS.findall(head, 0, 4096)) <= 16:
        marks = {mark: re.search(rf"^[ \t]*(?:{mark})", head, re.IGNORECASE | re.MULTILINE) for mark in SPLITTERS}
        if found := {match.start(): SPLITTERS[mark] for mark, match in marks.items() if match}:
            return found[min(found)]
    raise InputError(
        f"{path}: this is not MSP, MSL, ELU, MGF, JCAMP-DX, SDF or a MassBank record. "
        "Export a vendor's binary library as MSP first."
    )


def _read_records(records: list[tuple[int, Record]], path: Path, result: SpectrumFile) -> pa.Table:
    rows, peaks = [], []
    for position, record in records:
        row = header_columns(record.fields)
        row.update(position=position, line=record.line)
        which = f"record {position}" + (f" ({row['name'][:60]})" if "name" in row else "")
        count = int(record.count[:9]) if record.count and record.count.isdecimal() else None
        try:
            mz, intensity = _peaks(record, count)
        except RecordError as error:
            line = record.line if record.fault or not record.peaks else record.peaks_line + error.lines_in
            result.errors.append(InputError(f"{path}, line {line}: {which} is left out: {error}."))
            continue
        if kind := other_kind(row["fields"], row.get("comment", ""), mz):
            result.not_ei[kind] += 1
            continue
        if count not in (None, len(mz)):
            result.warnings.append(f"{path}, line {record.line}: {which} declares {count} peaks but has {len(mz)}.")
        if not intensity.any():
            result.warnings.append(f"{path}, line {record.line}: {which} has no ions, so it matches nothing.")
        if text := unread_ri(row):
            result.warnings.append(f"{path}, line {record.line}: {which} has no RI, as {text[:60]!r} is no number.")
        if is_garbled(row.get("name", "")):
            result.warnings.append(f"{path}, line {record.line}: {which} has a garbled name. {ENCODING_ADVICE}.")
        row.setdefault("name", f"{path.name} #{position}")
        rows.append(row)
        peaks.append((mz, intensity))
    return _batch(rows, peaks)


def _peaks(record: Record, count: int | None) -> Peaks:
    if record.fault:
        raise RecordError(record.fault)
    if not record.fields and count is None:
        raise RecordError("these peaks have no header")
    if not (text := record.peaks).strip() and count != 0:
        raise RecordError("it has no peaks")
    mz, intensity = parse_peaks(text, count)
    if record.factors != (1, 1):
        mz, intensity = mz * record.factors[0], intensity * record.factors[1]
        if not np.all((mz >= 0) & (mz <= MAX_MZ) & (intensity >= 0) & (intensity <= MAX_INTENSITY)):
            raise RecordError("its factors give masses or intensities that are not possible")
    return mz, intensity


def _batch(rows: list[dict[str, Any]], peaks: list[Peaks]) -> pa.Table:
    nominal: list[Any] = []
    recorded: list[Any] = []
    for mz, intensity in peaks:
        whole = mz.astype(np.int32)
        if len(mz) and whole[0] > 0 and (whole == mz).all() and (whole[1:] > whole[:-1]).all() and intensity.all():
            nominal.append((whole, intensity))
            recorded.append(None)
        else:
            nominal.append(nominal_peaks(mz, intensity))
            recorded.append((mz, intensity) if len(mz) else None)
    table = pa.Table.from_pylist(rows, HEADER)
    for name, spectra, part, kind in (
        ("mz", nominal, 0, "int32"),
        ("intensity", nominal, 1, "float32"),
        ("recorded_mz", recorded, 0, "float64"),
        ("recorded_intensity", recorded, 1, "float64"),
    ):
        lists = [spectrum and spectrum[part].astype(kind) for spectrum in spectra]
        table = table.append_column(name, pa.array(lists, pa.list_(pa.from_numpy_dtype(kind))))
    return table


def _with_one_scale(spectra: pa.Table) -> pa.Table:
    """Where a file shows its RIs to be on the FAME scale, that holds for those of its records that do not say."""
    names, ris, scales = (spectra[column].to_pylist() for column in ("name", "ri", "ri_scale"))
    markers = (
        (FAME_MARKERS.search(name), ri) for name, ri in zip(names, ris, strict=True) if ri and ri % 200 == 0
    )  # by definition, 100 times the acid's carbons
    on_scale = any(ri == 600 + 200 * match.lastindex for match, ri in markers if match and match.lastindex)
    if not on_scale and set(scales) - {None} != {"fame"}:
        return spectra
    filled = [scale or (ri and "fame") for scale, ri in zip(scales, ris, strict=True)]
    return spectra.set_column(spectra.column_names.index("ri_scale"), "ri_scale", pa.array(filled, pa.string()))
