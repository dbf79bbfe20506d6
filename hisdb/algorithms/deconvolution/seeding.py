"""Further components, where the fit leaves something over. `selection` then decides whether they stay."""

import numpy as np

from hisdb.algorithms.deconvolution.misfit import rise_evidence
from hisdb.algorithms.deconvolution.mixture import Mixture
from hisdb.algorithms.deconvolution.regression import Singles
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.shapes import gaussian, gaussian_taps

RISE_CHI2 = 12.0  # without the best ion, which may be a spike
RETRY_FWHM = 0.35  # a seed this near to a failed one would fail too
OWN_SHARE = 0.6  # of an ion's signal under a component: from here the ion is its own
APEX_SCATTER_FWHM = 0.01  # among one compound's ions
SHIFT_Z, SHIFT_CHI2 = 2.5, 8.0  # an ion's shift counts from the first; the second is as for a rise
SHIFT_LEVEL = 0.2  # of the height: a shift is measured above this
FIRST_SHIFT_FWHM = 0.07  # of each half of a divided component


def add_rises(mixture: Mixture, tried: list[int]) -> bool:
    """Add a component at each place, not yet `tried`, where several ions rise together above the fit."""
    fwhm_scans = mixture.segment.fwhm_scans
    step = max(int(fwhm_scans / 3), 1)
    total, best = rise_evidence(
        mixture.counts, mixture.residuals, mixture.weights, gaussian_taps(0.8 * fwhm_scans), step
    )
    evidence = total if mixture.segment.traces.selected_ions else total - best
    middle = evidence[1:-1]
    places = 1 + np.flatnonzero((middle > evidence[:-2]) & (middle >= evidence[2:]) & (middle > RISE_CHI2))
    chosen: list[int] = []
    for top in (step * places[np.argsort(-evidence[places], kind="stable")]).tolist():
        # One missing compound leaves residuals on both sides of its neighbour.
        if all(abs(top - t) > RETRY_FWHM * fwhm_scans for t in tried) and all(
            abs(top - t) > 2 * fwhm_scans for t in chosen
        ):
            chosen.append(top)
    if chosen:
        tried += chosen
        mixture.add(gaussian(np.arange(len(mixture.counts)) - np.array(chosen, dtype=np.float64)[:, None], fwhm_scans))
    return bool(chosen)


def split_shifted(mixture: Mixture, tried: list[int]) -> bool:
    """Divide each component, not yet `tried`, whose ions peak in two groups. Says whether there was one.

    Two compounds a fraction of a scan apart leave no residual peak, but a residual shaped like the profile's slope.
    """
    profiles, fwhm_scans, evidence = mixture.profiles, mixture.shapes.fwhm_scans, np.zeros(len(mixture))
    fit = profiles, fwhm_scans, mixture.spectra, mixture.significance.shares, mixture.residuals, mixture.weights
    _shift_evidence(*fit, np.empty((2, mixture.spectra.shape[1])), evidence)
    scans, halves = np.arange(profiles.shape[1]), []
    for k in np.flatnonzero(evidence > SHIFT_CHI2):
        top = int(mixture.shapes.tops[k])
        if all(abs(top - t) > fwhm_scans[k] for t in tried):
            tried.append(top)
            halves.append(np.interp(scans + FIRST_SHIFT_FWHM * fwhm_scans[k], scans, profiles[k]))
            profiles[k] = np.interp(scans - FIRST_SHIFT_FWHM * fwhm_scans[k], scans, profiles[k])
    if halves:
        mixture.add(np.array(halves))
    return bool(halves)


@kernel
def _shift_evidence(
    profiles: Floats,
    widths: Floats,
    spectra: Floats,
    shares: Floats,
    residuals: Singles,
    weights: Singles,
    work: Floats,
    evidence: Floats,
) -> None:
    """How well each profile's slope would fit the residuals of its own ions, as chi-squared without the best."""
    products, precisions = work[0], work[1]
    for k in range(len(profiles)):
        for ion in range(len(products)):
            products[ion], precisions[ion] = 0.0, 1e-300
        for t in range(1, profiles.shape[1] - 1):
            if profiles[k, t] > SHIFT_LEVEL:
                slope = (profiles[k, t + 1] - profiles[k, t - 1]) / 2
                for ion in range(len(products)):
                    products[ion] += slope * weights[t, ion] * residuals[t, ion]
                    precisions[ion] += slope * weights[t, ion] * slope
        best = 0.0
        for ion in range(len(products)):
            if shares[k, ion] > OWN_SHARE:
                variance = 1 / precisions[ion] + (APEX_SCATTER_FWHM * widths[k] * spectra[k, ion]) ** 2
                chi2 = max((products[ion] / precisions[ion]) ** 2 / variance - SHIFT_Z**2, 0.0)
                evidence[k], best = evidence[k] + min(chi2, best), max(chi2, best)
