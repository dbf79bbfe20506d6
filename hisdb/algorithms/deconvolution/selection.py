"""Which of a segment's components are compounds. A better fit proves nothing, as real ion ratios drift with load.

A component goes if it is
1. faint: too few of its ions stand clear of the noise, or it is a sliver on a larger peak;
2. a shared ion: its profile is a sum of its neighbours';
3. a twin: a neighbour of like width has its apex, which skew or a detector's curvature alone can bring about;
4. a piece: its neighbours have its spectrum, and the record shows no maximum of its own. They take over its profile.
"""

import numpy as np

from hisdb.algorithms.deconvolution.describe import FEW_IONS_SNR
from hisdb.algorithms.deconvolution.misfit import RATIO_DRIFT
from hisdb.algorithms.deconvolution.mixture import Mixture
from hisdb.algorithms.deconvolution.regression import fit_rows
from hisdb.algorithms.deconvolution.settings import UnimodalSettings
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.coverage import Booleans
from hisdb.algorithms.signal.shapes import gaussian_taps, smooth

CLEAR_Z = 3.5
OWN_SHARE = 0.6  # of an ion's signal under a component: from here the ion is its own
MANY_IONS = 5
OVERLOADED_FWHM = 2.0  # typical widths
SLIVER_FWHM, SLIVER_SHARE = 0.6, 0.2  # so narrow, and so small a part of the signal: a larger peak's jitter
SAME_SHAPE = 0.05  # relative misfit of a profile by its neighbours'
SAME_SHAPE_CHI2 = 25.0  # misfit that noise explains, beyond the degrees of freedom
SAME_APEX_SCANS = 0.4
SAMPLED_FWHM_SCANS = 2.5  # a sharper peak hides its apex between scans
LIKE_SPECTRUM, SAME_SPECTRUM = 0.7, 0.93  # cosines of square roots
CLIPPED_SHARE, ALL_CLIPPED = 0.3, 0.95  # of a spectrum, in saturated ions
MIN_PROMINENCE = 0.1  # of a component's own height


def prune(mixture: Mixture, settings: UnimodalSettings) -> bool:
    """Remove what is no compound; of any that overlap only the weakest, as the rest may then pass. Says if any went."""
    if not len(mixture):
        return False
    profiles, near, clear = mixture.profiles, mixture.neighbours, mixture.z > CLEAR_Z
    min_ions = np.minimum(ions_needed(mixture, settings), 2)
    # The margins keep a borderline compound in the fit, though it will not be reported.
    unfounded = (mixture.snr < 0.75 * settings.min_snr) | (clear.sum(axis=1) < min_ions)
    crowd = mixture.heights @ profiles[:, mixture.tops]
    unfounded |= (mixture.widths < SLIVER_FWHM * mixture.segment.fwhm) & (mixture.heights < SLIVER_SHARE * crowd)
    pieces, mix = np.zeros(len(mixture), dtype=bool), np.zeros(near.shape)
    if near.any():
        own = clear & (mixture.shares > OWN_SHARE)
        mix, likeness = _spectra_from_neighbours(mixture)
        unfounded |= _shared_ions(mixture) | _twins(mixture, own, settings.min_separation_fwhm)
        pieces = near.any(axis=1) & ((likeness > LIKE_SPECTRUM) | (own.sum(axis=1) < min_ions))
    suspects = np.flatnonzero(unfounded | pieces)
    if not len(suspects):
        return False

    overlaps = profiles @ profiles.T
    partners = (mix * mixture.heights[:, None] + 1e-9 * near * overlaps).argmax(axis=0)
    affected = (overlaps**2 > 0.04 * np.outer(overlaps.diagonal(), overlaps.diagonal())) | (mix.T > 0.2)
    kept, waiting = np.ones(len(mixture), dtype=bool), np.zeros(len(mixture), dtype=bool)
    for k in suspects[np.argsort(mixture.snr[suspects], kind="stable")]:
        if waiting[k]:
            continue
        if not unfounded[k]:
            # The spectrum of an overloaded compound changes across its peak, so there a like one is enough.
            overloaded = mixture.widths[[k, partners[k]]].max() > OVERLOADED_FWHM * mixture.segment.fwhm
            own_spectrum = own[k].sum() >= min_ions[k] and likeness[k] < (0.75 if overloaded else SAME_SPECTRUM)
            if own_spectrum or _has_own_maximum(mixture, k, partners[k]):
                continue
            profiles += mix[:, k, None] * profiles[k]
            profiles /= profiles.max(axis=1, keepdims=True)
        kept[k] = False
        waiting |= affected[k]
    if not kept.all():
        mixture.keep(kept)
    return not kept.all()


def ions_needed(mixture: Mixture, settings: UnimodalSettings) -> Integers:
    """One in SIM, and for a very clear peak that outweighs its neighbours: a small molecule may have no more."""
    dominant = 2 * mixture.heights > mixture.heights @ mixture.profiles[:, mixture.tops]
    plain = (
        dominant & (mixture.snr >= FEW_IONS_SNR * settings.min_snr) & (settings.min_ions <= UnimodalSettings.min_ions)
    )
    return np.where(plain | mixture.segment.traces.selected_ions, 1, settings.min_ions)


def rises_in_record(mixture: Mixture, k: int) -> bool:
    """Whether half of k's height is a rise in the record, and no mere dip in the fitted background beneath it."""
    top, ion_weights = mixture.tops[k], mixture.spectra[k] * mixture.weights[mixture.tops[k]]
    beneath = (mixture.levels @ ion_weights) @ mixture.segment.background
    body = np.flatnonzero(mixture.profiles[k] > 0.05)
    feet = [max(body[0] - 1, 0), min(body[-1] + 1, len(beneath) - 1)]
    return bool(np.interp(top, feet, beneath[feet]) - beneath[top] <= ion_weights @ mixture.spectra[k] / 2)


def _shared_ions(mixture: Mixture) -> Booleans:
    """Whether each profile is a sum of its neighbours', as is that of an ion which they share."""
    profiles, information = mixture.profiles, mixture.spectra**2 @ mixture.weights.T
    parts, _ = fit_rows(profiles, information, profiles, 0.0, mixture.neighbours)
    misfit = ((profiles - parts.T @ profiles) ** 2 * information).sum(axis=1)
    allowance = SAME_SHAPE_CHI2 + 3 * mixture.widths + SAME_SHAPE**2 * (profiles**2 * information).sum(axis=1)
    return np.asarray(mixture.neighbours.any(axis=1) & (misfit < allowance))


def _twins(mixture: Mixture, own: Booleans, min_separation_fwhm: float) -> Booleans:
    """Whether a neighbour cannot be told from each in time. Saturated ions alone tell no time at all."""
    clipped = (mixture.spectra * ~mixture.measured[mixture.tops]).sum(axis=1) / mixture.heights
    twins: Booleans = mixture.neighbours.any(axis=1) & (clipped > ALL_CLIPPED)
    close = mixture.neighbours & (
        np.abs(mixture.apexes - mixture.apexes[:, None]) < np.maximum.outer(mixture.widths, mixture.widths) / 3 + 2
    )
    for k, j in zip(*np.nonzero(close), strict=True):
        if k < j and (
            _same_apex(mixture, [k, j], own, max(clipped[k], clipped[j]) > CLIPPED_SHARE, min_separation_fwhm)
            or _bends_with_load(mixture, [k, j], min_separation_fwhm)
        ):
            twins[k] = twins[j] = True
    return twins


def _same_apex(mixture: Mixture, pair: list[int], own: Booleans, clipped: bool, min_separation_fwhm: float) -> bool:
    """The least separation grows with each cause that moves one compound's ions apart."""
    k, j = pair
    narrower, wider = sorted((mixture.widths[k], mixture.widths[j]))
    if wider >= (3 if clipped else 2) * narrower:  # near its ceiling a detector flattens the strongest ions
        return False
    overloaded, sharp = narrower > OVERLOADED_FWHM * mixture.segment.fwhm, max(SAMPLED_FWHM_SCANS - narrower, 0)
    alike = (
        np.sqrt(mixture.spectra[k] * mixture.spectra[j]).sum()
        > LIKE_SPECTRUM * (mixture.heights[k] * mixture.heights[j]) ** 0.5
    )
    least = max(min_separation_fwhm * narrower, SAME_APEX_SCANS + sharp)
    least *= (2 if alike else 1) * (1.5 if clipped else 1) * (3 if overloaded else 1)
    separation = abs(mixture.apexes[k] - mixture.apexes[j])
    if least / 2 < separation < least and not (overloaded or clipped or sharp):
        return not _interleaved(mixture.spectra[pair] * own[pair], mixture.heights[pair])
    return bool(separation < least)


def _bends_with_load(mixture: Mixture, pair: list[int], min_separation_fwhm: float) -> bool:
    """Whether the wider profile is a function of the narrower alone, as is that of ions whose yield falls with load.

    On a lopsided peak such ions seem to have another apex. A true shift leaves a misfit of 1.7 times itself, in widths.
    """
    narrower, wider = sorted(pair, key=lambda k: mixture.widths[k])
    ratio, apart = mixture.widths[wider] / mixture.widths[narrower], mixture.apexes[wider] - mixture.apexes[narrower]
    if not (1.2 < ratio < 3 and 3 * abs(apart) < mixture.widths[wider]):  # what the powers below can give
        return False
    powers, profile = mixture.profiles[narrower, :, None] ** np.array([0.4, 1.0, 2.0]), mixture.profiles[wider]
    residual = profile - powers @ np.linalg.lstsq(powers, profile)[0]
    return bool(residual @ residual < min_separation_fwhm**2 * (profile @ profile))


def _interleaved(own_spectra: Floats, heights: Floats) -> bool:
    """Whether two like amounts each have many ions among the other's. No fault of the instrument gives that."""
    if np.count_nonzero(own_spectra, axis=1).min() < MANY_IONS or heights.max() > 5 * heights.min():
        return False
    running = np.cumsum(own_spectra, axis=1)
    low, middle, high = (running[..., None] < running[:, -1:, None] * [0.05, 0.5, 0.95]).sum(axis=1).T
    return bool(((low[::-1] < middle) & (middle < high[::-1])).all())


def _spectra_from_neighbours(mixture: Mixture) -> tuple[Floats, Floats]:
    """Each spectrum as a sum of its neighbours': the amounts as (neighbour, component), and the likeness reached."""
    spectra = mixture.spectra
    scale = 0.02 * spectra.max(axis=1, keepdims=True)
    weights = 1 / (scale * (spectra + scale) + mixture.errors**2)
    mix, _ = fit_rows(spectra, weights, spectra, 0.0, mixture.neighbours)
    rebuilt = mix.T @ spectra
    rebuilt *= (spectra > 0) | (rebuilt >= 3 * mixture.errors)  # else too weak to have been seen
    return mix, np.sqrt(rebuilt * spectra).sum(axis=1) / np.sqrt(rebuilt.sum(axis=1) * mixture.heights + 1e-30)


def _has_own_maximum(mixture: Mixture, k: int, partner: int) -> bool:
    """Whether k's reconstructed chromatogram peaks where k does, with a valley on the way to its partner."""
    crest = np.flatnonzero(mixture.profiles[k] > 0.7)
    ion_weights = mixture.spectra[k] * mixture.weights[mixture.tops[k]] * mixture.measured[crest].all(axis=0)
    if not (precision := ion_weights @ mixture.spectra[k]):
        return False
    taps = gaussian_taps(0.4 * mixture.segment.fwhm)
    trace = smooth((mixture.counts @ ion_weights / precision)[None], taps)[0]
    top, other = crest[trace[crest].argmax()], mixture.tops[partner]
    sides = (trace[other : top + 1][::-1], trace[top:]) if other < top else (trace[top::-1], trace[top : other + 1])
    depth = min(trace[top] - side[np.maximum.accumulate(side) <= trace[top]].min() for side in sides)
    return bool(depth > max(MIN_PROMINENCE, RATIO_DRIFT * trace[top], 5 * (2 * (taps @ taps) / precision) ** 0.5))
