from dataclasses import replace

import numpy as np
import pytest

from hisdb.simulate import (
    Instrument,
    Peak,
    alkane_spectrum,
    fame_spectrum,
    random_mixture,
    random_spectrum,
    replicate,
    simulate_scans,
)

EXACT = Instrument(start_s=0, end_s=100, scan_interval_s=0.05, noise_factor=0, threshold=0)
PEAK = Peak(40.0, 1e8, [40, 100, 400], [1, 2, 1], fwhm_s=4)


def trace(scans, mz):
    return np.bincount(scans.scan_of_points(), scans.intensity * (np.rint(scans.mz) == mz), minlength=len(scans))


@pytest.mark.parametrize("tailing", [0, 0.05, 0.5, 3, -1])
def test_apex_width_and_area_are_as_asked(tailing):
    peak = replace(PEAK, tailing=tailing)
    scans = simulate_scans([peak], EXACT)
    tic = scans.tic()
    assert scans.rt_s[tic.argmax()] == pytest.approx(40, abs=0.051)
    assert (tic > tic.max() / 2).sum() * 0.05 == pytest.approx(4, abs=0.06)
    assert tic.sum() * 0.05 == pytest.approx(1e8, rel=1e-3)
    assert tic.max() == pytest.approx(peak.height, rel=1e-3)
    assert (np.average(scans.rt_s, weights=tic) > 40.05) == (tailing >= 0.5)


def test_the_seed_decides_the_noise():
    first, again, other = (simulate_scans([PEAK], Instrument(start_s=0), seed).tic() for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_noise_grows_with_the_root_of_the_counts():
    counts = trace(simulate_scans([], replace(EXACT, background=1e4, noise_factor=3, mz_range=(50, 52))), 50)
    assert counts.std() / np.sqrt(counts.mean()) == pytest.approx(3, rel=0.05)


def test_a_mass_read_later_peaks_in_an_earlier_scan():
    scans = simulate_scans([PEAK], replace(EXACT, scan_interval_s=1, skew=0.8))
    low, high = (np.average(scans.rt_s, weights=trace(scans, mz)) for mz in (40, 400))
    assert (low, high) == pytest.approx((40.4, 39.6), abs=0.01)


def test_threshold_saturation_sim_and_mass_offset():
    scans = simulate_scans([PEAK], replace(EXACT, threshold=500, saturation=1e6, sim_ions=(100, 400, 77)))
    assert (scans.intensity.min() >= 500, scans.intensity.max(), set(scans.mz)) == (True, 1e6, {100, 400})
    shifted = simulate_scans([PEAK], replace(EXACT, mass_offset=(-0.3, 0.6)))
    assert np.unique(shifted.mz) == pytest.approx([39.7, 99.85, 400.6])


def test_bleed_rises_to_its_level():
    bleed = trace(simulate_scans([], replace(EXACT, bleed=5000)), 207)
    assert (bleed[0] < 50, bleed[-1]) == (True, 5000)


def test_spectra_have_their_molecular_ions_and_stay_in_range():
    assert {57, 71, 170} <= set(alkane_spectrum(12).mz)
    assert {74, 87, 239, 270} <= set(fame_spectrum(16).mz)
    for seed in range(20):
        mz, intensity = random_spectrum(seed, mz_range=(50, 200))
        assert (mz.min() >= 50, mz.max() <= 200, intensity.max()) == (True, True, pytest.approx(100))


def test_a_mixture_keeps_its_gaps_and_a_replicate_its_drift():
    peaks = random_mixture(30, seed=3, min_gap_fwhm=2)
    assert np.diff([peak.rt_s for peak in peaks]).min() >= 6
    again = replicate(peaks, area_rsd=0, scale=2, shift_s=5, stretch=1.01)
    assert (again[0].rt_s, again[0].area) == pytest.approx((1.01 * peaks[0].rt_s + 5, 2 * peaks[0].area))
    with pytest.raises(ValueError, match="longer"):
        random_mixture(300)
