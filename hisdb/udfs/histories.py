"""Matching, spectral scores and looks into raw scans, for sql/histories."""

import json
from typing import Any

import numpy as np
import pyarrow as pa

from hisdb.algorithms import similarity
from hisdb.store import Store
from hisdb.udfs import udf

_RANGES = "STRUCT(low INTEGER, high INTEGER)[]"
_PEAK = f"""STRUCT(component INTEGER, n INTEGER, rt_s DOUBLE, ri DOUBLE, fwhm_s DOUBLE, height DOUBLE, quality DOUBLE,
    mz INTEGER[], intensity FLOAT[], acquired_mz {_RANGES})"""
_PEAKS = f"{_PEAK}[]"
_ENTRIES = """STRUCT(ri DOUBLE, sums STRUCT(entry INTEGER, n INTEGER, aligned_rt_s DOUBLE, aligned_rt_squares DOUBLE,
    log_fwhm_s DOUBLE, height DOUBLE, weighted_quality DOUBLE, mz INTEGER[], intensity DOUBLE[], support DOUBLE[],
    exposure STRUCT(low INTEGER, high INTEGER, height DOUBLE)[], mean_mz INTEGER[], mean_intensity DOUBLE[]))[]"""
_ASSIGNMENTS = "STRUCT(component INTEGER, entry INTEGER, aligned_rt_s DOUBLE)[]"
_PROBE = "STRUCT(rt_s DOUBLE, aligned_rt_s DOUBLE, fwhm_s DOUBLE, window_s DOUBLE, mz INTEGER[], intensity DOUBLE[])"
_MATCHES = f"""STRUCT(component INTEGER, entry INTEGER, score DOUBLE, can_found BOOLEAN, entry_height DOUBLE,
    probe {_PROBE}, coverage DOUBLE, lesser_guise BOOLEAN, guise_height DOUBLE, host_fold DOUBLE)[]"""
_RECORDING = f"""STRUCT(run VARCHAR, acquired_mz {_RANGES}, noise_floor DOUBLE, saturation_level DOUBLE,
    axis_knots_mz DOUBLE[], axis_offsets_mz DOUBLE[])"""
_SIGHTINGS = "STRUCT(height DOUBLE, ceiling DOUBLE, visible BOOLEAN, snr DOUBLE)[]"
_SPECTRA = ["DOUBLE[]"] * 4

_PROBE_TYPE = pa.struct(
    {name: pa.float64() for name in ("rt_s", "aligned_rt_s", "fwhm_s", "window_s")}
    | {"mz": pa.list_(pa.int32()), "intensity": pa.list_(pa.float64())}
)
_MATCH_TYPE = pa.struct(
    {"component": pa.int32(), "entry": pa.int32(), "score": pa.float64(), "can_found": pa.bool_()}
    | {"entry_height": pa.float64(), "probe": _PROBE_TYPE, "coverage": pa.float64()}
    | {"lesser_guise": pa.bool_(), "guise_height": pa.float64(), "host_fold": pa.float64()}
)
_SIGHTING_TYPE = pa.struct(
    {"height": pa.float64(), "ceiling": pa.float64(), "visible": pa.bool_(), "snr": pa.float64()}
)


@udf([_PEAKS, _ENTRIES, _ASSIGNMENTS, "VARCHAR"], _MATCHES, side_effects=True)
def match_components(
    peaks: pa.ChunkedArray, entries: pa.ChunkedArray, assigned: pa.ChunkedArray, settings: pa.ChunkedArray
) -> pa.Array:
    """A line for each component and each absent entry. `assigned` is what the run itself gave to the entries."""
    from hisdb.algorithms.matching.lines import comparison_lines
    from hisdb.udfs.history_arrays import as_history, as_peaks, take_out

    results = []
    for row in range(len(peaks)):
        run, history = as_peaks(peaks[row].values), as_history(entries[row].values, json.loads(settings[row].as_py()))
        take_out(history, run, assigned[row].as_py())
        results.append([line._asdict() | {"probe": line.probe._asdict()} for line in comparison_lines(history, run)])
    return pa.array(results, pa.list_(_MATCH_TYPE))


@udf([_PEAKS, _PEAKS], "STRUCT(knots_rt_s DOUBLE[], shifts_s DOUBLE[])", side_effects=True)
def drift_between(peaks: pa.ChunkedArray, references: pa.ChunkedArray) -> pa.Array:
    """The shifts that bring one run's times onto another's."""
    from hisdb.algorithms.matching.drift import estimate_drift
    from hisdb.udfs.history_arrays import as_peaks

    drifts = [estimate_drift(as_peaks(a.values), as_peaks(b.values)) for a, b in zip(peaks, references, strict=True)]
    return pa.array([{"knots_rt_s": drift.rt_s, "shifts_s": drift.shift_s} for drift in drifts])


@udf([_RECORDING, f"{_PROBE}[]", "DOUBLE[]", "DOUBLE[]", "BOOLEAN"], _SIGHTINGS, reads_store=True, side_effects=True)
def look_in_scans(
    store: Store,
    recordings: pa.ChunkedArray,
    probes: pa.ChunkedArray,
    knots_rt_s: pa.ChunkedArray,
    shifts_s: pa.ChunkedArray,
    aligned: pa.ChunkedArray,
) -> pa.Array:
    """What a run's raw scans show of each probe, at its `rt_s`, or at its `aligned_rt_s` less the run's drift."""
    from hisdb.algorithms.matching.look_back import look_for
    from hisdb.udfs.history_arrays import column, spectra
    from hisdb.udfs.history_traces import traces_of

    results: list[list[Any]] = []
    for row, recording in enumerate(recordings.to_pylist()):
        traces, wanted = traces_of(store, recording), probes[row].values
        knots, shifts = np.array(knots_rt_s[row].as_py()), np.array(shifts_s[row].as_py())
        rt_s = column(wanted, "aligned_rt_s" if aligned[row].as_py() else "rt_s")
        places = zip(
            spectra(wanted, "mz", "intensity"),
            rt_s - np.interp(rt_s, knots + shifts, shifts),
            column(wanted, "fwhm_s"),
            column(wanted, "window_s"),
            strict=True,
        )
        results.append([look_for(traces, *place) for place in places])
    return pa.array(results, pa.list_(_SIGHTING_TYPE))


@udf(["DOUBLE", "DOUBLE"], "DOUBLE")
def two_sided_t(t: pa.ChunkedArray, df: pa.ChunkedArray) -> pa.Array:
    """The chance of a Student's t at least this far from zero."""
    import scipy

    return pa.array(2 * scipy.special.stdtr(df.to_numpy(), -np.abs(t.to_numpy())))


@udf(["DOUBLE", "DOUBLE"], "DOUBLE")
def t_quantile(probability: pa.ChunkedArray, df: pa.ChunkedArray) -> pa.Array:
    import scipy

    return pa.array(scipy.special.stdtrit(df.to_numpy(), probability.to_numpy()))


@udf(["BIGINT"] * 4, "DOUBLE")
def fisher_exact(
    held_a: pa.ChunkedArray, runs_a: pa.ChunkedArray, held_b: pa.ChunkedArray, runs_b: pa.ChunkedArray
) -> pa.Array:
    """The two-sided chance that two groups of runs differ this much in how many hold a compound."""
    from hisdb.algorithms.matching.occurrence import fisher_p

    return pa.array(map(fisher_p, *(c.to_pylist() for c in (held_a, runs_a, held_b, runs_b))), pa.float64())


@udf([_PEAK, _PEAK], "DOUBLE", side_effects=True)
def peak_similarity(a: pa.ChunkedArray, b: pa.ChunkedArray) -> pa.Array:
    """The similarity that matching uses, row by row."""
    from hisdb.algorithms.matching.spectra import SpectrumPairs
    from hisdb.udfs.history_arrays import as_peaks

    rows = np.arange(len(a))
    return pa.array(SpectrumPairs(as_peaks(a.combine_chunks()), as_peaks(b.combine_chunks())).similarity(rows, rows))


@udf(_SPECTRA, "DOUBLE", public=True)
def spectral_similarity(
    mz_a: pa.ChunkedArray, intensity_a: pa.ChunkedArray, mz_b: pa.ChunkedArray, intensity_b: pa.ChunkedArray
) -> pa.Array:
    """The cosine of two spectra weighted by mz^1.3 * intensity^0.53, from 0 to 1."""
    from hisdb.udfs.history_arrays import paired_cosines

    return pa.array(paired_cosines(similarity.cosine_rows, mz_a, intensity_a, mz_b, intensity_b))


@udf(_SPECTRA, "DOUBLE", public=True)
def hislib_score(
    mz_a: pa.ChunkedArray, intensity_a: pa.ChunkedArray, mz_b: pa.ChunkedArray, intensity_b: pa.ChunkedArray
) -> pa.Array:
    """The spectral score of Smith et al. (1977), Eq. 4, from 0 to 1000."""
    from hisdb.udfs.history_arrays import paired_cosines

    cosines = paired_cosines(similarity.hislib_rows, mz_a, intensity_a, mz_b, intensity_b)
    return pa.array(similarity.HISLIB_MAX_SCORE * cosines**2)
