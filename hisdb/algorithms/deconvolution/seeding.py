"""Further components, where the fit leaves something over. `selection` then decides whether they stay."""

import numpy as np

from hisdb.algorithms.deconvolution.misfit import residual_evidence
from hisdb.algorithms.deconvolution.mixture import Mixture
from hisdb.algorithms.deconvolution.selection import OVERLOADED_FWHM, OWN_SHARE
from hisdb.algorithms.signal.shapes import gaussian, gaussian_taps

RISE_EVIDENCE = 12.0  # chi-squared without the best ion, which may be a spike
RETRY_FWHM = 0.35  # a seed this near to a failed one would fail too
SHIFT_TOLERANCE_FWHM, SHIFT_TOLERANCE_SCANS = 0.01, 0.04  # scatter of the apex among one compound's ions
SHIFT_Z, SHIFT_EVIDENCE = 2.5, 8.0  # an ion's shift counts from the first; the second is as for a rise
FIRST_SHIFT_FWHM = 0.07  # of each half of a divided component


def add_rises(mixture: Mixture, tried: list[int]) -> bool:
    """Add a component at each place, not yet `tried`, where several ions rise together above the fit."""
    fwhm = mixture.segment.fwhm
    step = max(int(fwhm / 3), 1)
    total, best = residual_evidence(mixture.counts, mixture.residuals, mixture.weights, gaussian_taps(0.8 * fwhm), step)
    evidence = total if mixture.segment.traces.selected_ions else total - best
    middle = evidence[1:-1]
    places = 1 + np.flatnonzero((middle > evidence[:-2]) & (middle >= evidence[2:]) & (middle > RISE_EVIDENCE))
    chosen: list[int] = []
    for top in (step * places[np.argsort(-evidence[places], kind="stable")]).tolist():
        # One missing compound leaves residuals on both sides of its neighbour.
        if all(abs(top - t) > RETRY_FWHM * fwhm for t in tried) and all(abs(top - t) > 2 * fwhm for t in chosen):
            chosen.append(top)
    if chosen:
        tried += chosen
        mixture.add(gaussian(np.arange(len(mixture.counts)) - np.array(chosen, dtype=np.float64)[:, None], fwhm))
    return bool(chosen)


def split_shifted(mixture: Mixture, tried: list[int]) -> bool:
    """Divide each component, not yet `tried`, whose ions peak in two groups. Says whether there was one.

    Two compounds a fraction of a scan apart leave no residual peak, but a residual shaped like the profile's slope.
    """
    profiles, fwhm = mixture.profiles, mixture.widths
    slopes = np.zeros(profiles.shape)
    slopes[:, 1:-1] = (profiles[:, 2:] - profiles[:, :-2]) / 2 * (profiles[:, 1:-1] > 0.2)
    precision = slopes**2 @ mixture.weights + 1e-300
    leads = slopes @ (mixture.residuals * mixture.weights) / precision  # shift x height
    tolerance = np.maximum(SHIFT_TOLERANCE_FWHM * fwhm, SHIFT_TOLERANCE_SCANS)[:, None] * mixture.spectra
    z = leads / np.sqrt(1 / precision + tolerance**2) * (mixture.shares > OWN_SHARE)
    evidence = np.maximum(z**2 - SHIFT_Z**2, 0)
    scans, halves = np.arange(profiles.shape[1]), []
    for k in np.flatnonzero(evidence.sum(axis=1) - evidence.max(axis=1) > SHIFT_EVIDENCE):
        top = int(mixture.tops[k])
        if fwhm[k] < OVERLOADED_FWHM * mixture.segment.fwhm and all(abs(top - t) > fwhm[k] for t in tried):
            tried.append(top)
            halves.append(np.interp(scans + FIRST_SHIFT_FWHM * fwhm[k], scans, profiles[k]))
            profiles[k] = np.interp(scans - FIRST_SHIFT_FWHM * fwhm[k], scans, profiles[k])
    if halves:
        mixture.add(np.array(halves))
    return bool(halves)
