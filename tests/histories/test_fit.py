"""Known spectra fitted to simulated scans."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize

from hisdb.algorithms.least_squares import non_negative
from hisdb.algorithms.matching.drift import Drift
from hisdb.algorithms.matching.history import Entry, as_peaks
from hisdb.algorithms.measuring.measure import look_for
from hisdb.algorithms.measuring.profiles import area_s, profile, profile_and_slopes
from hisdb.algorithms.scans import Scans
from hisdb.algorithms.signal.figures import Figures
from hisdb.algorithms.signal.prepare import prepare
from hisdb.algorithms.signal.similarity import as_spectrum
from hisdb.simulate import Instrument, Peak, random_spectrum, simulate_scans

INSTRUMENT = Instrument(start_s=60, end_s=140, background=200)
FIGURES = Figures(noise_factor=2.0, fwhm_s=3.0, threshold=50.0, baseline_sd=25.0)
A, B = (random_spectrum(seed) for seed in (1, 2))


def measured(sought, scans, figures=FIGURES, masses=(40, 400)):
    def entry(peak):
        counts = peak.intensity * peak.height / sum(peak.intensity)
        return Entry(as_spectrum(peak.mz, counts), ((40, 400),), peak.rt_s, peak.fwhm_s, 1.0, asymmetry=0.0, tail=0.02)

    peaks = as_peaks({number: entry(peak) for number, peak in enumerate(sought, 1)})
    signal = prepare(scans, figures, [masses])
    return look_for(signal, peaks, Drift.none(), np.ones(len(peaks), dtype=bool)).cells(np.arange(len(peaks)))


def test_slopes_and_area_agree_with_numerical_ones():
    shape, rt_s = np.array([100.0, np.log(3), 0.4, 0.3]), np.linspace(90, 112, 2201)
    steps = 0.01 * np.eye(4)
    numerical = [(profile(shape + step, rt_s) - profile(shape - step, rt_s)) / 0.02 for step in steps]
    assert profile_and_slopes(shape, rt_s)[1:] == pytest.approx(np.array(numerical), abs=0.005)
    assert area_s(shape) == pytest.approx(np.trapezoid(profile(shape, rt_s), rt_s), rel=0.005)


def test_non_negative_least_squares_agrees_with_scipy():
    chance = np.random.default_rng(0)
    designs, values = chance.random((50, 30, 5)), chance.normal(0.3, 1, (50, 30))
    found = non_negative(designs.swapaxes(1, 2) @ designs, np.einsum("bij,bi->bj", designs, values))
    expected = [scipy.optimize.nnls(design, value)[0] for design, value in zip(designs, values, strict=True)]
    assert found == pytest.approx(np.array(expected), abs=0.002)


@pytest.mark.parametrize(
    "peaks",
    [
        [Peak(100, 2e6, *A), Peak(100, 1e6, *B)],
        [Peak(100, 2e6, *A), Peak(103, 7e5, *A)],
        [Peak(100, 2e7, *A), Peak(101, 4e5, *B)],
        [Peak(100, 3e4, *A)],
    ],
    ids=["one apex", "isomers", "under a large peak", "weak"],
)
def test_overlapping_peaks_are_measured_together_though_the_run_is_late(peaks):
    late = [replace(peak, rt_s=peak.rt_s + 0.4) for peak in peaks]
    cells = measured(peaks, simulate_scans(late, INSTRUMENT, 1))
    assert [cell["area"] for cell in cells] == pytest.approx([peak.area for peak in peaks], rel=0.1)


def test_an_absent_compound_stays_absent_and_its_limit_is_true():
    large, sought = Peak(100, 2e7, *A), Peak(100.5, 1e6, *B)
    cells = [measured([large, sought], simulate_scans([large], INSTRUMENT, seed))[1] for seed in range(10)]
    assert {cell["state"] for cell in cells} == {"ABSENT"}
    just_over = replace(sought, area=2 * 4 * cells[0]["area_sd"])
    assert measured([large, sought], simulate_scans([large, just_over], INSTRUMENT, 1))[1]["state"] == "PRESENT"


def test_the_limit_rises_where_the_background_is_more_ragged_than_noise():
    scans, chance = simulate_scans([], replace(INSTRUMENT, background=5000), 1), np.random.default_rng(0)
    ragged = replace(scans, intensity=scans.intensity * chance.lognormal(0, 0.5, len(scans.mz)))
    background_mz = np.argsort(-np.bincount(np.rint(scans.mz).astype(int)))[:8]
    sought = Peak(100, 1e4, background_mz, np.ones(8))
    [calm], [rough] = measured([sought], scans), measured([sought], ragged)
    assert rough["state"] == "ABSENT" and rough["area_sd"] > 2 * calm["area_sd"]


def test_a_saturated_peak_is_read_from_its_flanks_and_small_ions():
    peak = Peak(100, 5e7, *A)
    scans = simulate_scans([peak], INSTRUMENT, 1)
    ceiling = scans.intensity.max() / 5
    clipped = replace(scans, intensity=scans.intensity.clip(max=ceiling))
    [cell] = measured([peak], clipped, replace(FIGURES, saturation_level=ceiling))
    assert cell["area"] == pytest.approx(peak.area, rel=0.05)


def test_a_narrower_mass_range_gives_the_whole_area_and_a_dark_stretch_none():
    peaks, lowest = [Peak(80, 2e6, *A), Peak(120, 2e6, *B)], int(np.median(A.mz))
    scans = simulate_scans(peaks, replace(INSTRUMENT, mz_range=(lowest, 400), background=2000), 1)
    lit = np.abs(scans.rt_s - 120)[scans.scan_of_points()] > 6
    offsets = np.concatenate([[0], lit.cumsum()])[scans.offsets]
    first, second = measured(
        peaks, Scans(scans.rt_s, offsets, scans.mz[lit], scans.intensity[lit]), masses=(lowest, 400)
    )
    assert first["coverage"] < 0.9 and first["area"] == pytest.approx(2e6, rel=0.05)
    assert (second["state"], second["area"]) == ("NOT_ACQUIRED", None)
