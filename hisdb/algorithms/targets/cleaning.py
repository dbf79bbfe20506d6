"""A target's traces made ready for one peak width: saturation mended, skew and background removed, noise known."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from hisdb.algorithms.scans import Floats
from hisdb.algorithms.targets.records import RunFacts
from hisdb.algorithms.targets.traces import Stretch

FWHM_PER_SIGMA = 2.355
SMOOTHING_FWHM = 0.4  # widens a peak by 8%
MIN_SMOOTHING_SCANS = 0.6  # SD of the narrowest kernel that can be shifted by part of a scan
BACKGROUND_FWHM = 10.0  # what is wider than this is background
FLICKER = 0.01  # share of its height by which any trace scatters
QUARTILE_TO_SD = 3.139  # SD over the lower quartile of a normal deviate's size
CEILING_TOLERANCE = 1e-3
FLANK_SCANS = 3  # on either side of a clipped top, which give the ion's ratio to another
BASE_QUANTILE = 0.4  # of a trace that is mostly background
BOUND_SD = 3.0


@dataclass(frozen=True, eq=False)
class Cleaned:
    """By ion and scan, on the scale of the main ion."""

    raw: Floats  # f, with saturated scans mended
    smooth: Floats
    net: Floats  # `smooth` less the background
    background: Floats
    variance: Floats  # of `raw`
    base_variance: Floats  # the same if there were no peak
    smooth_sd: Floats
    unseen: Floats  # by ion: the height that the data system's threshold can hide

    def least_affected(self) -> Floats:
        return least_affected(self.net, self.smooth_sd, self.unseen)

    def straightened(self, first: int, last: int) -> "Cleaned":
        """With a straight background between two scans."""
        background = self.background.copy()
        ends = background[:, [first, last]]
        background[:, first : last + 1] = ends[:, :1] + np.diff(ends) * np.arange(last + 1 - first) / (last - first)
        return replace(self, background=background, net=self.smooth - background)


def clean(stretch: Stretch, counts: Floats, facts: RunFacts, fwhm_scans: float, lags: Floats) -> Cleaned:
    """`lags` says by how many scans each ion is read after the main ion."""
    scale = stretch.abundance[:, None]
    raw = counts / scale
    sd_scans = max(SMOOTHING_FWHM * fwhm_scans / FWHM_PER_SIGMA, MIN_SMOOTHING_SCANS)
    reach = int(3 * sd_scans + 1.5)
    kernels = np.exp(-0.5 * ((np.arange(-reach, reach + 1) + lags.clip(-1, 1)[:, None]) / sd_scans) ** 2)
    kernels /= kernels.sum(axis=1, keepdims=True)
    padded = raw[:, np.arange(-reach, raw.shape[1] + reach).clip(0, raw.shape[1] - 1)]
    smooth = np.array([np.correlate(trace, kernel) for trace, kernel in zip(padded, kernels, strict=True)])

    size = int(BACKGROUND_FWHM * fwhm_scans) | 1
    # A flat opening cuts into a peak on a slope, so the slope is taken out first.
    trend = scipy.ndimage.uniform_filter1d(_opening(smooth, size), size, mode="nearest")
    background = np.maximum(trend + _opening(smooth - trend, size), smooth.min(axis=1, keepdims=True))

    threshold = np.where(counts.min(axis=1) > 0, 0.0, facts.noise_floor or 0.0)
    base_sd = np.maximum(_scatter(counts, fwhm_scans), max((facts.noise_floor or 0) / 2, 1e-7 * counts.max(), 1e-30))
    factor = facts.noise_factor or 0.0
    base = np.maximum(base_sd[:, None] ** 2, factor**2 * background * scale)
    above = (smooth - background) * scale
    variance = (base + factor**2 * above + (FLICKER * above) ** 2) / scale**2
    damping = (kernels**2).sum(axis=1, keepdims=True)
    # The lowest points of a noisy trace lie under its mean.
    lift = np.minimum(_quantile(smooth - background, 0.5)[:, None], 2 * np.sqrt(base * damping) / scale)
    background = background + lift
    smooth_sd, unseen = np.sqrt(variance * damping), threshold / scale[:, 0]
    return Cleaned(raw, smooth, smooth - background, background, variance, base / scale**2, smooth_sd, unseen)


def least_affected(net: Floats, sd: Floats, unseen: Floats) -> Floats:
    """Eq. 7's least ion without its bias under noise: a mean in which no ion may exceed another by more than noise."""
    cap, weights = (net + BOUND_SD * sd + unseen[:, None]).min(axis=0), sd**-2
    return (np.minimum(net, cap) * weights).sum(axis=0) / weights.sum(axis=0)


def mend_saturation(counts: Floats, ceiling: float | None) -> tuple[Floats, np.ndarray]:
    """Rebuild each clipped top from the ion that is clipped least in it. Also gives the clipped points."""
    clipped = counts >= (ceiling or np.inf) * (1 - CEILING_TOLERANCE)
    if not clipped.any():
        return counts, clipped
    mended, bases = counts.copy(), _quantile(counts, BASE_QUANTILE)
    for first, stop in np.flatnonzero(np.diff(clipped.any(axis=0), prepend=False, append=False)).reshape(-1, 2):
        around = slice(max(0, first - FLANK_SCANS), stop + FLANK_SCANS)
        lost, net = clipped[:, around], counts[:, around] - bases[:, None]
        guide = int(np.argmin(lost.sum(axis=1)))
        for ion in np.flatnonzero(lost.any(axis=1)):
            usable = np.flatnonzero(~lost[ion] & ~lost[guide] & (net[guide] > 0))
            near = usable[np.argsort(net[ion, usable])[-2 * FLANK_SCANS :]]
            if ion != guide and len(near):
                rebuilt = bases[ion] + net[ion, near].sum() / net[guide, near].sum() * net[guide]
                mended[ion, around] = np.where(lost[ion], np.maximum(counts[ion, around], rebuilt), mended[ion, around])
    return mended, clipped


def _opening(rows: Floats, size: int) -> Floats:
    """Each row without whatever is narrower than `size`."""
    floor = scipy.ndimage.minimum_filter1d(rows, size, mode="nearest")
    return scipy.ndimage.maximum_filter1d(floor, size, mode="nearest")


def _scatter(counts: Floats, fwhm_scans: float) -> Floats:
    """Each trace's noise. Points are compared some scans apart, because data systems smooth SIM traces."""
    lag = min(max(2, round(fwhm_scans / 2)), (counts.shape[1] - 1) // 2)
    bends = counts[:, 2 * lag :] + counts[:, : -2 * lag] - 2 * counts[:, lag:-lag]
    return QUARTILE_TO_SD * _quantile(np.abs(bends), 0.25) / 6**0.5


def _quantile(rows: Floats, share: float) -> Floats:
    rank = int(share * rows.shape[1])
    return np.partition(rows, rank, axis=1)[:, rank]
