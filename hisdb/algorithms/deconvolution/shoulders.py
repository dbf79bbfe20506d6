"""Isomers that are not resolved to a valley. Their spectra are alike, so only the shape shows that there are two."""

import numpy as np

from hisdb.algorithms.deconvolution.mixture import Mixture
from hisdb.algorithms.deconvolution.selection import LIKE_SPECTRUM
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.shapes import FWHM_PER_SIGMA, crossings

MIN_LEVEL = 0.12  # of the main peak
MIN_BULGE = 0.15  # of the shoulder's level, above a chord one width long; a Gaussian has 0.5 and a tail less than 0
MIN_BULGE_Z = 8.0
MIN_SEPARATION_FWHM, MAX_SEPARATION_FWHM = 0.9, 2.5
MAX_FLANK_FWHM = 0.75  # from either top out to half its height: an overloaded or tailing peak takes longer


def split_shoulders(mixture: Mixture) -> None:
    """Divide each profile that has the form of two ordinary peaks side by side."""
    fwhm_scans, shoulders = mixture.segment.fwhm_scans, []
    rise, fall = crossings(mixture.profiles, MIN_LEVEL)
    wide = np.flatnonzero(fall - rise > (MIN_SEPARATION_FWHM + 2 * MAX_FLANK_FWHM) * fwhm_scans)
    if not len(wide):
        return
    snr, apexes, roots = mixture.significance.snr, mixture.shapes.apexes, np.sqrt(mixture.spectra)
    roots /= np.linalg.norm(roots, axis=1, keepdims=True)
    divided = False
    for k in wide:
        profile = mixture.profiles[k]
        if (share := _shoulder_share(profile, fwhm_scans, snr[k])) is None:
            continue
        shoulder = profile * share
        present = np.abs(apexes - shoulder.argmax()) < fwhm_scans / 2
        if not present.any():
            shoulders.append(shoulder / shoulder.max())
        elif (roots[present] @ roots[k]).max() < LIKE_SPECTRUM:
            continue
        profile -= shoulder  # a like compound that is already there takes it over
        profile /= profile.max()
        divided = True
    if divided:
        mixture.add(np.array(shoulders).reshape(-1, mixture.profiles.shape[1]))


def _shoulder_share(profile: Floats, fwhm_scans: float, snr: float) -> Floats | None:
    """The part of `profile` in each scan that belongs to its shoulder, if it has one."""
    scans: Floats = np.arange(len(profile), dtype=np.float64)

    def at(times: Floats | float) -> Floats:
        return np.asarray(np.interp(times, scans, profile))

    bulge = profile - (at(scans - fwhm_scans / 2) + at(scans + fwhm_scans / 2)) / 2
    top = int((bulge * (profile > 0.8)).argmax())
    apart = np.abs(scans - top) / fwhm_scans
    clear = (bulge > np.maximum(MIN_BULGE * profile, MIN_BULGE_Z / max(snr, 1))) & (profile > MIN_LEVEL)
    clear &= (apart >= MIN_SEPARATION_FWHM) & (apart <= MAX_SEPARATION_FWHM)
    if not clear.any():
        return None
    shoulder = int((bulge * clear).argmax())
    flank = np.sign(shoulder - top) * MAX_FLANK_FWHM * fwhm_scans
    narrow = at(top - flank) < profile[top] / 2 and at(shoulder + flank) < profile[shoulder] / 2
    cliff = at(shoulder + flank / 2) < profile[shoulder] / 3  # the end of an overloaded peak
    if cliff or not narrow:
        return None
    # The ratio of two Gaussians of one width is exponential in time.
    beneath = at(2 * top - shoulder) if flank > 0 else 0.0  # a peak's back is at least as high as its front
    height = max(float(profile[shoulder] - beneath), profile[shoulder] / 2)
    log_ratio = np.log(height) + ((scans - top) ** 2 - (scans - shoulder) ** 2) / (
        2 * (fwhm_scans / FWHM_PER_SIGMA) ** 2
    )
    share = (1 + np.tanh(log_ratio / 2)) / 2
    return np.asarray(share.round(3))
