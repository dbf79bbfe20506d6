"""JCAMP-DX (Lampen et al. 1994): labelled records, with a page of (m/z, intensity) pairs for each scan."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.readers.content import ContentError, read_content
from hisdb.readers.runs.recording import NoRun, Recording, check_size
from hisdb.readers.text import header_text

TABLES = ("XYDATA", "DATATABLE", "PEAKTABLE", "XYPOINTS")
PAGE_LABELS = ("SCANNUMBER", "PAGE", "RETENTIONTIME", "NPOINTS", "TIC")
LABEL = re.compile(rb"##([^=\r\n]{0,80})=")
COMMENT = re.compile(rb"\$\$[^\r\n]*")
TABLE_FORM = re.compile(rb"\s*\([^\r\n]*")
SEPARATORS = bytes.maketrans(b",;\x1a", b"   ")
DECIMAL_COMMA = re.compile(rb"(?<=\d),(?=\d)")
NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
STAMP = re.compile(r"(\d{4}|\d\d)[-/](\d\d?)[-/](\d\d?)(?:[ T]+(\d\d?):(\d\d)(?::(\d\d))?)?(?!\d)")
MAX_HEADER_LABELS = 1000
TICS_COMPARED = 5


@dataclass
class _Pages:
    header: dict[str, str] = field(default_factory=dict)  # the first value of each label
    times: list[float] = field(default_factory=list)
    pairs: list[Floats] = field(default_factory=list)
    last_is_counted: bool = False  # the last scan has the number of points that it claims
    tics: list[float | None] = field(default_factory=list)
    ended: bool = False


def read_jcamp(path: Path) -> Recording:
    content = bytes(read_content(path))
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        content = content.decode("utf-16", "replace").encode()
    pages = _pages(content)
    header = pages.header
    repairs = [] if pages.ended else _check_whole(pages, content)
    if not pages.times:
        raise NoRun("it holds no mass spectra")
    pairs = np.concatenate(pages.pairs).reshape(-1, 2)
    factors = [_number(text) or 1.0 for text in _by_variable(header, "FACTOR")]
    in_minutes = _by_variable(header, "UNITS")[2].upper().startswith("MIN")
    mass_range = [float(text) for text in re.findall(r"\d+\.?\d*", header.get("MASSRANGE", ""))]
    return Recording(
        rt_s=np.array(pages.times) * (60 if in_minutes else 1),
        point_counts=np.array([len(numbers) // 2 for numbers in pages.pairs], np.int64),
        mz=pairs[:, 0] * (_number(header.get("XFACTOR")) or factors[0]),
        intensity=pairs[:, 1] * (_number(header.get("YFACTOR")) or factors[1]),
        acquired_at=_timestamp(header),
        sample_name=header.get("TITLE") or header.get("SAMPLEDESCRIPTION") or None,
        instrument=header.get("SPECTROMETERDATASYSTEM") or header.get("SPECTROMETERSYSTEM") or None,
        ionization=header.get("IONIZATIONMODE"),
        declared_profile="CONTINU" in (header.get("DATATYPE", "") + header.get("DATAFORMAT", "")).upper(),
        declared_mz_range=(mass_range[0], mass_range[1]) if len(mass_range) == 2 else None,
        repairs=repairs,
    )


def _records(content: bytes) -> Iterator[tuple[str, bytes]]:
    if b"$$" in content:
        content = COMMENT.sub(b"", content)
    label, start = None, 0
    for match in LABEL.finditer(content):
        if label is not None:
            yield label, content[start : match.start()]
        label, start = _plain_label(match[1]), match.end()
    if label is not None:
        yield label, content[start:]


@lru_cache(maxsize=256)
def _plain_label(label: bytes) -> str:
    return re.sub(r"[^A-Z0-9]", "", label.decode("latin-1").upper())


def _pages(content: bytes) -> _Pages:
    pages, page = _Pages(), dict[str, str]()
    for label, value in _records(content):
        pages.ended = label in ("END", "ENDNTUPLES")
        if label in TABLES:
            _add_scan(pages, page, value)
            page = {}
        elif label in PAGE_LABELS:
            if label == "PAGE" and "PAGE" in page:  # an empty scan may have no table
                _add_scan(pages, page, b"")
                page = {}
            page[label] = value.decode("latin-1")
        elif label not in pages.header and len(pages.header) < MAX_HEADER_LABELS:
            pages.header[label] = header_text(value[:1000]) or ""
    if "PAGE" in page and pages.ended:
        _add_scan(pages, page, b"")
    elif page and not pages.ended and _number(page.get("NPOINTS")) != 0:
        raise ContentError(f"it is cut short in scan {len(pages.times) + 1:,}. Copy or export it again")
    return pages


def _add_scan(pages: _Pages, page: dict[str, str], table: bytes) -> None:
    scan = len(pages.times) + 1
    check_size(scan, 0)
    if scan == 1:
        _check_kind(pages.header, page)
    on_page = re.search(r"(?i)\bT\s*=(.*)", page.get("PAGE", ""))
    time = _number(on_page[1] if on_page else page.get("RETENTIONTIME"))
    if time is None:
        if scan == 1:
            raise NoRun("it holds spectra with no retention times, as a library does")
        raise ContentError(f"scan {scan:,} has no readable time")
    form = TABLE_FORM.match(table)
    if form and b"++" in form[0]:
        raise ContentError("its scans are continuous curves, (X++(Y..Y)). Export centroided data")
    table, claimed = table[form.end() if form else 0 :], _number(page.get("NPOINTS"))
    words = table.translate(SEPARATORS).split()
    if claimed is not None and len(words) > 2 * claimed and b"." not in table:
        words = DECIMAL_COMMA.sub(b".", table).translate(SEPARATORS).split()
    try:
        numbers = np.array(words, np.float64)
    except ValueError:
        raise ContentError(f"scan {scan:,} is cut short, or holds text among its numbers") from None
    if len(numbers) % 2 or (claimed is not None and 2 * claimed != len(numbers)):
        of_claimed = "" if claimed is None else f" of the {claimed:g} that it claims"
        raise ContentError(f"scan {scan:,} is cut short or damaged: it holds {len(numbers) / 2:g} points{of_claimed}")
    pages.times.append(time)
    pages.pairs.append(numbers)
    pages.tics.append(_number(page.get("TIC")))
    pages.last_is_counted = claimed is not None


def _check_kind(header: dict[str, str], page: dict[str, str]) -> None:
    kind = header.get("DATATYPE", "")
    if kind and not re.search(r"(?i)MASS|MS|LINK", kind):
        raise NoRun(f"it holds {kind!r} data, not mass spectra")
    if "PAGE" not in page and header.keys() & {"MOLFORM", "CASREGISTRYNO"}:
        raise NoRun("it holds the spectra of compounds, as a library does")


def _check_whole(pages: _Pages, content: bytes) -> list[str]:
    """Many exports have no ##END, so the last scan must be seen to be whole, and to be the one in ##LAST."""
    if not pages.times:
        raise ContentError("it is cut short before its first scan. Copy or export it again")
    cut = ContentError(f"it is cut short after scan {len(pages.times):,}. Copy or export it again")
    if not content.rstrip(b" \t\x1a").endswith((b"\n", b"\r")) and not _last_line_is_whole(pages):
        raise cut
    first, last = (_number(_by_variable(pages.header, label)[2]) for label in ("FIRST", "LAST"))
    if last is None:
        if "NTUPLES" in pages.header:
            raise cut
        return ["The file has neither ##END nor ##LAST, so nothing shows that it is whole."]
    times = pages.times
    # ##FIRST and ##LAST are often in minutes while the pages are in seconds.
    if first and times[0]:
        scale = 60 if times[0] / first > 8 else 1
    else:
        scale = 1 if _by_variable(pages.header, "UNITS")[2] else 60
    interval = (times[-1] - times[0]) / max(len(times) - 1, 1)
    digits = max(len(_by_variable(pages.header, label)[2].partition(".")[2]) for label in ("FIRST", "LAST"))
    if times[-1] < scale * last - max(interval / 2, scale * 0.5 * 10.0**-digits):
        raise cut
    return []


def _last_line_is_whole(pages: _Pages) -> bool:
    """With no line end after it, the last scan must agree with its ##TIC where others do, else with its ##NPOINTS."""
    recent = zip(pages.tics[-TICS_COMPARED:], pages.pairs[-TICS_COMPARED:], strict=True)
    *earlier, last = (tic is not None and bool(np.isclose(tic, pairs[1::2].sum(), 1e-12)) for tic, pairs in recent)
    return last or (pages.last_is_counted and not (earlier and all(earlier)))


def _by_variable(header: dict[str, str], label: str) -> list[str]:
    """A record's values for m/z, intensity and time."""
    mz, intensity, time = (header.get(label, "") + ",,").split(",", 2)
    return [mz.strip(), intensity.strip(), re.split(r",(?!\d)", time)[0].strip().replace(",", ".")]


def _number(text: str | None) -> float | None:
    word = (text or "").replace(",", ".").split(maxsplit=1)
    return float(word[0]) if word and NUMBER.fullmatch(word[0]) else None


def _timestamp(header: dict[str, str]) -> datetime | None:
    parts = STAMP.match(header.get("LONGDATE") or f"{header.get('DATE', '')} {header.get('TIME', '')}")
    if not parts or (len(parts[1]) == 2 and "JCAMPDX" not in header):  # only the standard promises YY/MM/DD
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in parts.groups())
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None
