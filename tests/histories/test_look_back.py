from dataclasses import replace

import numpy as np
import pytest

from hisdb.algorithms.mass_axis import MassAxis
from hisdb.algorithms.matching.look_back import as_traces, look_for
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
