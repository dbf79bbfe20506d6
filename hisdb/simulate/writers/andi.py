"""ANDI-MS in a classic netCDF file."""

import struct
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Scans
from hisdb.simulate.writers.saving import save

TYPE_CODES = {"|S1": 2, ">i4": 4, ">f4": 5, ">f8": 6}
DIMENSIONS, VARIABLES, ATTRIBUTES = 10, 11, 12


def write_andi(
    path: str | Path,
    scans: Scans,
    *,
    acquired_at: datetime | None = None,
    sample_name: str | None = None,
    instrument: str | None = None,
    mz_range: tuple[float, float] | None = None,
) -> Path:
    attributes = {
        "experiment_type": "Centroided Mass Spectrum",
        "test_ionization_mode": "Electron Impact",
        "experiment_title": sample_name,
        "experiment_date_time_stamp": f"{acquired_at:%Y%m%d%H%M%S}+0000" if acquired_at else None,
    }
    variables: dict[str, tuple[str, NDArray[Any]]] = {
        "scan_acquisition_time": ("scan_number", scans.rt_s.astype(">f8")),
        "total_intensity": ("scan_number", scans.tic().astype(">f8")),
        "scan_index": ("scan_number", scans.offsets[:-1].astype(">i4")),
        "point_count": ("scan_number", np.diff(scans.offsets).astype(">i4")),
        "mass_values": ("point_number", _narrowest(scans.mz)),
        "intensity_values": ("point_number", _narrowest(scans.intensity)),
    }
    for name, limit in zip(("mass_range_min", "mass_range_max"), mz_range or (), strict=False):
        variables[name] = ("scan_number", np.full(len(scans), limit, ">f8"))
    if instrument:
        variables["instrument_name"] = ("name_length", np.frombuffer(instrument.encode(), "S1"))
    return save(path, _netcdf({name: text for name, text in attributes.items() if text}, variables))


def _narrowest(values: Floats) -> NDArray[Any]:
    single = values.astype(">f4")
    return single if np.array_equal(single, values) else values.astype(">f8")


def _netcdf(attributes: dict[str, str], variables: dict[str, tuple[str, NDArray[Any]]]) -> bytes:
    dimensions = {dimension: len(values) for dimension, values in variables.values()}
    blocks = [_padded(values.tobytes()) for _, values in variables.values()]

    def header(begin: int) -> bytes:
        parts = [b"CDF\x01", _integers(0, DIMENSIONS, len(dimensions))]
        parts += [_text(name) + _integers(length) for name, length in dimensions.items()]
        parts += [_integers(ATTRIBUTES, len(attributes))]
        parts += [_text(name) + _integers(TYPE_CODES["|S1"]) + _text(text) for name, text in attributes.items()]
        parts += [_integers(VARIABLES, len(variables))]
        for (name, (dimension, values)), block in zip(variables.items(), blocks, strict=True):
            shape, no_attributes = _integers(1, list(dimensions).index(dimension)), _integers(0, 0)
            parts += [_text(name), shape, no_attributes, _integers(TYPE_CODES[values.dtype.str], len(block), begin)]
            begin += len(block)
        return b"".join(parts)

    return b"".join([header(len(header(0))), *blocks])


def _integers(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def _text(text: str) -> bytes:
    return _integers(len(text.encode())) + _padded(text.encode())


def _padded(content: bytes) -> bytes:
    return content + bytes(-len(content) % 4)
