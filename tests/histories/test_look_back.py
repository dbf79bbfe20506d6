from dataclasses import replace

import numpy as np
import pytest

from hisdb.algorithms.mass_axis import MassAxis
from hisdb.algorithms.matching.look_back import as_traces, look_for
from hisdb.algorithms.scans import Scans
from hisdb.algorithms.similarity import as_spectrum
from hisdb.simulate import Instrument, Peak, simulate_scans

INSTRUMENT = Instrument(start_s=60, end_s=140, mz_range=(40, 200), background=200)
SPECTRUM = as_spectrum([57, 73, 91, 120, 147, 180], [40, 100, 30, 50, 60, 20])
PEAK = Peak(100, 1e6, *SPECTRUM)


def traces_of(peaks, instrument=INSTRUMENT):
    scans = simulate_scans(peaks, instrument)
    return as_traces(scans, MassAxis(), (instrument.mz_range,), instrument.threshold, instrument.saturation)


def sighting(traces, rt_s=100):
    return look_for(traces, SPECTRUM, rt_s, 3, 1.5)


def test_a_peak_is_seen_at_its_height_under_a_larger_one_that_shares_ions():
    found = sighting(traces_of([PEAK, Peak(100.5, 3e7, [73, 147, 190], [100, 50, 80])]))
    assert found.visible
    assert found.height == pytest.approx(PEAK.height, rel=0.15)
    assert found.height <= found.ceiling < 1.2 * PEAK.height


def test_a_compound_that_shares_only_some_ions_is_no_sighting():
    found = sighting(traces_of([Peak(100, 3e7, [73, 147, 190], [100, 50, 80])]))
    assert not found.visible
    assert found.ceiling < PEAK.height / 50


def test_the_flank_of_an_isomer_is_no_sighting():
    assert not sighting(traces_of([replace(PEAK, rt_s=104.5)])).visible


def test_saturated_ions_do_not_lower_the_height():
    found = sighting(traces_of([PEAK], replace(INSTRUMENT, saturation=0.15 * PEAK.height)))
    assert found.height == pytest.approx(PEAK.height, rel=0.15)


def test_spiky_noise_raises_the_ceiling_and_is_seldom_a_peak():
    traces, chance = traces_of([], replace(INSTRUMENT, background=0)), np.random.default_rng(1)
    spikes = chance.exponential(2e4, (len(traces.rt_s), 201)) * (chance.random((len(traces.rt_s), 201)) < 0.3)
    found = [sighting(traces._replace(counts=spikes), rt_s) for rt_s in range(70, 130, 3)]
    assert min(f.ceiling for f in found) > 2e4
    assert max(f.snr for f in found) < 10


def test_what_was_not_acquired_gives_no_answer():
    traces = traces_of([PEAK])
    assert sighting(traces, 150) is None
    assert sighting(traces._replace(acquired_mz=((150, 200),))) is None
    detector_on = np.abs(traces.rt_s - 100) > 10
    assert sighting(traces._replace(rt_s=traces.rt_s[detector_on], counts=traces.counts[detector_on])) is None


def test_a_range_that_ends_at_a_chance_ion_is_open_and_a_crowded_end_is_not():
    heavy = as_spectrum([250, 342], [40, 100])
    for background, answers in ((0, True), (2000, False)):
        scans = simulate_scans([PEAK], replace(INSTRUMENT, mz_range=(40, 181), background=background))
        traces = as_traces(scans, MassAxis(), ((40, int(scans.mz.max())),), 50, None)
        assert (look_for(traces, heavy, 100, 3, 1.5) is not None) == answers


def test_an_ion_of_another_sim_group_is_not_acquired():
    ions = tuple(SPECTRUM.mz.tolist())
    early = simulate_scans([], replace(INSTRUMENT, end_s=99.5, sim_ions=ions, threshold=0))
    late = simulate_scans([], replace(INSTRUMENT, start_s=100, sim_ions=(50, 60), threshold=0))
    offsets = np.append(early.offsets, late.offsets[1:] + early.offsets[-1])
    rt_s, mz, counts = (np.append(getattr(early, key), getattr(late, key)) for key in ("rt_s", "mz", "intensity"))
    acquired_mz = tuple((mz, mz) for mz in sorted((*ions, 50, 60)))
    traces = as_traces(Scans(rt_s, offsets, mz, counts), MassAxis(), acquired_mz, 50, None)
    assert not sighting(traces, 80).visible
    assert sighting(traces, 120) is None


def test_a_crowd_of_narrow_peaks_is_not_noise():
    chance = np.random.default_rng(2)
    crowd = [Peak(t, 1e6, SPECTRUM.mz, chance.uniform(5, 100, 6), fwhm_s=1) for t in (87, 92, 96, 104, 108, 113)]
    traces = traces_of([replace(PEAK, area=2e5, fwhm_s=1), *crowd], replace(INSTRUMENT, background=2000))
    found = look_for(traces, SPECTRUM, 100, 1, 0.5)
    assert found.visible
    assert found.snr > 10  # what NEW takes
