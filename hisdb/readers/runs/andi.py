"""ANDI-MS (ASTM E2077), in either netCDF container."""

import re
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.readers.content import ContentError, read_content
from hisdb.readers.runs.checking import offsets_of, point_indices
from hisdb.readers.runs.names import has_run_ending
from hisdb.readers.runs.netcdf import Dataset, Variable, parse_classic, parse_hdf5
from hisdb.readers.runs.recording import NoRun, Recording, check_size, counted
from hisdb.readers.runs.sniffing import NO_SPECTRA
from hisdb.readers.text import header_text

REQUIRED = ("scan_acquisition_time", "mass_values", "intensity_values")
INSTRUMENT = ("instrument_mfr", "instrument_model", "instrument_name")
ENTRY_NAMES = ("entry_name", "CAS_name", "chemical_formula")
OPTIONAL = (
    "scan_index",
    "point_count",
    "mass_range_min",
    "mass_range_max",
    "ordinate_values",
    *INSTRUMENT,
    *ENTRY_NAMES,
)
FLOAT_FILL, INT_FILL = 9.969209968386869e36, -2147483647  # netCDF's marks for a slot never written


def read_andi(path: Path) -> Recording:
    return _recording(parse_classic(read_content(path)))


def read_andi_netcdf4(path: Path) -> Recording:
    if not find_spec("h5py"):
        advice = "it is netCDF-4 (HDF5), which needs an extra: pip install 'hisdb[netcdf4]'"
        raise ContentError(advice) if has_run_ending(path) else NoRun(advice)
    return _recording(parse_hdf5(read_content(path), REQUIRED + OPTIONAL))


def _recording(dataset: Dataset) -> Recording:
    def text(name: str) -> str | None:
        return _text(dataset.attributes.get(name))

    variables = dataset.variables
    if _is_library(text("experiment_type"), variables):
        raise NoRun("it holds a library of spectra. Export that as MSP for `hisdb library import`")
    missing = [name for name in REQUIRED if name not in variables]
    if "mass_values" in missing and "intensity_values" in missing:
        is_chromatogram = "ordinate_values" in variables or "scan_acquisition_time" in variables
        raise NoRun(NO_SPECTRA if is_chromatogram else "it is a netCDF or HDF5 file with no mass spectra")
    if missing:
        raise ContentError(f"it has no variable {missing[0]!r}. Export it again as ANDI-MS")
    for name in (*REQUIRED, "scan_index", "point_count"):
        if name in variables and variables[name].values.dtype.kind not in "iuf":
            raise ContentError(f"its variable {name!r} holds no numbers")
    times, masses, intensities = (variables[name] for name in REQUIRED)
    check_size(len(times.values), len(masses.values))
    repairs: list[str] = []
    starts, counts = _scan_extents(variables, len(times.values), min(len(masses.values), len(intensities.values)))
    used = ~_unwritten(times, times.values)
    if not used.all():
        repairs.append(f"Left out {counted(int((~used).sum()), 'scan')} with no time.")
    starts, counts = starts[used], counts[used]
    in_sequence = np.array_equal(starts[counts > 0], offsets_of(counts)[:-1][counts > 0])
    points = slice(int(counts.sum())) if in_sequence else point_indices(starts, counts)
    mz, intensity = masses.values[points], intensities.values[points]
    unwritten = _unwritten(masses, mz) | _unwritten(intensities, intensity)
    if unwritten.any():
        written = np.diff(offsets_of((~unwritten).astype(np.int64))[offsets_of(counts)])
        if "point_count" in variables and counts[counts > 0][-1] > 1 and not written[counts > 0][-1]:
            raise ContentError("its last scans were never written: the export broke off. Export it again")
        counts, mz, intensity = written, mz[~unwritten], intensity[~unwritten]
        repairs.append(f"Left out {counted(int(unwritten.sum()), 'unused slot')} among the points.")
    in_minutes = (_text(times.attributes.get("units")) or "").lower().startswith("min")
    return Recording(
        rt_s=_scaled(times, times.values[used]) * (60 if in_minutes else 1),
        point_counts=counts,
        mz=_scaled(masses, mz),
        intensity=_scaled(intensities, intensity),
        acquired_at=_timestamp(text("experiment_date_time_stamp")),
        sample_name=text("sample_name") or text("experiment_title") or text("sample_id"),
        instrument=_instrument(variables),
        ionization=text("test_ionization_mode"),
        declared_sim="selected ion" in (text("test_scan_function") or "").lower(),
        declared_profile="continuum" in (text("experiment_type") or "").lower(),
        declared_mz_range=_declared_range(variables),
        repairs=repairs,
    )


def _is_library(experiment_type: str | None, variables: dict[str, Variable]) -> bool:
    """It says so, or it gives its spectra the names of compounds."""
    names = (variables[name].values for name in ENTRY_NAMES if name in variables)
    return "library" in (experiment_type or "").lower() or any(re.search(rb"[A-Za-z]", v.tobytes()) for v in names)


def _scan_extents(variables: dict[str, Variable], scans: int, points: int) -> tuple[Integers, Integers]:
    """Each scan's first point and number of points. Scans may leave gaps between them."""
    starts, counts = (_per_scan(variables, name, scans) for name in ("scan_index", "point_count"))
    if counts is None:
        if starts is None:
            raise ContentError("it has neither 'scan_index' nor 'point_count', so its scans cannot be told apart")
        starts = np.where(starts == INT_FILL, points, starts)
        counts = np.diff(starts, append=points)
    counts[counts == INT_FILL] = 0
    if starts is None:
        starts = offsets_of(counts)[:-1]
    outside = (counts < 0) | (counts > points) | ((counts > 0) & ((starts < 0) | (starts > points - counts)))
    if outside.any():
        scan = int(np.argmax(outside))
        raise ContentError(
            f"scan {scan + 1} claims {counts[scan]:,} points from position {starts[scan]:,}, "
            f"but the file holds {points:,} in all"
        )
    if counts.sum() > points:
        raise ContentError(f"its scans claim {counts.sum():,} points, but the file holds {points:,}")
    return starts, counts


def _per_scan(variables: dict[str, Variable], name: str, scans: int) -> Integers | None:
    if name not in variables:
        return None
    values = variables[name].values
    if len(values) != scans:
        raise ContentError(f"it has {scans:,} scan times, but {len(values):,} values of {name!r}")
    unwritten = _unwritten(variables[name], values)
    return None if scans and unwritten.all() else np.where(unwritten, INT_FILL, values.astype(np.int64))


def _unwritten(variable: Variable, values: NDArray[Any]) -> NDArray[np.bool_]:
    fill = _number(variable, "_FillValue")
    if fill is not None and np.isnan(fill):
        return np.asarray(np.isnan(values))
    unwritten = values == np.float64(FLOAT_FILL if values.dtype.kind == "f" else INT_FILL)
    return np.asarray(unwritten | (values == fill) if fill else unwritten)


def _number(variable: Variable, name: str) -> Any:
    value = variable.attributes.get(name)
    return value[0] if isinstance(value, np.ndarray) and len(value) else None


def _scaled(variable: Variable, stored: NDArray[Any]) -> Floats:
    values = stored.astype(np.float64)
    # Through text, so that a 32-bit 0.05 is 0.05.
    scale, offset = (float(str(_number(variable, name) or 0)) for name in ("scale_factor", "add_offset"))
    if scale not in (0, 1):
        values *= scale
    if offset:
        values += offset
    return values


def _text(value: object) -> str | None:
    return header_text(value) if isinstance(value, bytes) else None


def _timestamp(stamp: str | None) -> datetime | None:
    digits = re.match(r"(\d{4})\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)", stamp or "")
    try:
        return datetime.strptime("".join(digits.groups()), "%Y%m%d%H%M%S") if digits else None
    except ValueError:
        return None


def _instrument(variables: dict[str, Variable]) -> str | None:
    fields = (variables[name].values for name in INSTRUMENT if name in variables)
    parts = [header_text(field.tobytes()) for field in fields if field.dtype.kind == "S"]
    # Agilent's export calls every instrument "Gas Chromatograph".
    return " ".join(dict.fromkeys(part for part in parts if part and part != "Gas Chromatograph")) or None


def _declared_range(variables: dict[str, Variable]) -> tuple[float, float] | None:
    """Only when it is the same in every scan: many exports write each scan's own extremes here."""
    limits = [variables[name].values for name in ("mass_range_min", "mass_range_max") if name in variables]
    if len(limits) == 2 and all(len(v) and v.dtype.kind in "iuf" and (v == v[0]).all() for v in limits):
        return float(limits[0][0]), float(limits[1][0])
    return None
