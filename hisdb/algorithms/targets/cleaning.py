"""A target's traces made ready for one peak width: smoothed, without their background, and with their noise."""

from dataclasses import dataclass, replace

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.background import baseline
from hisdb.algorithms.signal.noise import Noise, trace_scatter
from hisdb.algorithms.signal.saturation import rebuild_tops
from hisdb.algorithms.signal.shapes import gaussian_taps, smooth
from hisdb.algorithms.targets.traces import Stretch

SMOOTHING_FWHM = 0.4  # widens a peak by 8%
MIN_SMOOTHING_SCANS = 1.4
BACKGROUND_FWHM = 10.0  # what is wider than this is background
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


def clean(stretch: Stretch, noise: Noise, fwhm_scans: float) -> Cleaned:
    counts, scale = rebuild_tops(stretch.counts, stretch.clipped), stretch.abundance[:, None]
    taps = gaussian_taps(max(SMOOTHING_FWHM * fwhm_scans, MIN_SMOOTHING_SCANS))
    smoothed, damping = smooth(counts / scale, taps), taps @ taps
    background = baseline(smoothed, int(BACKGROUND_FWHM * fwhm_scans) | 1)

    least_sd = max(noise.threshold / 2, noise.floor / 2, 1e-7 * counts.max(), 1e-30)
    base_sd = np.maximum(trace_scatter(counts, fwhm_scans), least_sd)
    base = np.maximum(base_sd[:, None] ** 2, noise.factor**2 * background * scale)
    above = (smoothed - background) * scale
    variance = (base + noise.variance(above) - noise.floor**2) / scale**2
    # The lowest points of a noisy trace lie under its mean.
    ranked, middle = np.sort(smoothed - background), counts.shape[1] // 2
    lift = np.minimum((ranked[:, middle, None] + ranked[:, ~middle, None]) / 2, 2 * np.sqrt(base * damping) / scale)
    background = background + lift
    unseen = np.where(counts.min(axis=1) < noise.threshold, noise.threshold, 0.0) / scale[:, 0]
    smooth_sd, net = np.sqrt(variance * damping), smoothed - background
    return Cleaned(counts / scale, smoothed, net, background, variance, base / scale**2, smooth_sd, unseen)


def least_affected(net: Floats, sd: Floats, unseen: Floats) -> Floats:
    """Eq. 7's least ion without its bias under noise: a mean in which no ion may exceed another by more than noise."""
    cap, weights = (net + BOUND_SD * sd + unseen[:, None]).min(axis=0), sd**-2
    mean: Floats = (np.minimum(net, cap) * weights).sum(axis=0) / weights.sum(axis=0)
    return mean
