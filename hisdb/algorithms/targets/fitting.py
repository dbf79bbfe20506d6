"""Each ion's height in a peak, by least squares against the peak's own shape.

An ion is the profile, plus its slope (a small shift in time), plus a straight background. An ion that does not fit is
fitted again with one or two neighbours, which are copies of the profile at other times.
"""

from dataclasses import dataclass

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.algorithms.targets.cleaning import Cleaned
from hisdb.algorithms.targets.outlines import Outline

REACH_FWHM = 1.25  # fitted beyond half height on either side
MIN_REACH_SCANS = 3
GOOD_MISFIT = 0.04  # of the ion's height, beyond noise
BAD_MISFIT = 0.12
MISFIT_SD = 1.5
MAX_SHIFT_FWHM = 0.15
NEIGHBOUR_FWHM = np.concatenate([sign * np.arange(0.5, 2.6, 0.2) for sign in (-1, 1)])
NEIGHBOUR_PAIRS = np.triu_indices(len(NEIGHBOUR_FWHM), 1)
NEIGHBOUR_GAIN = 5.0  # neighbours must divide the squared residual by this
RIDGE = 1e-9


@dataclass(frozen=True, eq=False)
class IonFits:
    """By ion; heights are on the scale of the main ion."""

    height: Floats
    sd: Floats
    noise: Floats  # the SD of a height that the background alone would give
    misfit: Floats  # root mean square residual beyond noise, over the height
    distorted: np.ndarray  # has another shape or time than the profile
    separated: np.ndarray  # distorted, but neighbours explain it, and `height` is without them
    room: Floats  # the tallest such peak that fits under the trace


def fitted_scans(outline: Outline, length: int) -> slice:
    """The peak and some background on either side, but nothing beyond a valley."""
    reach = max(REACH_FWHM * outline.fwhm, MIN_REACH_SCANS)
    first = max(int(outline.rise - reach), outline.first if outline.left_foot < outline.first else 0)
    last = min(int(outline.fall + reach) + 1, outline.last if outline.right_foot > outline.last else length - 1)
    return slice(first, last + 1)


def fit_ions(cleaned: Cleaned, profile: Floats, outline: Outline, lag_scans: float, separate: bool) -> IonFits:
    """`lag_scans` is how far an ion may lead or trail because it is read at another moment of the scan."""
    part = fitted_scans(outline, len(profile))
    unit = profile / profile[outline.top]
    shape, y, noise = unit[part], cleaned.smooth[:, part], cleaned.smooth_sd[:, part]
    at = np.arange(part.start, part.stop)
    slope = (unit[np.minimum(at + 1, len(unit) - 1)] - unit[np.maximum(at - 1, 0)]) / 2
    design = np.array([shape, slope, np.ones(len(at)), (at - at.mean()) / len(at)])
    solver = np.linalg.solve(design @ design.T + RIDGE * np.eye(len(design)), design)
    coefficients = y @ solver.T
    height, residual = coefficients[:, 0], ((y - coefficients @ design) ** 2).mean(axis=1)
    sd, slope_sd = np.sqrt(solver[:2] ** 2 @ cleaned.variance[:, part].T)
    sd = np.hypot(sd, cleaned.unseen / 2)
    base_sd = np.hypot(np.sqrt(cleaned.base_variance[:, part] @ solver[0] ** 2), cleaned.unseen / 2)

    size = np.maximum(np.abs(height), sd)
    expected = MISFIT_SD**2 * (noise**2).mean(axis=1) + (cleaned.unseen / 2) ** 2
    misfit = np.sqrt((residual - expected).clip(0)) / size
    shifted = np.abs(coefficients[:, 1]) > (MAX_SHIFT_FWHM * outline.fwhm + lag_scans) * size + 3 * slope_sd
    distorted, separated = (misfit > BAD_MISFIT) | shifted, np.zeros(len(y), dtype=bool)
    if separate and len(doubtful := np.flatnonzero((misfit > GOOD_MISFIT) | shifted)):
        alone = np.zeros(len(unit))
        alone[outline.first : outline.last + 1] = unit[outline.first : outline.last + 1]
        neighbours = np.interp(at - outline.fwhm * NEIGHBOUR_FWHM[:, None], np.arange(len(unit)), alone)
        for ion in doubtful:
            own, inflation, left = _with_neighbours(y[ion], design[[0, 2, 3]], neighbours)
            if left * NEIGHBOUR_GAIN < residual[ion] or (shifted[ion] and left < max(residual[ion], expected[ion])):
                separated[ion] = distorted[ion] = True
                height[ion] = own
                sd[ion] = np.sqrt(inflation * max(cleaned.variance[ion, part].mean(), left * outline.fwhm))
    upper = shape > 0.5
    room = ((cleaned.net[:, part] + 2 * noise + cleaned.unseen[:, None])[:, upper] / shape[upper]).min(axis=1)
    return IonFits(height, sd, np.where(distorted, sd, base_sd), misfit, distorted, separated, room)


def _with_neighbours(y: Floats, design: Floats, neighbours: Floats) -> tuple[float, float, float]:
    """The profile's coefficient beside the best two neighbours, its variance per unit of noise, and the residual."""
    solver = np.linalg.solve(design @ design.T + RIDGE * np.eye(len(design)), design)
    shares = neighbours @ solver.T
    others, rest = neighbours - shares @ design, y - (solver @ y) @ design  # what the design leaves of each
    gram, fit = others @ others.T + RIDGE * np.eye(len(others)), others @ rest
    i, j = NEIGHBOUR_PAIRS
    determinant = np.maximum(gram[i, i] * gram[j, j] - gram[i, j] ** 2, RIDGE**2)
    a = (gram[j, j] * fit[i] - gram[i, j] * fit[j]) / determinant
    b = (gram[i, i] * fit[j] - gram[i, j] * fit[i]) / determinant
    pair_gains = np.where((a > 0) & (b > 0), a * fit[i] + b * fit[j], 0)
    single_gains = fit.clip(0) ** 2 / np.diag(gram)
    pair, single = int(pair_gains.argmax()), int(single_gains.argmax())
    total = rest @ rest
    chosen = [i[pair], j[pair]] if 2 * (total - pair_gains[pair]) < total - single_gains[single] else [single]
    if not single_gains[single]:
        return float(solver[0] @ y), float(solver[0] @ solver[0]), float(total) / len(y)
    extra = np.linalg.solve(gram[np.ix_(chosen, chosen)], others[chosen])
    weights = solver[0] - shares[chosen, 0] @ extra
    left = rest - (extra @ rest) @ others[chosen]
    return float(weights @ y), float(weights @ weights), float(left @ left) / len(y)
