"""Agilent ChemStation's data.ms: a big-endian header, the scans, then a directory of the scans."""

import re
import struct
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from hisdb.algorithms.scans import Integers
from hisdb.readers.content import ContentError, read_content
from hisdb.readers.runs.names import SCAN_FILE, SIM_FILE, plain_name
from hisdb.readers.runs.recording import NoRun, Recording, check_size
from hisdb.readers.text import header_text

FILE_TYPE, SAMPLE, DATE, INSTRUMENT = 0x04, 0x18, 0xB2, 0xD0  # length-prefixed strings
DIRECTORY_WORD, FIRST_SCAN_WORD, SCAN_COUNT, HEADER_BYTES = 0x104, 0x10A, 0x116, 0x11A  # words count from 1
SCAN_HEAD = struct.Struct(">H10xH4x")  # length in words, number of points
DIRECTORY_ENTRY_BYTES = 12
MZ_STEPS = 20  # to a mass unit
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
STAMP = re.compile(r"(\d\d?)[ -]+([a-z]{3})[ -]+(\d{1,4}),? +(\d\d?):(\d\d)(?::(\d\d))? *([ap]m)?")


def read_agilent(path: Path) -> Recording:
    """A data.ms, with the SIM scans of the dataSim.ms beside it."""
    full = _read_file(path)
    beside = sorted(path.parent.iterdir()) if plain_name(path.name) == SCAN_FILE else []
    if not (sim_path := next((file for file in beside if plain_name(file.name) == SIM_FILE), None)):
        return full
    try:
        sim = _read_file(sim_path)
    except ContentError as error:
        raise ContentError(f"in {sim_path.name} beside it, {error}") from None
    rt_s = np.concatenate((full.rt_s, sim.rt_s))
    return replace(
        full,
        rt_s=rt_s,
        point_counts=np.concatenate((full.point_counts, sim.point_counts)),
        mz=np.concatenate((full.mz, sim.mz)),
        intensity=np.concatenate((full.intensity, sim.intensity)),
        declared_sim=np.arange(len(rt_s)) >= len(full.rt_s),
    )


def _read_file(path: Path) -> Recording:
    content = read_content(path)
    if len(content) < HEADER_BYTES:
        raise ContentError("it is cut short within its header. Copy the file again")
    if _string(content, FILE_TYPE) == "MSD Spectral File":
        raise NoRun("it is Agilent LC/MS data, and hisdb reads EI GC/MS only")
    starts, counts = _scan_extents(content)
    words = np.frombuffer(content, ">u2", len(content) // 2)
    view, firsts = memoryview(content), 2 * starts + SCAN_HEAD.size
    blocks = (view[first:stop] for first, stop in zip(firsts.tolist(), (firsts + 4 * counts).tolist(), strict=True))
    pairs = np.frombuffer(b"".join(blocks), ">u2")
    packed = np.arange(2**16)
    intensities = (packed & 0x3FFF) * 8.0 ** (packed >> 14)
    return Recording(
        rt_s=(words[starts + 1] * 65536.0 + words[starts + 2]) / 1000,
        point_counts=counts,
        mz=pairs[0::2] / MZ_STEPS,
        intensity=intensities[pairs[1::2]],
        acquired_at=_timestamp(_string(content, DATE)),
        sample_name=_string(content, SAMPLE),
        instrument=_string(content, INSTRUMENT),
        declared_sim=plain_name(path.name) == SIM_FILE,
    )


def _scan_extents(content: bytearray) -> tuple[Integers, Integers]:
    """Each scan's first word and number of points."""
    (scans,) = struct.unpack_from(">I", content, SCAN_COUNT)
    directory = 2 * struct.unpack_from(">I", content, DIRECTORY_WORD)[0] - 2
    position = 2 * struct.unpack_from(">H", content, FIRST_SCAN_WORD)[0] - 2
    if position < HEADER_BYTES:
        raise ContentError("its header is damaged. Copy the file again")
    if not scans:
        raise ContentError("its header counts no scans: the acquisition is still running, or it broke off")
    check_size(scans, 0)
    starts, counts = [], []
    for scan in range(1, scans + 1):
        has_head = position + SCAN_HEAD.size <= len(content)
        length_words, points = SCAN_HEAD.unpack_from(content, position) if has_head else (SCAN_HEAD.size, 0)
        if position + 2 * length_words > len(content):
            raise ContentError(f"it is cut short in scan {scan:,} of {scans:,}. Copy the file again")
        if 2 * length_words < SCAN_HEAD.size + 4 * points:
            raise ContentError(f"scan {scan:,} of {scans:,} is damaged. Copy the file again")
        starts.append(position // 2)
        counts.append(points)
        position += 2 * length_words
    if directory > position + SCAN_HEAD.size:
        raise ContentError(f"it holds more data than the {scans:,} scans that its header counts. Copy the file again")
    if directory == position and len(content) < directory + DIRECTORY_ENTRY_BYTES * scans:
        raise ContentError("it is cut short in the directory that follows its scans. Copy the file again")
    return np.array(starts, np.int64), np.array(counts, np.int64)


def _string(content: bytearray, position: int) -> str | None:
    return header_text(bytes(content[position + 1 : position + 1 + content[position]]))


def _timestamp(stamp: str | None) -> datetime | None:
    if not (parts := STAMP.match((stamp or "").lower())):
        return None
    day, year, hour, minute, second = (int(parts[group] or 0) for group in (1, 3, 4, 5, 6))
    if year < 1000:  # old files count from 1900, so that 2004 is 104
        year += 2000 if year < 70 else 1900
    if parts[7]:
        hour = hour % 12 + (12 if parts[7] == "pm" else 0)
    try:
        return datetime(year, MONTHS.index(parts[2]) + 1, day, hour, minute, second)
    except ValueError:
        return None
