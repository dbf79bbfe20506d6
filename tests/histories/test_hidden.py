"""Which excess under a known peak is a compound, on simulated scans."""

from dataclasses import replace

import numpy as np
import pytest

from hisdb.algorithms.matching.drift import Drift
from hisdb.algorithms.matching.history import Entry, as_peaks
from hisdb.algorithms.measuring.hidden import hidden_compounds
from hisdb.algorithms.measuring.measure import look_for
from hisdb.algorithms.signal.prepare import prepare
from hisdb.algorithms.signal.similarity import as_spectrum
from hisdb.simulate import Instrument, Peak, random_spectrum, simulate_scans

INSTRUMENT = Instrument(start_s=60, end_s=400, mz_range=(40, 300))
SPECTRA = [random_spectrum(seed, mz_range=INSTRUMENT.mz_range) for seed in range(8)]
NARROW, BROAD = Peak(100, 3e6, *SPECTRA[0], 2.5), Peak(110, 2e7, *SPECTRA[1], 12.0)
HUMP = Peak(280, 2e8, *SPECTRA[2], 50.0)
KNOWN = [NARROW, BROAD, HUMP, *(Peak(150 + 12 * k, 5e6, *SPECTRA[k], 2.5) for k in (3, 4, 5))]


@pytest.mark.parametrize(
    ("extra", "times_s"),
    [
        (Peak(100, 1e6, *SPECTRA[6], 2.5), [100]),
        (replace(BROAD, rt_s=100, area=3e6, fwhm_s=2.5), []),
        (Peak(280, 5e7, *SPECTRA[6], 50.0), []),
    ],
    ids=["a new spectrum", "a shoulder of the broad neighbour", "under a hump"],
)
def test_only_a_new_spectrum_under_a_peak_is_hidden(extra, times_s):
    signal, entries = prepare(simulate_scans([*KNOWN, extra], INSTRUMENT, 1)), {}
    for number, peak in enumerate(KNOWN, 1):
        counts = peak.intensity / peak.intensity.sum() * peak.area / peak.fwhm_s
        entries[number] = Entry(as_spectrum(peak.mz, counts), (INSTRUMENT.mz_range,), peak.rt_s, peak.fwhm_s, 1.0)
    measured = look_for(signal, as_peaks(entries), Drift.none(), np.ones(len(KNOWN), dtype=bool))
    assert hidden_compounds(signal, measured, len(KNOWN), Drift.none()).rt_s == pytest.approx(times_s, abs=1)
