"""Between the Arrow structs of sql/histories and the arrays of algorithms/matching."""

from __future__ import annotations
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from hisdb.algorithms.matching.history import NO_ENTRY, History
from hisdb.algorithms.matching.peaks import MAX_MZ, MassRanges, Peaks
from hisdb.algorithms.matching.settings import as_settings
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.similarity import Matrix, Spectrum
from hisdb.errors import InputError

PAIRS_AT_ONCE = 512

_TOTALS = ("n", "aligned_rt_s", "aligned_rt_squares", "log_fwhm_s", "height", "weighted_quality")


def column(structs: pa.StructArray, name: str) -> Any:
    """Null becomes NaN."""
    return structs.field(name).to_numpy(zero_copy_only=False)


def spectra(structs: pa.StructArray, mz: str, intensity: str) -> list[Spectrum]:
    return list(map(Spectrum, _lists(structs.field(mz), np.int64), _lists(structs.field(intensity), np.float64)))


def as_ranges(ranges: Sequence[Mapping[str, int]] | None) -> MassRanges:
    return tuple((masses["low"], masses["high"]) for masses in ranges or ()) or ((0, MAX_MZ),)


def as_peaks(structs: pa.StructArray) -> Peaks:
    """From the `peak` column of run_peaks or entry_peaks."""
    return Peaks(
        number=column(structs, "component").astype(np.int64),
        rt_s=column(structs, "rt_s"),
        spread_s=np.zeros(len(structs)),
        ri=column(structs, "ri"),
        fwhm_s=column(structs, "fwhm_s"),
        height=column(structs, "height"),
        quality=column(structs, "quality"),
        n=column(structs, "n").astype(np.int64),
        spectra=spectra(structs, "mz", "intensity"),
        acquired_mz=list(map(as_ranges, structs.field("acquired_mz").to_pylist())),
    )


def as_history(structs: pa.StructArray, settings: Mapping[str, Any], next_entry: int = 1) -> History:
    """From structs of an entry's `ri` and its row of stored.history_sums."""
    sums = structs.field("sums")
    numbers = sums.field("entry").to_pylist()
    parts = zip(
        zip(*(sums.field(name).to_pylist() for name in _TOTALS), strict=True),
        spectra(sums, "mz", "intensity"),
        _lists(sums.field("support"), np.float64),
        sums.field("exposure").to_pylist(),
        spectra(sums, "mean_mz", "mean_intensity"),
        strict=True,
    )
    entries = [
        EntrySums(*totals, *summed, support, {(e["low"], e["high"]): e["height"] for e in exposure}, mean)  # type: ignore[call-arg]
        for totals, summed, support, exposure, mean in parts
    ]
    ri = {number: ri for number, ri in zip(numbers, structs.field("ri").to_pylist(), strict=True) if ri is not None}
    return History(as_settings(settings), dict(zip(numbers, entries, strict=True)), ri, next_entry)


def sums_table(name: str, history: History) -> pa.Table:
    """The history's rows of stored.history_sums."""
    held = {number: sums for number, sums in history.entries.items() if sums.n}
    means = [sums.mean_spectrum() for sums in held.values()]
    exposures = [[(*masses, height) for masses, height in sums.exposure.items()] for sums in held.values()]
    exposure = pa.struct({"low": pa.int32(), "high": pa.int32(), "height": pa.float64()})
    return pa.table(
        {"history": pa.repeat(name, len(held)), "entry": list(held)}
        | {key: [getattr(sums, key) for sums in held.values()] for key in (*_TOTALS, "mz", "intensity", "support")}
        | {"exposure": pa.array(exposures, pa.list_(exposure))}
        | {"mean_mz": [mean.mz for mean in means], "mean_intensity": [mean.intensity for mean in means]}
    )


def take_out(history: History, run: Peaks, assignments: Sequence[Mapping[str, Any]]) -> None:
    """Subtract what `run` gave to the entries, as told by its rows of stored.history_assignments."""
    entry, aligned_rt_s = np.full(len(run), NO_ENTRY), np.zeros(len(run))
    rows = np.searchsorted(run.number, [row["component"] for row in assignments])
    entry[rows] = [row["entry"] for row in assignments]
    aligned_rt_s[rows] = [row["aligned_rt_s"] for row in assignments]
    history.count(run, entry, aligned_rt_s, sign=-1)


def paired_cosines(unit_rows: Callable[[Matrix], Matrix], *columns: pa.ChunkedArray) -> Floats:
    """Row by row, from the masses and intensities of one spectrum and then of the other."""
    cosines = np.zeros(len(columns[0]))
    for start in range(0, len(cosines), PAIRS_AT_ONCE):
        part = [lists.slice(start, PAIRS_AT_ONCE).combine_chunks() for lists in columns]
        a, b = unit_rows(_matrix(*part[:2])), unit_rows(_matrix(*part[2:]))
        masses = min(a.shape[1], b.shape[1])
        cosines[start : start + PAIRS_AT_ONCE] = np.einsum("ij,ij->i", a[:, :masses], b[:, :masses])
    return np.minimum(cosines, 1)


def _matrix(mz: pa.ListArray, intensity: pa.ListArray) -> Matrix:
    lengths = mz.value_lengths().to_numpy()
    if not np.array_equal(lengths, intensity.value_lengths().to_numpy()):
        raise InputError("A spectrum needs as many intensities as masses.")
    masses, values = (lists.flatten().to_numpy(zero_copy_only=False) for lists in (mz, intensity))
    kept = (masses > 0) & (masses <= MAX_MZ) & (values > 0) & np.isfinite(values)
    nominal = np.rint(masses[kept]).astype(np.int64)
    width = int(nominal.max(initial=0)) + 1
    cells = np.repeat(np.arange(len(mz)), lengths)[kept] * width + nominal
    return np.bincount(cells, values[kept], minlength=len(mz) * width).reshape(len(mz), width).astype(np.float64)


def _lists(lists: pa.ListArray, dtype: type) -> list[Any]:
    values = lists.flatten().to_numpy(zero_copy_only=False).astype(dtype)
    offsets = np.concatenate([[0], np.cumsum(lists.value_lengths().fill_null(0).to_numpy())]).astype(int).tolist()
    return [values[start:stop] for start, stop in pairwise(offsets)]
