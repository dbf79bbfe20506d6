"""Each ion's height in a peak, by least squares against the peak's own shape.

An ion is the profile, plus its slope (a small shift in time), plus a straight background. An ion that does not fit is
fitted again with one or two neighbours, which are copies of the profile at other times.
"""

from dataclasses import dataclass

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.targets.cleaning import Cleaned
from hisdb.algorithms.targets.outlines import Outline

REACH_FWHM = 1.25  # fitted beyond half height on either side
MIN_REACH_SCANS = 3
GOOD_MISFIT = 0.04  # of the ion's height, beyond noise
BAD_MISFIT = 0.12
MISFIT_SD = 1.5
MAX_SHIFT_FWHM = 0.15
NEIGHBOUR_FWHM = np.concatenate([sign * np.arange(0.5, 2.6, 0.2) for sign in (-1, 1)])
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
    design = np.array([shape, slope, np.ones(len(at)), (at - (at[0] + at[-1]) / 2) / len(at)])
    solver = solver_of(design)
    coefficients = y @ solver.T
    height, residual = coefficients[:, 0], ((y - coefficients @ design) ** 2).sum(axis=1) / len(at)
    sd, slope_sd = np.sqrt(solver[:2] ** 2 @ cleaned.variance[:, part].T)
    sd = np.hypot(sd, cleaned.unseen / 2)
    base_sd = np.hypot(np.sqrt(cleaned.base_variance[:, part] @ solver[0] ** 2), cleaned.unseen / 2)

    size = np.maximum(np.abs(height), sd)
    expected = MISFIT_SD**2 * (noise**2).sum(axis=1) / len(at) + (cleaned.unseen / 2) ** 2
    misfit = np.sqrt(np.maximum(residual - expected, 0)) / size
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


def solver_of(design: Floats) -> Floats:
    """(D D')^-1 D, whose products with a trace are the coefficients of the rows of D."""
    solver = design.copy()
    _eliminate(design @ design.T, solver)
    return solver


def _with_neighbours(y: Floats, design: Floats, neighbours: Floats) -> tuple[float, float, float]:
    """The profile's coefficient beside the best two neighbours, its variance per unit of noise, and the residual."""
    traces = np.concatenate([neighbours, y[None]])
    rests = traces - traces @ solver_of(design).T @ design
    chosen = [k for k in _best_neighbours(rests @ rests.T) if k >= 0]
    design = np.concatenate([design, neighbours[chosen]])
    solver = solver_of(design)
    left = y - solver @ y @ design
    return float(solver[0] @ y), float(solver[0] @ solver[0]), float(left @ left) / len(y)


@kernel
def _eliminate(gram: Floats, sides: Floats) -> None:
    """Gauss-Jordan, in place. For so few rows, a call to LAPACK costs more than the work."""
    for row in range(len(gram)):
        gram[row, row] += RIDGE
    for pivot in range(len(gram)):
        for row in range(len(gram)):
            factor = gram[row, pivot] / gram[pivot, pivot] if row != pivot else 0.0
            for column in range(len(gram)):
                gram[row, column] -= factor * gram[pivot, column]
            for column in range(sides.shape[1]):
                sides[row, column] -= factor * sides[pivot, column]
    for row in range(len(gram)):
        for column in range(sides.shape[1]):
            sides[row, column] /= gram[row, row]


@kernel
def _best_neighbours(gram: Floats) -> tuple[int, int]:
    """The best one and -1, or the best pair if that halves the residual. None may have a negative height.

    `gram` holds the products of what the design leaves of each neighbour and, last, of the trace.
    """
    last = len(gram) - 1
    single, pair, single_gain, pair_gain = -1, (-1, -1), 0.0, 0.0
    for i in range(last):
        own, fit = gram[i, i] + RIDGE, gram[i, last]
        if fit > 0 and fit * fit / own > single_gain:
            single, single_gain = i, fit * fit / own
        for j in range(i + 1, last):
            other, other_fit, shared = gram[j, j] + RIDGE, gram[j, last], gram[i, j]
            determinant = max(own * other - shared * shared, RIDGE * RIDGE)
            a, b = (other * fit - shared * other_fit) / determinant, (own * other_fit - shared * fit) / determinant
            if a > 0 and b > 0 and a * fit + b * other_fit > pair_gain:
                pair, pair_gain = (i, j), a * fit + b * other_fit
    total = gram[last, last]
    return pair if single >= 0 and 2 * (total - pair_gain) < total - single_gain else (single, -1)
