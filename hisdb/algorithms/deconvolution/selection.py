"""Which components a segment has: new ones from the residual, and out with those that others explain."""

import numpy as np

from hisdb.algorithms.deconvolution.mixture import MIN_OVERLAP, Mixture
from hisdb.algorithms.deconvolution.regression import sparse_fit
from hisdb.algorithms.deconvolution.settings import UnimodalSettings
from hisdb.algorithms.deconvolution.shapes import apexes, crossings, gaussian, gaussian_taps, smooth, widths
from hisdb.algorithms.scans import Floats

RATIO_DRIFT = 0.03
SEED_Z = 3.0
SEED_EVIDENCE = 25.0
CLEAR_Z = 3.5
OWN_SHARE = 0.6
SAME_SPECTRUM = 0.93


def residual_seeds(mixture: Mixture, tried: list[float]) -> Floats:
    """Profiles for the places, not yet `tried`, where several ions rise together above the fit."""
    fwhm, signal = mixture.segment.fwhm, mixture.signal()
    weights = (mixture.weights > 0) / (mixture.variance + (RATIO_DRIFT * signal) ** 2)
    taps = gaussian_taps(0.8 * fwhm)
    excess = smooth((mixture.counts - signal - mixture.background()) * weights, taps).clip(0)
    z_squared = excess**2 / smooth(weights, taps**2).clip(1e-300)
    gains = (z_squared - SEED_Z**2).clip(0)
    evidence = gains.sum(axis=0) - (0 if mixture.segment.traces.selected_ions else gains.max(axis=0))
    middle = evidence[1:-1]
    tops = 1 + np.flatnonzero((middle > evidence[:-2]) & (middle >= evidence[2:]) & (middle > SEED_EVIDENCE / 2))
    chosen: list[float] = []
    for top in tops[np.argsort(-evidence[tops], kind="stable")]:
        if all(abs(top - t) > 0.35 * fwhm for t in tried) and all(abs(top - t) > 2 * fwhm for t in chosen):
            chosen.append(float(top))
    tried += chosen
    return gaussian(np.arange(len(evidence)) - np.array(chosen)[:, None], fwhm)


def prune(mixture: Mixture, settings: UnimodalSettings) -> bool:
    """Remove unfounded components, the weakest of any that overlap first. Says whether there were any."""
    if not len(mixture):
        return False
    profiles, spectra = mixture.profiles, mixture.spectra
    z = mixture.scores() * mixture.seen()
    strength = np.sqrt((z**2 * (z > 3)).sum(axis=1))
    overlaps, apex, fwhm = mixture.overlaps(), apexes(profiles), widths(profiles)
    near = mixture.neighbours()
    own = ((z > CLEAR_Z) & (mixture.shares() > OWN_SHARE)).sum(axis=1)
    need = 1 if mixture.segment.traces.selected_ions else 2
    weak = (strength < 0.75 * settings.min_snr) | ((z > CLEAR_Z).sum(axis=1) < need)

    weak |= _visibility(mixture) < 0.5

    information = spectra**2 @ mixture.weights
    min_z = np.zeros(len(mixture))
    parts, _ = sparse_fit(profiles, information, profiles, min_z, near)
    misfit = ((profiles - parts.T @ profiles) ** 2 * information).sum(axis=1)
    total = (profiles**2 * information).sum(axis=1)
    same_shape = near.any(axis=1) & (misfit < 25 + 3 * fwhm + 0.05**2 * total)

    mix, _ = sparse_fit(spectra, 1 / (spectra + 0.02 * spectra.max(axis=1, keepdims=True)), spectra, min_z, near)
    rebuilt = mix.T @ spectra
    likeness = np.sqrt(rebuilt * spectra).sum(axis=1) / np.sqrt(rebuilt.sum(axis=1) * spectra.sum(axis=1)).clip(1e-30)

    kept, blocked = np.ones(len(mixture), dtype=bool), np.zeros(len(mixture), dtype=bool)
    for k in np.argsort(strength, kind="stable"):
        if blocked[k]:
            continue
        narrower = np.minimum(fwhm, fwhm[k])
        twins = near[k] & (np.abs(apex - apex[k]) < np.maximum(settings.min_separation_fwhm * narrower, 0.4))
        twins &= np.maximum(fwhm, fwhm[k]) < 2 * narrower
        partner = int((mix[:, k] * spectra.sum(axis=1) + 1e-9 * overlaps[k]).argmax())
        wide = max(fwhm[k], fwhm[partner]) > 2 * mixture.segment.fwhm
        if weak[k] or same_shape[k] or twins.any():
            kept[k] = False
        elif (
            near[k].any()
            and (likeness[k] > (0.75 if wide else SAME_SPECTRUM) or own[k] < need)
            and not _has_own_maximum(mixture, k, partner)
        ):
            kept[k] = False
            for j in np.flatnonzero(mix[:, k]):
                joined = profiles[j] + mix[j, k] * profiles[k]
                profiles[j] = joined / joined.max()
        if not kept[k]:
            blocked |= overlaps[k] > 0.2
            blocked |= mix[:, k] > 0.2
    if kept.all():
        return False
    mixture.keep(kept)
    mixture.fit_spectra()
    return True


def _visibility(mixture: Mixture) -> Floats:
    """The share of each component's height that is a rise in the record, and no mere dip in the fitted background."""
    rows, last = np.arange(len(mixture)), mixture.profiles.shape[1] - 1
    tops = mixture.profiles.argmax(axis=1)
    lens = mixture.spectra / mixture.variance[:, tops].T
    beneath = (lens @ mixture.levels.T) @ mixture.segment.background / (lens * mixture.spectra).sum(axis=1)[:, None]
    rise, fall = crossings(mixture.profiles, 0.05)
    early, late = rise.astype(int), np.ceil(fall).astype(int).clip(max=last)
    part = (tops - early) / np.maximum(late - early, 1)
    return 1 + beneath[rows, tops] - (1 - part) * beneath[rows, early] - part * beneath[rows, late]


def _has_own_maximum(mixture: Mixture, k: int, partner: int) -> bool:
    """Whether the recorded signal, seen through component k's spectrum, has a peak where k does."""
    profile, spectrum = mixture.profiles[k], mixture.spectra[k]
    top = int(profile.argmax())
    ions = np.flatnonzero(spectrum * (mixture.weights[:, top] > 0))
    lens = spectrum[ions] / mixture.variance[ions, top]
    precision = lens @ spectrum[ions]
    taps = gaussian_taps(0.4 * mixture.segment.fwhm)
    trace = smooth((lens @ mixture.counts[ions] / precision)[None], taps)[0]
    crest = np.flatnonzero(profile > 0.7)
    top = crest[trace[crest].argmax()]
    depths = []
    other = int(mixture.profiles[partner].argmax())
    sides = (trace[other : top + 1][::-1], trace[top:]) if other < top else (trace[top::-1], trace[top : other + 1])
    for side in sides:
        higher = np.flatnonzero(side > trace[top])
        depths.append(trace[top] - side[: higher[0] if len(higher) else None].min())
    return bool(min(depths) > max(0.1, 0.03 * trace[top], 5 * (2 * (taps @ taps) / precision) ** 0.5))
