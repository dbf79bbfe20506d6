"""The default method against simulated truth."""

from dataclasses import replace

import numpy as np
import pytest

from hisdb.algorithms.deconvolution import deconvolve
from hisdb.algorithms.scans import Scans
from hisdb.simulate import Instrument, Peak, random_spectrum, score_components, simulate_scans
from hisdb.simulate.trials import QUADRUPOLE, TRIALS

SHORT = replace(QUADRUPOLE, start_s=0, end_s=120)


def resolve(peaks, instrument=SHORT, seed=0, **settings):
    return deconvolve(simulate_scans(peaks, instrument, seed), settings).components


def peak(rt_s, area, seed, fwhm_s=2.3, tailing=0.0):
    return Peak(rt_s, area, *random_spectrum(seed), fwhm_s, tailing)


@pytest.mark.parametrize("name", TRIALS)
def test_mixture_is_recovered(name):
    peaks, scans = TRIALS[name].draw(compounds=40, seed=1)
    score = score_components(deconvolve(scans).components, peaks)
    assert score.recall >= 0.95
    assert score.precision >= 0.95
    assert np.median(score.similarity) > 0.99
    assert np.median(score.area_error) < 0.025


@pytest.mark.parametrize(("count", "gap_scans", "ratio"), [(2, 1, 1), (2, 2, 10), (3, 2, 1), (5, 2, 1), (8, 3, 1)])
def test_multiplet_is_resolved(count, gap_scans, ratio):
    for seed in range(3):
        peaks = [peak(50 + 0.35 * gap_scans * k, 3e6 / ratio**k, 10 * seed + k) for k in range(count)]
        score = score_components(resolve(peaks, seed=seed), peaks)
        assert (score.recall, score.false) == (1, 0)


def test_component_at_four_percent_of_the_ion_current_is_found_under_another():
    for seed in range(5):
        major = peak(50, 2e7, seed)
        unit = peak(51, 1, seed + 20)
        minor = replace(unit, area=major.signal(np.array([51.0]))[0] * 0.04 / 0.96 / unit.height)
        score = score_components(resolve([major, minor], seed=seed), [major, minor])
        assert (score.similarity.min() > 0.85, score.false) == (True, 0)


@pytest.mark.parametrize("tailing", [-4, 0, 4])
def test_peak_a_minute_wide_is_one_component_among_narrow_ones(tailing):
    narrow = [peak(rt_s, 2e6, seed) for seed, rt_s in enumerate([*range(20, 200, 15), 385, 420, *range(620, 790, 15)])]
    peaks = [peak(400, 2e9, 99, 60, tailing), *narrow]
    score = score_components(resolve(peaks, replace(SHORT, end_s=800)), peaks)
    assert (score.recall, score.false) == (1, 0)
    assert score.area_error[0] < 0.05


def test_ion_ratios_that_drift_with_load_make_no_second_compound():
    others = [peak(rt_s, 2e6, rt_s) for rt_s in (10, 20, 30, 100, 110)]
    scans = simulate_scans([peak(70, 2e9, 1, 10, -3), *others], SHORT)
    load = (scans.tic() / scans.tic().max())[scans.scan_of_points()]
    drift = np.random.default_rng(0).uniform(-0.25, 0.25, 500)[scans.mz.astype(int)]
    found = deconvolve(replace(scans, intensity=scans.intensity * (1 + drift * load))).components
    assert len(found) == 1 + len(others)


def test_saturated_doublet_is_rebuilt_and_marked():
    peaks = [peak(30, 1e6, 3), peak(60, 4e7, 1), peak(61.4, 3e7, 2)]
    found = resolve(peaks, replace(SHORT, saturation=1e6))
    score = score_components(found, peaks)
    assert score.similarity.min() > 0.995
    assert score.area_error.max() < 0.05
    assert [c.saturated for c in found] == [False, True, True]


@pytest.mark.parametrize("threshold", [0, 100])
def test_bleed_solvent_spikes_and_empty_scans_are_no_compounds(threshold):
    dirty = replace(QUADRUPOLE, threshold=threshold, bleed=1e5, solvent=1e6, spikes=300, empty_scans=10)
    assert resolve([], dirty) == []


def test_component_describes_its_peak():
    true = peak(60.1, 5e6, 1, 3.0, 1.0)
    [found] = resolve([true], replace(SHORT, skew=0))
    assert found.rt_s == pytest.approx(true.rt_s, abs=0.1)
    assert found.fwhm_s == pytest.approx(true.fwhm_s, rel=0.03)
    assert found.height == pytest.approx(true.height, rel=0.02)
    assert found.intensity.sum() == pytest.approx(found.height)
    assert found.elution == pytest.approx(true.signal(found.elution_rt_s) / true.height, abs=0.02)
    assert np.trapezoid(found.elution * found.height, found.elution_rt_s) == pytest.approx(found.area)
    assert found.model_mz[0] == true.base_mz
    assert found.shared == pytest.approx(0, abs=1e-6)


def test_model_ions_are_unshared_and_sharing_is_reported():
    common = {73: 100, 147: 60}
    spectra = [common | dict.fromkeys(own, 20) for own in ((103, 117, 205, 217), (116, 190, 218, 233))]
    peaks = [Peak(60 + k, 5e6, list(ions), list(ions.values()), 2.3) for k, ions in enumerate(spectra)]
    for found, ions in zip(resolve(peaks), spectra, strict=True):
        assert set(found.model_mz) <= set(ions) - set(common)
        assert 0.2 < found.shared < 0.4  # two thirds of its signal, shared nearly evenly


def test_quality_and_signal_to_noise_rise_with_amount():
    found = resolve([peak(30 * k, area, 1) for k, area in enumerate((3e3, 5e4, 5e6), 1)])
    assert [c.snr for c in found] == sorted(c.snr for c in found)
    assert found[0].quality < 0.5 < found[1].quality < found[2].quality <= 1


def test_settings_gate_the_components():
    peaks = [peak(30, 3e4, 1), peak(60, 5e6, 2), Peak(90, 2.5e3, [91, 92], [3, 2], 2.3)]
    assert [round(c.rt_s) for c in resolve(peaks)] == [30, 60]
    assert [round(c.rt_s) for c in resolve(peaks, min_snr=100)] == [60]
    assert [round(c.rt_s) for c in resolve(peaks, min_ions=2)] == [30, 60, 90]


@pytest.mark.parametrize("gain", [1e-12, 1e-4, 1e4, 1e10])
def test_unit_of_intensity_does_not_matter(gain):
    _, scans = TRIALS["quadrupole"].draw(compounds=15, seed=2)
    plain, scaled = (deconvolve(replace(scans, intensity=g * scans.intensity)).components for g in (1, gain))
    assert [c.area * gain for c in plain] == pytest.approx([c.area for c in scaled], rel=0.01)


@pytest.mark.parametrize("ions", [(284,), (284, 286)])
def test_sim_peak_of_one_or_two_ions_is_kept(ions):
    peaks = [Peak(rt_s, area, ions, (5, 4)[: len(ions)], 2.3) for rt_s, area in ((30, 1e6), (60, 2e4), (90, 3e5))]
    found = resolve(peaks, Instrument(0, 120, 0.3, sim_ions=ions, background=300, threshold=0))
    score = score_components(found, peaks)
    assert (score.recall, score.false) == (1, 0)
    assert score.area_error.max() < 0.05
    assert min(c.quality for c in found) > 0.5


def test_sim_peaks_are_kept_under_a_threshold():
    ions = (57, 71, 85, 91, 105, 119, 128, 142)
    peaks = [Peak(15 + 15 * k, 3e5, ions[k : k + 2], (5, 3), 2.3) for k in range(7)]
    score = score_components(resolve(peaks, Instrument(0, 120, 0.3, sim_ions=ions, background=60)), peaks)
    assert (score.recall, score.false) == (1, 0)


def sim_groups(peaks, groups, dwell_order):
    """Groups of ions read for a minute each, every ion for its share of a cycle of 0.5 s."""
    rt_s = 0.5 * np.arange(120 * len(groups))
    mz = np.repeat(groups, 120, axis=0)
    times_s = rt_s[:, None] + 0.5 * dwell_order * ((np.arange(mz.shape[1]) + 0.5) / mz.shape[1] - 0.5)
    counts = np.full(mz.shape, 500.0)
    for p in peaks:
        for ion, share in zip(p.mz, np.divide(p.intensity, sum(p.intensity)), strict=True):
            counts += share * p.signal(times_s) * (mz == ion)
    counts += np.sqrt(counts) * np.random.default_rng(0).standard_normal(counts.shape)
    return Scans(rt_s, mz.shape[1] * np.arange(len(rt_s) + 1), mz.ravel().astype(float), counts.ravel())


@pytest.mark.parametrize("dwell_order", [1, -1])
def test_sim_ions_read_in_turn_are_one_compound(dwell_order):
    peaks = [Peak(30, 3e6, (284, 286), (5, 4), 1.5), Peak(90, 3e6, (165, 244), (3, 5), 1.5)]
    score = score_components(deconvolve(sim_groups(peaks, [(284, 286), (165, 244)], dwell_order)).components, peaks)
    assert (score.recall, score.false) == (1, 0)


def test_ion_of_the_next_sim_group_is_not_scaled_up_from_a_tail():
    peaks = [Peak(55, 3e6, (73, 147), (5, 4), 2.0, 2), Peak(61, 1e6, (73, 218), (3, 5), 2.0)]
    found = deconvolve(sim_groups(peaks, [(73, 147), (73, 218)], 0)).components
    assert list(found[0].mz) == [73, 147]
    assert found[0].area == pytest.approx(3e6, rel=0.05)


@pytest.mark.parametrize("gap_s", [2.7, -2.7])
def test_isomer_that_is_only_a_shoulder_is_resolved(gap_s):
    peaks = [peak(60, 6e6, 1), peak(60 + gap_s, 2.5e6, 1), *(peak(rt_s, 2e6, rt_s) for rt_s in (20, 35, 90, 105))]
    score = score_components(resolve(peaks), peaks)
    assert (score.recall, score.false) == (1, 0)
    assert score.area_error.max() < 0.15


def test_centroids_that_stray_to_the_next_mass_make_no_compound():
    peaks, scans = replace(TRIALS["quadrupole"], instrument=replace(QUADRUPOLE, mass_jitter=0.18)).draw(40, seed=3)
    score = score_components(deconvolve(scans).components, peaks)
    assert score.false == 0
    assert score.recall >= 0.95


def test_base_peak_of_a_narrow_saturated_peak_is_rebuilt():
    peaks = [peak(15 + 10.07 * k, 3e7, k, 0.85) for k in range(10)]
    found = resolve(peaks, replace(SHORT, saturation=1e6))
    assert [c.mz[c.intensity.argmax()] for c in found] == [p.base_mz for p in peaks]
    assert score_components(found, peaks).area_error.max() < 0.2


def test_detector_that_flattens_gradually_does_not_split_a_fronting_peak():
    others = [peak(rt_s, 2e6, rt_s) for rt_s in (10, 20, 30, 100, 110)]
    scans = simulate_scans([peak(70, 3e8, 1, 4, -4), *others], SHORT)
    flattened = scans.intensity / np.hypot(1, scans.intensity / (0.3 * scans.intensity.max()))
    assert len(deconvolve(replace(scans, intensity=flattened)).components) == 1 + len(others)
