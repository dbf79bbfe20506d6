"""Agilent's data.ms, which holds times to 1 ms, masses to 0.05 and intensities to 14 bits."""

import struct
from datetime import datetime
from pathlib import Path

import numpy as np

from hisdb.algorithms.scans import Scans
from hisdb.simulate.writers.saving import save

HEADER_BYTES = 0x200
MANTISSA_MAX = 0x3FFF
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def write_agilent(
    path: str | Path,
    scans: Scans,
    *,
    acquired_at: datetime | None = None,
    sample_name: str | None = None,
    instrument: str | None = None,
) -> Path:
    """Write the file `path`, or data.ms in it if it ends in .D. Returns the file."""
    exponents = np.searchsorted(MANTISSA_MAX * 8.0 ** np.arange(3), scans.intensity)
    mantissas = np.minimum(np.rint(scans.intensity / 8.0**exponents), MANTISSA_MAX)
    pairs = np.column_stack((np.rint(scans.mz * 20), mantissas + exponents * 2**14)).astype(">u2")
    body, directory = bytearray(HEADER_BYTES), bytearray()
    for rt_s, tic, start, stop in zip(scans.rt_s, scans.tic(), scans.offsets, scans.offsets[1:], strict=False):
        points, time_ms, total = int(stop - start), round(rt_s * 1000), min(round(tic), 2**32 - 1)
        directory += struct.pack(">III", len(body) // 2 + 1, time_ms, total)
        body += struct.pack(">HIHHHH4x", 14 + 2 * points, time_ms, 6 + 2 * points, 1, 0, points)
        body += pairs[start:stop].tobytes() + struct.pack(">6xI", total)
    body[:4] = b"\x012\x00\x00"
    struct.pack_into("20p", body, 0x04, b"GC / MS Data File")
    struct.pack_into("62p", body, 0x18, (sample_name or "").encode("cp1252", "replace"))
    struct.pack_into("30p", body, 0xB2, _stamp(acquired_at).encode() if acquired_at else b"")
    struct.pack_into("10p", body, 0xD0, (instrument or "").encode("cp1252", "replace"))
    struct.pack_into(">II", body, 0x104, len(body) // 2 + 1, HEADER_BYTES // 2 + 1)
    struct.pack_into(">I", body, 0x116, len(scans))
    path = Path(path)
    return save(path / "data.ms" if path.suffix.lower() == ".d" else path, bytes(body + directory))


def _stamp(moment: datetime) -> str:
    return f"{moment:%d} {MONTHS[moment.month - 1]} {moment:%y %I:%M} {'pm' if moment.hour >= 12 else 'am'}"
