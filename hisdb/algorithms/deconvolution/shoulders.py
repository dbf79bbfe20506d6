"""Isomers that are not resolved to a valley. Their spectra are alike, so only the shape shows that there are two."""

import numpy as np

from hisdb.algorithms.deconvolution.mixture import Mixture
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.shapes import FWHM_PER_SIGMA, crossings

MIN_FWHM_SCANS = 2.5
MIN_LEVEL = 0.12  # of the main peak
MIN_BULGE = 0.15  # of the shoulder's level, above a chord one width long; a Gaussian has 0.5 and a tail less than 0
MIN_SAG = 0.05  # of the shoulder's level, under such a chord between the two tops
RIVAL_FWHM = 0.6
LIKE_SPECTRUM = 0.7  # cosine of square roots
MIN_BULGE_Z = 8.0
MIN_SEPARATION_FWHM, MAX_SEPARATION_FWHM = 0.9, 2.5
MAX_FLANK_FWHM = 0.75  # from either top out to half its height: an overloaded or tailing peak takes longer


def split_shoulders(mixture: Mixture) -> None:
    """Divide each profile that has the form of two ordinary peaks side by side."""
    fwhm, shoulders = mixture.segment.fwhm, []
    rise, fall = crossings(mixture.profiles, MIN_LEVEL)
    wide = np.flatnonzero(fall - rise > (1.5 + MIN_SEPARATION_FWHM) * fwhm)
    if fwhm < MIN_FWHM_SCANS or not len(wide):
        return
    snr, tops, roots = mixture.snr, mixture.apexes, np.sqrt(mixture.spectra)
    roots /= np.linalg.norm(roots, axis=1, keepdims=True)
    divided = False
    for k in wide:
        profile = mixture.profiles[k]
        if (share := _shoulder_share(profile, fwhm, snr[k])) is None:
            continue
        shoulder = profile * share
        rivals = np.abs(tops - shoulder.argmax()) < RIVAL_FWHM * fwhm
        if not rivals.any():
            shoulders.append(shoulder / shoulder.max())
        elif (roots[rivals] @ roots[k]).max() < LIKE_SPECTRUM:
            continue
        profile -= shoulder  # a like compound that is already there takes it over
        profile /= profile.max()
        divided = True
    if divided:
        mixture.add(np.array(shoulders).reshape(-1, mixture.profiles.shape[1]))


def _shoulder_share(profile: Floats, fwhm: float, snr: float) -> Floats | None:
    """The part of `profile` in each scan that belongs to its shoulder, if it has one."""
    scans: Floats = np.arange(len(profile), dtype=np.float64)

    def at(times: Floats | float) -> Floats:
        return np.asarray(np.interp(times, scans, profile))

    bulge = profile - (at(scans - fwhm / 2) + at(scans + fwhm / 2)) / 2
    top = int((bulge * (profile > 0.8)).argmax())
    apart = np.abs(scans - top) / fwhm
    clear = (bulge > np.maximum(MIN_BULGE * profile, MIN_BULGE_Z / max(snr, 1))) & (profile > MIN_LEVEL)
    clear &= (apart >= MIN_SEPARATION_FWHM) & (apart <= MAX_SEPARATION_FWHM)
    if not clear.any():
        return None
    shoulder = int((bulge * clear).argmax())
    flank = np.sign(shoulder - top) * MAX_FLANK_FWHM * fwhm
    sagging = bulge[min(top, shoulder) : max(top, shoulder)].min() < -MIN_SAG * profile[shoulder]
    narrow = at(top - flank) < profile[top] / 2 and at(shoulder + flank) < profile[shoulder] / 2
    cliff = at(shoulder + flank / 2) < profile[shoulder] / 3  # the end of an overloaded peak
    if cliff or not (sagging and narrow):
        return None
    # The ratio of two Gaussians of one width is exponential in time. The main peak pushes the bulge outwards.
    centre = shoulder - (1 - profile[shoulder]) * 0.1 * np.sign(flank) * fwhm
    beneath = at(2 * top - centre) if flank > 0 else 0.0
    height = max(float(at(centre) - beneath), profile[shoulder] / 2)
    log_ratio = np.log(height) + ((scans - top) ** 2 - (scans - centre) ** 2) / (2 * (fwhm / FWHM_PER_SIGMA) ** 2)
    share = (1 + np.tanh(log_ratio / 2)) / 2
    return np.asarray(share.round(3))
