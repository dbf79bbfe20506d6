"""The formulas of Dromey et al. (1976), and their claims on a simulation of their instrument."""

from dataclasses import replace

import numpy as np
import pytest

from hisdb.algorithms.deconvolution import deconvolve
from hisdb.algorithms.deconvolution.cleanup import fit_models, parabola_apex, rate
from hisdb.simulate import Instrument, Peak, alkane_spectrum, random_spectrum, score_components, simulate_scans

SCAN_S = 3.7
FWHM_S = 4 * SCAN_S  # two scans are a quarter of a peak's width at the base
FINNIGAN = Instrument(0, 80 * SCAN_S, SCAN_S, (40, 450), noise_factor=0.5, threshold=2, bleed=100, background=20)
CLEANUP = {"algorithm": "cleanup"}
SEEDS = range(10)


def peak(scan, area, spectrum):
    return Peak(scan * SCAN_S, area, *spectrum, fwhm_s=FWHM_S)


def scored(peaks, instrument, seed, **settings):
    return score_components(deconvolve(simulate_scans(peaks, instrument, seed), CLEANUP | settings).components, peaks)


def test_apex_is_the_vertex_of_the_least_squares_parabola():
    for five in np.random.default_rng(0).uniform(0, 1, (20, 5)) + np.array([0, 3, 4, 3, 0]):
        a, b, _ = np.polyfit(np.arange(-2, 3), five, 2)
        assert parabola_apex(five) == pytest.approx(-b / (2 * a))


def test_rate_sums_the_relative_falls_on_both_sides():
    seven = np.array([1.0, 4, 8, 10, 5, 4, 2])
    assert rate(seven) == pytest.approx((5 / 5 + 1 / 4 + 2 / 2) + (2 / 8 + 4 / 4 + 3 / 1))


def test_rate_ignores_amplitude_and_falls_with_width():
    narrow, broad = (np.exp(-((np.arange(-3, 4) / width) ** 2)) for width in (2, 4))
    assert rate(1000 * narrow) == pytest.approx(rate(narrow))
    assert rate(broad) < rate(narrow)


def test_doublet_on_a_sloping_background_is_solved_exactly():
    t = np.arange(13.0)
    models = np.exp(-(((t - [[5], [7]]) / 2) ** 2))
    amplitudes = np.array([[100.0, 0, 30], [0, 50, 70]])
    counts = amplitudes.T @ models + 20 + 1.5 * t
    assert fit_models(counts, models, np.ones(counts.shape, bool)) == pytest.approx(amplitudes, abs=1e-8)


def test_saturated_points_are_left_out_of_the_fit():
    model = np.exp(-((np.arange(-5.0, 6) / 2.5) ** 2))[None]
    counts = np.minimum(9000 * model + 40, 4095)
    assert fit_models(counts, model, counts < 4095) == pytest.approx(9000)


def test_singlet_is_freed_of_bleed_and_background():
    for seed in SEEDS:
        score = scored([peak(60.3, 3e5, random_spectrum(seed))], FINNIGAN, seed)
        assert score.similarity[0] > 0.98
        assert score.area_error[0] < 0.1  # the paper's 5-10%
        assert score.false == 0


def test_doublet_two_scans_apart_is_resolved():
    scores = [
        scored([peak(39.2, 4e5, random_spectrum(seed)), peak(41.2, 3e5, random_spectrum(seed + 50))], FINNIGAN, seed)
        for seed in SEEDS
    ]
    assert np.mean([score.recall for score in scores]) >= 0.9
    assert sum(score.false for score in scores) <= 1


def test_component_at_four_percent_of_the_ion_current_is_found():
    crowded = replace(FINNIGAN, background=600, bleed=3000)
    beneath = simulate_scans([], crowded).tic()[40]
    similarities = []
    for seed in SEEDS:
        unit = peak(40, 1, random_spectrum(seed))
        minor = replace(unit, area=beneath * 0.04 / 0.96 / unit.height)
        similarities += list(scored([minor], crowded, seed).similarity)
    assert min(similarities) > 0.7
    assert np.median(similarities) > 0.85  # the paper too loses ions under 5%


def test_saturated_tetracosane_is_rebuilt():
    tetracosane = peak(40.2, 6e5, alkane_spectrum(24))
    scans = simulate_scans([tetracosane], replace(FINNIGAN, saturation=4095))
    assert {43, 57} <= set(scans.mz[scans.intensity == 4095])
    [found] = deconvolve(scans, CLEANUP).components
    true = dict(zip(tetracosane.mz, tetracosane.intensity / tetracosane.intensity.sum(), strict=True))
    for mz in (43, 57, 71):
        assert found.intensity[found.mz == mz][0] == pytest.approx(true[mz] * tetracosane.height, rel=0.07)
    assert found.saturated


@pytest.mark.parametrize("skew", [0.95, -0.95])
def test_masses_read_at_different_times_stay_one_elutant(skew):
    wide = peak(40.4, 6e5, ([43, 55, 57, 71, 73, 400, 415, 430, 431, 445], [9, 5, 8, 4, 6, 5, 9, 7, 3, 4]))
    instrument = replace(FINNIGAN, skew=skew)
    corrected = scored([wide], instrument, 0, skew_s_per_mz=skew * SCAN_S / 410)
    assert (corrected.similarity[0] > 0.99, corrected.false) == (True, 0)
    assert scored([wide], instrument, 0, skew_s_per_mz=0.0).similarity[0] < 0.9


@pytest.mark.parametrize("threshold", [{"min_height": 1e4}, {"min_ion_height": 1e3}])
def test_thresholds_pass_over_small_elutants(threshold):
    peaks = [peak(25, 1e6, random_spectrum(1)), peak(55, 5e4, random_spectrum(2))]
    assert list(scored(peaks, FINNIGAN, 0).similarity > 0) == [True, True]
    assert list(scored(peaks, FINNIGAN, 0, **threshold).similarity > 0) == [True, False]
