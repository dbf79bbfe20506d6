"""What is measured from a run, and runs that hold nothing to measure."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from hisdb.algorithms.deconvolution import deconvolve
from hisdb.algorithms.scans import Scans
from hisdb.algorithms.signal.figures import Figures
from hisdb.algorithms.signal.mass_axis import MassAxis, estimate_axis, ion_traces
from hisdb.algorithms.signal.prepare import prepare
from hisdb.algorithms.signal.traces import NOT_ACQUIRED
from hisdb.simulate import Instrument, Peak, random_mixture, random_spectrum, score_components, simulate_scans
from hisdb.simulate.trials import QUADRUPOLE

ALGORITHMS = pytest.mark.parametrize("settings", [{"algorithm": "unimodal"}, {"algorithm": "cleanup"}], ids=str)


def mixture(instrument, fwhm_s=2.5):
    return simulate_scans(random_mixture(20, instrument, 1, fwhm_s=fwhm_s, min_gap_fwhm=2), instrument)


def dense(counts, interval_s=0.5):
    """Scans from a (scan, ion) matrix."""
    scans, ions = counts.shape
    mz = np.tile(50.0 + np.arange(ions), scans)
    return Scans(interval_s * np.arange(scans), ions * np.arange(scans + 1), mz, counts.ravel().astype(float))


@pytest.mark.parametrize(("noise_factor", "fwhm_s", "skew"), [(1, 1.2, 0.9), (3, 2.5, -0.8), (6, 4, 0)])
def test_instrument_is_measured(noise_factor, fwhm_s, skew):
    instrument = replace(QUADRUPOLE, noise_factor=noise_factor, skew=skew, background=1000)
    measured = deconvolve(mixture(instrument, fwhm_s)).figures
    assert measured.noise_factor == pytest.approx(noise_factor, rel=0.15)
    assert measured.noise_floor == pytest.approx(instrument.threshold, rel=0.1)
    assert measured.fwhm_s == pytest.approx(fwhm_s, rel=0.1)
    assert measured.skew_s_per_mz * 410 / instrument.scan_interval_s == pytest.approx(skew, abs=0.1)
    assert measured.saturation_level is None


def test_noise_that_the_data_system_smoothed_is_still_seen():
    counts = 2000 + 3 * 2000**0.5 * np.random.default_rng(0).standard_normal((600, 200))
    result = deconvolve(dense(gaussian_filter1d(counts, 1.0, axis=0)))
    assert result.figures.noise_factor == pytest.approx(3, rel=0.3)
    assert all(c.quality < 0.5 for c in result.components)


def test_skew_is_measured_in_a_run_of_one_multiplet():
    instrument = replace(QUADRUPOLE, start_s=0, end_s=100)
    for seed in range(5):
        peaks = [Peak(50 + 0.7 * k, 3e6, *random_spectrum(10 * seed + k), 2.3) for k in range(5)]
        measured = deconvolve(simulate_scans(peaks, instrument, seed)).figures
        assert measured.skew_s_per_mz * 410 / instrument.scan_interval_s == pytest.approx(instrument.skew, abs=0.15)


def test_ceiling_is_measured():
    assert deconvolve(mixture(replace(QUADRUPOLE, saturation=1e5))).figures.saturation_level == 1e5


def test_given_figures_replace_the_measured_ones():
    given = {"noise_factor": 5.0, "fwhm_s": 3.0, "skew_s_per_mz": 1e-4, "saturation_level": 2e5}
    measured = deconvolve(mixture(QUADRUPOLE), given).figures
    assert {key: getattr(measured, key) for key in given} == pytest.approx(given)


def test_width_beyond_the_run_is_harmless():
    assert len(deconvolve(mixture(QUADRUPOLE), {"fwhm_s": 1e9}).components) <= 20


@pytest.mark.parametrize("offset", [(0, 0), (-0.3, 0.9), (0.3, -0.6), (0.4, 0.4)])
def test_nominal_masses_follow_a_drifting_axis(offset):
    true, recorded = mixture(QUADRUPOLE), mixture(replace(QUADRUPOLE, mass_offset=offset, mass_jitter=0.05))
    assert (estimate_axis(recorded).nominal(recorded.mz) == true.mz).all()


def test_ion_traces_sum_centroids_in_the_order_asked():
    scans = Scans(np.arange(2.0), np.array([0, 3, 4]), np.array([56.6, 56.8, 70.7, 70.7]), np.array([1.0, 2, 4, 8]))
    assert ion_traces(scans, MassAxis((0,), (-0.3,)), [71, 99, 57]).tolist() == [[4, 0, 3], [8, 0, 0]]


@ALGORITHMS
@pytest.mark.parametrize(
    "counts",
    [np.zeros((0, 0)), np.zeros((50, 0)), np.zeros((50, 4)), np.ones((1, 9)), np.full((200, 1), 7), np.ones((200, 90))],
    ids=["no scans", "no points", "zeros", "one scan", "flat ion", "flat"],
)
def test_empty_or_flat_run_has_no_components(counts, settings):
    result = deconvolve(dense(counts), settings)
    assert result.components == []
    assert (result.figures.fwhm_s, result.figures.saturation_level) == (None, None)


@ALGORITHMS
@pytest.mark.parametrize("scans", [2, 5, 6, 7, 9, 15])
def test_very_short_run_gives_its_peak_or_nothing(scans, settings):
    instrument = Instrument(0, scans - 1, 1.0)
    peak = Peak((scans - 1) / 2, 1e6, *random_spectrum(1), fwhm_s=2)
    found = deconvolve(simulate_scans([peak], instrument), settings).components
    assert len(found) == 1 if scans >= 9 else len(found) <= 1
    assert all(c.rt_s == pytest.approx(peak.rt_s, abs=0.3) for c in found)


@ALGORITHMS
def test_arbitrary_counts_give_finite_components(settings):
    rng = np.random.default_rng(0)
    for _ in range(60):
        shape = rng.integers(5, 150), rng.integers(1, 90)
        counts = rng.lognormal(0, rng.uniform(0, 4), shape) * (rng.random(shape) < rng.uniform(0.05, 1.5))
        counts = np.cumsum(counts, axis=0) % (20 * counts.mean() + 1) if rng.random() < 0.5 else counts
        scans = dense(counts.round(rng.integers(3)), 10 ** rng.uniform(-2, 1))
        for c in deconvolve(scans, settings).components:
            assert np.isfinite([c.area, c.height, c.fwhm_s, c.snr, *c.intensity, *c.elution]).all()
            assert scans.rt_s[0] <= c.rt_s <= scans.rt_s[-1]
            assert c.area > 0
            assert 0 <= c.quality <= 1


def thinned(scans, kept):
    offsets = np.append(0, np.cumsum(np.bincount(scans.scan_of_points()[kept], minlength=len(scans))))
    return Scans(scans.rt_s, offsets, scans.mz[kept], scans.intensity[kept])


def emptied(scans, start_s, end_s, strays=0):
    """With the filament off, but for a few stray counts in each scan."""
    scan = scans.scan_of_points()
    off = (scans.rt_s[scan] > start_s) & (scans.rt_s[scan] < end_s)
    return thinned(scans, ~off | (np.arange(len(scan)) - scans.offsets[scan] < strays))


def test_stored_figures_give_the_same_traces_without_measuring():
    scans = mixture(replace(QUADRUPOLE, saturation=1e5))
    first = prepare(scans)
    again, some = prepare(scans, first.figures), prepare(scans, first.figures, masses=[73, 91])
    assert again.noise == first.noise
    assert (again.traces.counts == first.traces.counts).all()
    assert (again.traces.flags == first.traces.flags).all()
    assert (some.ions([91, 73]).counts == first.ions([91, 73]).counts).all()
    assert (first.ions([20]).flags == NOT_ACQUIRED).all()


@pytest.mark.parametrize("sim_ions", [None, (57, 73, 91)])
@pytest.mark.parametrize(("start_s", "end_s"), [(40, 60), (0, 20), (80, 100)])
def test_empty_scans_were_not_acquired(start_s, end_s, sim_ions):
    instrument = replace(QUADRUPOLE, start_s=0, end_s=100, background=2000, sim_ions=sim_ions)
    scans = emptied(simulate_scans([], instrument), start_s - 0.01, end_s + 0.01, strays=0 if sim_ions else 1)
    coverage = prepare(scans).coverage
    assert coverage.gaps_s() == [pytest.approx((start_s, end_s), abs=0.5)]
    assert not coverage.acquired([57, 73], start_s + 5, start_s + 8).any()
    assert coverage.acquired([57, 73, 20], 28, 31).tolist() == [True, True, False]


def test_scans_of_the_detectors_own_noise_were_not_acquired():
    scans = simulate_scans([], replace(QUADRUPOLE, start_s=0, end_s=100, background=2000))
    off = np.abs(scans.rt_s[scans.scan_of_points()] - 50) < 10
    coverage = prepare(replace(scans, intensity=np.where(off, 3, scans.intensity))).coverage
    assert coverage.gaps_s() == [pytest.approx((40, 60), abs=0.5)]


@pytest.mark.parametrize("sim_ions", [None, (57, 73, 91)])
def test_scans_that_a_threshold_emptied_were_acquired(sim_ions):
    instrument = replace(QUADRUPOLE, start_s=0, end_s=200, background=0, bleed=0, sim_ions=sim_ions)
    scans = simulate_scans([Peak(t, 1e6, [57, 73, 91], [5, 3, 2], 5) for t in (50, 150)], instrument)
    assert (np.diff(scans.offsets) == 0).mean() > 0.3
    assert prepare(scans).coverage.gaps_s() == []


@pytest.mark.parametrize(("compounds", "fwhm_s"), [(20, 1.2), (100, 1.2), (100, 2.5)])
def test_valleys_between_narrow_or_crowded_peaks_on_no_background_were_acquired(compounds, fwhm_s):
    instrument = Instrument(start_s=60, end_s=560)
    scans = simulate_scans(random_mixture(compounds, instrument, fwhm_s=fwhm_s, area_range=(2e5, 1e7)), instrument)
    assert prepare(scans).coverage.gaps_s() == []


def test_a_stretch_is_prepared_as_in_the_whole_run():
    scans = emptied(mixture(replace(QUADRUPOLE, background=0, bleed=0)), 0, 70)
    whole = prepare(scans)
    figures = Figures.from_row(whole.figures.as_row())
    part = prepare(scans.between(150, 180), figures, [(40, 450)])
    first = np.searchsorted(scans.rt_s, 150)
    same = whole.ions(part.traces.mz, slice(first, first + len(part.traces.rt_s)))
    assert part.traces.counts[:, 5:-5] == pytest.approx(same.counts[:, 5:-5], abs=QUADRUPOLE.threshold)
    assert not prepare(scans.between(60, 69), figures, [(40, 450)]).ions([57]).counts.any()


def test_prepared_traces_need_no_compiler():
    code = "import sys, hisdb.algorithms.signal.prepare; print({'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize(("fwhm_s", "left_over"), [(2.5, 0), (0.9, 0), (2.5, 0.02)])
def test_points_that_the_centroider_lost_split_no_peak(fwhm_s, left_over):
    peaks = random_mixture(20, QUADRUPOLE, 1, fwhm_s=fwhm_s, min_gap_fwhm=2, area_range=(1e5, 1e7))
    scans = simulate_scans(peaks, QUADRUPOLE)
    kept = np.random.default_rng(0).random(len(scans.mz)) > 0.05
    scans = replace(scans, intensity=np.where(kept, 1, left_over) * scans.intensity)
    found = deconvolve(thinned(scans, scans.intensity >= QUADRUPOLE.threshold)).components
    score = score_components(found, peaks)
    assert (score.recall, score.precision) == (1, 1)
    assert np.median(score.area_error) < 0.02
