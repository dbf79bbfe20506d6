"""Compounds that lie under known ones: ions that rise with a fitted peak, far above what all the fitted peaks give."""

from dataclasses import replace

import numpy as np

from hisdb.algorithms.matching.drift import Drift
from hisdb.algorithms.matching.history import NO_ENTRY
from hisdb.algorithms.matching.peaks import Peaks
from hisdb.algorithms.measuring.measure import DETECTION_SDS, ISOMER_SIMILARITY, Measured, all_masses
from hisdb.algorithms.measuring.profiles import APEX_S, LOG_FWHM
from hisdb.algorithms.measuring.residuals import residuals_at
from hisdb.algorithms.signal.prepare import Signal
from hisdb.algorithms.signal.similarity import Spectrum

EXCESS_SHARE = 0.6  # of what the fitted peaks give an ion
MIN_EXCESS = 0.02  # of the known compound's ion current
MIN_IONS, MIN_ION = 2, 0.04  # that many, each that share of the largest
SAME_SPECTRUM, SAME_WIDTHS = 0.5, 1.5
HUMP_WIDTHS = 4.0  # of the run's usual peak. Under so broad a hump, deconvolution tells a peak by its shape.


def hidden_compounds(signal: Signal, measured: Measured, entry_count: int, drift: Drift) -> Peaks:
    """Each at the place and in the shape of the peak that it lies under, on the history's time axis."""
    fitted, rows = measured.fitted, np.flatnonzero(measured.present[:entry_count])
    max_mz = max(int(signal.traces.mz[-1]), measured.spectra.shape[1] - 1)
    spectra = np.pad(measured.spectra, ((0, 0), (0, max_mz + 1 - measured.spectra.shape[1])))
    left = residuals_at(all_masses(signal, max_mz), signal.noise, spectra, fitted, rows)
    known = (np.abs(left.overlap) * fitted.height.astype(np.float32)) @ spectra
    lacking = np.pad(-left.counts, ((0, 0), (1, 1))).clip(0)  # a doubly charged ion falls to either of two masses
    excess = left.counts - lacking[:, :-2] - lacking[:, 2:]
    excess *= (excess > EXCESS_SHARE * known) & (excess > DETECTION_SDS * np.sqrt(left.variance))
    heights, ions = excess.sum(axis=1), (excess > MIN_ION * excess.max(axis=1, keepdims=True)).sum(axis=1)
    enough = (heights >= MIN_EXCESS * fitted.height[rows]) & (ions >= MIN_IONS)
    rt_s, fwhm_s = fitted.shape[rows, APEX_S], np.exp(fitted.shape[rows, LOG_FWHM])
    enough &= fwhm_s < HUMP_WIDTHS * signal.fwhm_scans * signal.traces.interval_s
    roots = np.sqrt(excess / np.where(enough, heights, np.inf)[:, None])

    # Near a known compound, an excess with its spectrum is a fault in its shape.
    beside = np.abs(rt_s[:, None] - rt_s) < SAME_WIDTHS * fwhm_s
    enough &= ~(beside & (roots @ np.sqrt(spectra[rows]).T >= ISOMER_SIMILARITY)).any(axis=1)

    # Neighbours show the same excess. It lies under the one that shows most of it.
    chosen: list[int] = []
    for k in np.flatnonzero(enough)[np.argsort(-heights[enough])].tolist():
        near = np.abs(rt_s[chosen] - rt_s[k]) < SAME_WIDTHS * np.maximum(fwhm_s[chosen], fwhm_s[k])
        if not (near & (roots[chosen] @ roots[k] > SAME_SPECTRUM)).any():
            chosen.append(k)
    return replace(
        measured.peaks.take(rows[chosen]),
        number=np.full(len(chosen), NO_ENTRY),
        rt_s=drift.aligned(rt_s[chosen]),
        fwhm_s=fwhm_s[chosen],
        height=heights[chosen].astype(np.float64),
        spectra=[Spectrum(np.flatnonzero(counts), counts[counts > 0].astype(np.float64)) for counts in excess[chosen]],
    )
