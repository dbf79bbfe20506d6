"""Which components a segment has: new ones from the residual, and out with those that others explain.

A residual alone proves no second compound, because real ion ratios drift with load. A component stays only if it is
clear of the noise, is a rise in the record, differs in shape and apex from its neighbours, and has either a spectrum
or a maximum of its own.
"""

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.deconvolution.describe import FEW_IONS_SNR, combined_snr
from hisdb.algorithms.deconvolution.mixture import Mixture
from hisdb.algorithms.deconvolution.regression import sparse_fit
from hisdb.algorithms.deconvolution.settings import UnimodalSettings
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.shapes import apexes, crossings, gaussian, gaussian_taps, smooth, widths

RATIO_DRIFT = 0.03  # relative misfit of an ion that suggests nothing
SEED_Z = 3.0  # an ion's residual counts from here
SEED_EVIDENCE = 12.0  # chi-squared beyond that, without the best ion, which may be a spike
RETRY_FWHM = 0.35  # a seed this near to a failed one would fail too
SHIFT_TOLERANCE_FWHM, SHIFT_TOLERANCE_SCANS = 0.01, 0.04  # scatter of the apex among one compound's ions
SHIFT_Z, SHIFT_EVIDENCE = 2.5, 8.0  # as for seeds
FIRST_SHIFT_FWHM = 0.07  # of each half of a divided component
CLEAR_Z = 3.5
OWN_SHARE = 0.6
MIN_VISIBILITY = 0.5
SLIVER_FWHM, SLIVER_SHARE = 0.6, 0.2  # so narrow, and so small a part of the signal: a larger peak's jitter
SAME_SHAPE = 0.05  # relative misfit of a profile by its neighbours'
SAME_SHAPE_CHI2 = 25.0  # misfit that noise explains, beyond the degrees of freedom
SAME_APEX_SCANS = 0.4
SAMPLED_FWHM_SCANS = 2.5
MANY_IONS = 5
SAME_SPECTRUM = 0.93  # cosine of square roots
SAME_SPECTRUM_OVERLOADED = 0.75  # the spectrum of an overloaded compound changes across its peak
LIKE_SPECTRUM, LIKE_SEPARATION = 0.7, 2.0  # so alike a pair must be this many times further apart
CLIPPED_SHARE, CLIPPED_SEPARATION = 0.3, 1.5  # likewise, if this much of a spectrum is saturated
MIN_MEASURED_SHARE = 0.05
LOAD_POWERS = np.array([0.4, 1.0, 2.0])
POWER_WIDTHS = (1.2, 3.0)  # ratios of width that those can give
OVERLOADED_FWHM = 2.0
OVERLOADED_SEPARATION = 3.0  # times the usual least, since overload moves one compound's ions apart
DETACHED_VALLEY = 0.3  # of the lower of two peaks
MIN_PROMINENCE = 0.1  # of a component's own height


def residual_seeds(mixture: Mixture, tried: list[float]) -> Floats:
    """Profiles for the places, not yet `tried`, where several ions rise together above the fit."""
    fwhm, fitted = mixture.segment.fwhm, mixture.fitted()
    weights = mixture.weights / (1 + mixture.weights * (RATIO_DRIFT * fitted) ** 2)
    taps = gaussian_taps(0.8 * fwhm)
    excess = np.maximum(smooth((mixture.counts - fitted) * weights, taps), 0)
    gains = np.maximum(excess**2 / (smooth(weights, taps**2) + 1e-300) - SEED_Z**2, 0)
    evidence = gains.sum(axis=0) - (0 if mixture.segment.traces.selected_ions else gains.max(axis=0))
    middle = evidence[1:-1]
    tops = 1 + np.flatnonzero((middle > evidence[:-2]) & (middle >= evidence[2:]) & (middle > SEED_EVIDENCE))
    chosen: list[float] = []
    for top in tops[np.argsort(-evidence[tops], kind="stable")].tolist():
        # One missing compound leaves residuals on both sides of its neighbour.
        if all(abs(top - t) > RETRY_FWHM * fwhm for t in tried) and all(abs(top - t) > 2 * fwhm for t in chosen):
            chosen.append(top)
    tried += chosen
    return gaussian(np.arange(len(evidence)) - np.array(chosen, dtype=np.float64)[:, None], fwhm)


def split_shifted(mixture: Mixture, tried: list[float]) -> bool:
    """Divide each component, not yet `tried`, whose ions peak in two groups. Says whether there was one.

    Two compounds a fraction of a scan apart leave no residual peak, but a residual shaped like the profile's slope.
    """
    profiles, fwhm = mixture.profiles, widths(mixture.profiles)
    slopes = np.zeros(profiles.shape)
    slopes[:, 1:-1] = (profiles[:, 2:] - profiles[:, :-2]) / 2 * (profiles[:, 1:-1] > 0.2)
    precision = slopes**2 @ mixture.weights.T + 1e-300
    leads = slopes @ ((mixture.counts - mixture.fitted()) * mixture.weights).T / precision  # shift x height
    tolerance = np.maximum(SHIFT_TOLERANCE_FWHM * fwhm, SHIFT_TOLERANCE_SCANS)[:, None] * mixture.spectra
    z = leads / np.sqrt(1 / precision + tolerance**2) * (mixture.shares() > OWN_SHARE)
    evidence = np.maximum(z**2 - SHIFT_Z**2, 0)
    scans, halves = np.arange(profiles.shape[1]), []
    for k in np.flatnonzero(evidence.sum(axis=1) - evidence.max(axis=1) > SHIFT_EVIDENCE):
        top = float(profiles[k].argmax())
        if fwhm[k] < OVERLOADED_FWHM * mixture.segment.fwhm and all(abs(top - t) > fwhm[k] for t in tried):
            tried.append(top)
            halves.append(np.interp(scans + FIRST_SHIFT_FWHM * fwhm[k], scans, profiles[k]))
            profiles[k] = np.interp(scans - FIRST_SHIFT_FWHM * fwhm[k], scans, profiles[k])
    if halves:
        mixture.add(np.array(halves))
    return bool(halves)


def ions_needed(mixture: Mixture, snr: Floats, settings: UnimodalSettings) -> Integers:
    """One in SIM, and for a very clear peak that outweighs its neighbours: a small molecule may have no more."""
    heights = mixture.spectra.sum(axis=1)
    dominant = 2 * heights > heights @ mixture.profiles[:, mixture.profiles.argmax(axis=1)]
    plain = dominant & (snr >= FEW_IONS_SNR * settings.min_snr) & (settings.min_ions <= UnimodalSettings.min_ions)
    return np.where(plain | mixture.segment.traces.selected_ions, 1, settings.min_ions)


def prune(mixture: Mixture, settings: UnimodalSettings) -> bool:
    """Remove unfounded components, of any that overlap only the weakest. Says whether there were any."""
    if not len(mixture):
        return False
    profiles, heights, typical_fwhm = mixture.profiles, mixture.spectra.sum(axis=1), mixture.segment.fwhm
    z, near, fwhm = mixture.scores(), mixture.neighbours(), widths(profiles)
    snr, clear = combined_snr(z), z > CLEAR_Z
    min_ions = np.minimum(ions_needed(mixture, snr, settings), 2)
    faint = (snr < 0.75 * settings.min_snr) | (clear.sum(axis=1) < min_ions) | (_visibility(mixture) < MIN_VISIBILITY)
    crowd = heights @ profiles[:, profiles.argmax(axis=1)]
    faint |= (fwhm < SLIVER_FWHM * typical_fwhm) & (heights < SLIVER_SHARE * crowd)
    redundant = piece = np.zeros(len(mixture), dtype=bool)
    mix, partners = np.zeros(near.shape), np.zeros(len(mixture), dtype=np.int64)
    if near.any():
        own = clear & (mixture.shares() > OWN_SHARE)
        redundant = _same_shape(mixture, near, fwhm) | _same_apex(mixture, near, own, settings.min_separation_fwhm)
        redundant |= near.any(axis=1) & (_measured_share(mixture) < MIN_MEASURED_SHARE)
        mix, likeness = _spectra_from_neighbours(mixture, near)
        partners = (mix * heights[:, None] + 1e-9 * near * (profiles @ profiles.T)).argmax(axis=0)
        overloaded = np.maximum(fwhm, fwhm[partners]) > OVERLOADED_FWHM * typical_fwhm
        piece = likeness > np.where(overloaded, SAME_SPECTRUM_OVERLOADED, SAME_SPECTRUM)
        piece = near.any(axis=1) & (piece | (own.sum(axis=1) < min_ions))

    unit = profiles / np.sqrt((profiles**2).sum(axis=1, keepdims=True))
    affected = (unit @ unit.T > 0.2) | (mix.T > 0.2)
    kept, waiting = np.ones(len(mixture), dtype=bool), np.zeros(len(mixture), dtype=bool)
    suspects = np.flatnonzero(faint | redundant | piece)
    for k in suspects[np.argsort(snr[suspects], kind="stable")]:
        if waiting[k]:
            continue
        if not (faint[k] or redundant[k]):
            detached = own[k].sum() >= MANY_IONS and _detached(mixture, k, partners[k])
            if detached or _has_own_maximum(mixture, k, partners[k]):
                continue
            profiles += mix[:, k, None] * profiles[k]
            profiles /= profiles.max(axis=1, keepdims=True)
        kept[k] = False
        waiting |= affected[k]
    if kept.all():
        return False
    mixture.keep(kept)
    mixture.fit_spectra()
    return True


def _measured_share(mixture: Mixture) -> Floats:
    """The share of each spectrum that is in ions which are not saturated at its apex."""
    measured = mixture.measured[:, mixture.profiles.argmax(axis=1)].T
    return (mixture.spectra * measured).sum(axis=1) / mixture.spectra.sum(axis=1)


def _visibility(mixture: Mixture) -> Floats:
    """The share of each component's height that is a rise in the record, and no mere dip in the fitted background."""
    rows, tops = np.arange(len(mixture)), mixture.profiles.argmax(axis=1)
    lens = mixture.spectra / mixture.variance[:, tops].T
    beneath = (lens @ mixture.levels.T) @ mixture.segment.background / (lens * mixture.spectra).sum(axis=1)[:, None]
    rise, fall = crossings(mixture.profiles, 0.05)
    early, late = rise.astype(int), np.ceil(fall).astype(int)
    part = (tops - early) / np.maximum(late - early, 1)
    return 1 + beneath[rows, tops] - (1 - part) * beneath[rows, early] - part * beneath[rows, late]


def _same_shape(mixture: Mixture, near: NDArray[np.bool_], fwhm: Floats) -> NDArray[np.bool_]:
    """Whether each profile is a sum of its neighbours', as is that of an ion which they share."""
    profiles, information = mixture.profiles, mixture.spectra**2 @ mixture.weights
    parts, _ = sparse_fit(profiles, information, profiles, np.zeros(len(mixture)), near)
    misfit = ((profiles - parts.T @ profiles) ** 2 * information).sum(axis=1)
    allowance = SAME_SHAPE_CHI2 + 3 * fwhm + SAME_SHAPE**2 * (profiles**2 * information).sum(axis=1)
    return near.any(axis=1) & (misfit < allowance)


def _same_apex(
    mixture: Mixture, near: NDArray[np.bool_], own: NDArray[np.bool_], min_separation: float
) -> NDArray[np.bool_]:
    """Whether a neighbour of like width peaks at the same time. A detector's curvature or skew alone can do that."""
    apex, fwhm, heights = apexes(mixture.profiles), widths(mixture.profiles), mixture.spectra.sum(axis=1)
    narrower = np.minimum(fwhm, fwhm[:, None])
    least = SAME_APEX_SCANS + np.maximum(
        SAMPLED_FWHM_SCANS - narrower, 0
    )  # a sharper peak hides its apex between scans
    separation = np.abs(apex - apex[:, None]) / np.maximum(min_separation * narrower, least)
    roots = np.sqrt(mixture.spectra / heights[:, None])
    separation /= np.where(roots @ roots.T > LIKE_SPECTRUM, LIKE_SEPARATION, 1)
    overloaded = narrower > OVERLOADED_FWHM * mixture.segment.fwhm
    # A detector bends near its ceiling, which gives the strongest ions a flatter peak than the rest.
    clipped = _measured_share(mixture) < 1 - CLIPPED_SHARE
    clipped = clipped | clipped[:, None]
    separation /= np.where(clipped, CLIPPED_SEPARATION, 1)
    twins = near & (np.maximum(fwhm, fwhm[:, None]) < np.where(clipped, 3, 2) * narrower)
    twins &= separation < np.where(overloaded, OVERLOADED_SEPARATION, 1)
    # Neither fault gives two like amounts, each with many ions of its own that lie among the other's.
    for k, j in zip(
        *np.nonzero(twins & ~overloaded & ~clipped & (least == SAME_APEX_SCANS) & (separation > 0.5)), strict=True
    ):
        if min(own[k].sum(), own[j].sum()) >= MANY_IONS and 1 / 5 < heights[k] / heights[j] < 5:
            running = np.cumsum(mixture.spectra[[k, j]] * own[[k, j]], axis=1)
            low, middle, high = (running[..., None] < running[:, -1:, None] * [0.05, 0.5, 0.95]).sum(axis=1).T
            twins[k, j] = not ((low[::-1] < middle) & (middle < high[::-1])).all()
    wider = near & ~twins & (fwhm[:, None] > POWER_WIDTHS[0] * fwhm) & (fwhm[:, None] < POWER_WIDTHS[1] * fwhm)
    for k, j in zip(*np.nonzero(wider & (np.abs(apex - apex[:, None]) < fwhm[:, None] / 3)), strict=True):
        twins[k, j] = twins[j, k] = _misfit_by_load(mixture.profiles[k], mixture.profiles[j]) < min_separation
    return twins.sum(axis=1) > 0


def _misfit_by_load(profile: Floats, load: Floats) -> float:
    """How far `profile` is from a function of `load` alone, as is that of ions whose yield bends with the load.

    On a lopsided peak such ions seem to have another apex. A true shift gives 1.7 times itself, in widths.
    """
    powers = load[:, None] ** LOAD_POWERS
    residual = profile - powers @ np.linalg.lstsq(powers, profile)[0]
    return float(np.linalg.norm(residual) / np.linalg.norm(profile))


def _spectra_from_neighbours(mixture: Mixture, near: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Each spectrum as a sum of its neighbours': the amounts as (neighbour, component), and the likeness reached."""
    spectra = mixture.spectra
    scale = 0.02 * spectra.max(axis=1, keepdims=True)
    weights = 1 / (scale * (spectra + scale) + mixture.errors**2)
    mix, _ = sparse_fit(spectra, weights, spectra, np.zeros(len(mixture)), near)
    rebuilt = mix.T @ spectra
    rebuilt[(spectra == 0) & (rebuilt < 3 * mixture.errors)] = 0  # too weak to have been seen
    return mix, np.sqrt(rebuilt * spectra).sum(axis=1) / np.sqrt(rebuilt.sum(axis=1) * spectra.sum(axis=1) + 1e-30)


def _detached(mixture: Mixture, k: int, partner: int) -> bool:
    """Whether k and its partner are fitted with a deep valley between them, which other compounds may hide."""
    profiles, heights = mixture.profiles[[k, partner]], mixture.spectra[[k, partner]].sum(axis=1)
    first, last = sorted(profiles.argmax(axis=1))
    return bool((heights @ profiles)[first : last + 1].min() < DETACHED_VALLEY * heights.min())


def _has_own_maximum(mixture: Mixture, k: int, partner: int) -> bool:
    """Whether the record, seen through k's spectrum, peaks where k does, with a valley on the way to its partner."""
    crest = np.flatnonzero(mixture.profiles[k] > 0.7)
    ions = np.flatnonzero(mixture.spectra[k] * mixture.measured[:, crest].all(axis=1))
    if not len(ions):
        return False
    lens = mixture.spectra[k, ions] / mixture.variance[ions, mixture.profiles[k].argmax()]
    precision = lens @ mixture.spectra[k, ions]
    taps = gaussian_taps(0.4 * mixture.segment.fwhm)
    trace = smooth((lens @ mixture.counts[ions] / precision)[None], taps)[0]
    top, other = crest[trace[crest].argmax()], mixture.profiles[partner].argmax()
    sides = (trace[other : top + 1][::-1], trace[top:]) if other < top else (trace[top::-1], trace[top : other + 1])
    depth = min(trace[top] - side[np.maximum.accumulate(side) <= trace[top]].min() for side in sides)
    return bool(depth > max(MIN_PROMINENCE, RATIO_DRIFT * trace[top], 5 * (2 * (taps @ taps) / precision) ** 0.5))
