"""Calibration curves: response = intercept + slope x + curvature x^2, and the standards that the others contradict.

1. Fit every model with every weighting. A curve must rise over its range, and have more levels than coefficients.
2. The least relative standard error (RSE) of the amounts read back wins; each coefficient must cut it by a fifth.
3. Do the same without each standard, and each level, in turn. One is contradicted if a fault in it is likelier than
   the scatter that it causes, and the others' curve reads it outside its limit. It stays in the fit, but has no say in
   the choice of the model.
4. A wrong lowest standard can hide in an intercept. So an intercept that the blanks do not show counts as a fault too.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hisdb.algorithms.scans import Floats

CURVES = ("response-factor", "linear", "quadratic")
WEIGHTINGS = ("1/x2", "1/x", "none")  # of equally good ones, the first is taken
REPEATABILITY = 0.02  # injections do not repeat better, so a smaller error is luck
COEFFICIENT_COST = 1.25
USUAL_SCATTER, USUAL_FREEDOM = (
    0.03,
    4,
)  # what is assumed of the standards' scatter, and how many standards that is worth
COEFFICIENT_SURPRISE, FAULT_SURPRISE = 1.5, 4.5  # minus the log of the odds of a further coefficient, and a wrong vial
MIN_OTHER_LEVELS = 3

Booleans = NDArray[np.bool_]

# The nine models, the simplest first.
_TERMS = np.repeat([1, 2, 3], 3)
_POWERS = np.repeat([[0, 1, 0], [1, 1, 0], [1, 1, 1]], 3, axis=0)  # which of 1, x and x^2 each has
_EXPONENTS = np.tile([2.0, 1.0, 0.0], 3)


@dataclass(frozen=True, eq=False)
class Calibration:
    curve: str
    weighting: str
    terms: int
    coefficients: tuple[float, float, float]  # intercept, slope and curvature
    rse_percent: float | None
    r_squared: float | None
    lowest_sd: float | None  # of an amount at the lowest standard
    lowest_slope: float
    error_by_others_percent: Floats | None  # each standard read from the others' curve, if they contradict one


@dataclass(frozen=True, eq=False)
class _Fits:
    """By set of standards and model."""

    coefficients: Floats
    errors: Floats  # of every standard read back, also of those outside the set
    squares: Floats  # the sum of those errors' squares within the set
    rse: Floats
    costs: Floats  # infinite for a model that cannot be used


def read_amounts(response: ArrayLike, intercept: ArrayLike, slope: ArrayLike, curvature: ArrayLike) -> Floats:
    """On the curve's rising branch, and never under 0. Beyond a parabola's vertex, in proportion to the response."""
    y, c0, c1, c2 = (np.asarray(values, dtype=np.float64) for values in (response, intercept, slope, curvature))
    with np.errstate(all="ignore"):
        root = np.sqrt(c1 * c1 + 4 * c2 * (y - c0))
        on_curve = np.where(c1 > 0, 2 * (y - c0) / (c1 + root), (root - c1) / (2 * c2))  # each form where it is exact
        beyond = y * -c1 / (2 * c2) / (c0 - c1 * c1 / (4 * c2))
        amounts: Floats = np.fmax(np.where(np.isnan(root), beyond, on_curve), 0)
    return amounts


def calibrate(
    x: Floats, y: Floats, limit_percent: Floats, curve: str = "auto", weighting: str = "auto", blank: float = np.inf
) -> Calibration:
    """Amounts `x` and responses `y` are above 0. `limit_percent` is by how much each may be read back wrongly.

    `blank` is the response of vials that hold no amount, if there are any.
    """
    whole = _fit(x, y, np.ones((1, len(x)), dtype=bool), curve, weighting)
    model, by_others = int(whole.costs.argmin()), None
    if found := _contradiction(x, y, limit_percent / 100, whole, curve, weighting, blank):
        their_model, errors = found
        model, by_others = their_model if np.isfinite(whole.costs[0, their_model]) else model, 100 * errors

    c0, c1, c2 = whole.coefficients[0, model].tolist()
    lowest, freedom = x.min(), len(x) - _TERMS[model]
    weights = (lowest / x) ** _EXPONENTS[model]
    squares = weights @ (y - c0 - c1 * x - c2 * x * x) ** 2
    spread = weights @ (y - weights @ y / weights.sum()) ** 2
    least_sd = REPEATABILITY * y[x.argmin()]
    return Calibration(
        CURVES[_TERMS[model] - 1],
        WEIGHTINGS[model % 3],
        int(_TERMS[model]),
        (c0, c1, c2),
        rse_percent=100 * float(whole.rse[0, model]) if freedom else None,
        r_squared=float(1 - squares / spread) if spread and _levels(x).max() else None,
        lowest_sd=float(max(np.sqrt(squares / freedom), least_sd) / (c1 + 2 * c2 * lowest)) if freedom else None,
        lowest_slope=float(c1 + 2 * c2 * lowest),
        error_by_others_percent=by_others,
    )


def _levels(x: Floats) -> NDArray[np.intp]:
    return np.unique(x.astype(np.float32), return_inverse=True)[1]


def _fit(x: Floats, y: Floats, sets: Booleans, curve: str, weighting: str) -> _Fits:
    roots = sets[:, None] * (x.min() / x) ** (_EXPONENTS[:, None] / 2)
    design = roots[..., None] * x[:, None] ** np.arange(3) * _POWERS[:, None]
    norms = np.linalg.norm(design, axis=2, keepdims=True) + (1 - _POWERS[:, None])  # keeps many decades exact
    coefficients = (np.linalg.pinv(design / norms) @ (roots * y)[..., None])[..., 0] / norms[:, :, 0] * _POWERS
    c0, c1, c2 = coefficients.transpose(2, 0, 1)[..., None]
    errors = read_amounts(y, c0, c1, c2) / x - 1
    freedom = sets.sum(axis=1)[:, None] - _TERMS
    squares = (np.where(sets[:, None], errors, 0) ** 2).sum(axis=2)
    rse = np.sqrt(squares / freedom.clip(1))

    level = _levels(x)
    levels = (sets @ (level[:, None] == np.arange(level.max() + 1))).sum(axis=1)[:, None]
    rising = ((c1 + 2 * c2 * x > 0) | ~sets[:, None]).all(axis=2)
    usable = rising & np.tile([weighting in ("auto", w) for w in WEIGHTINGS], 3)
    tested = (levels > _TERMS) | (_TERMS == 1)
    if curve == "auto":
        allowed = usable & tested
    else:  # a simpler curve stands in for one that cannot be fitted
        terms = CURVES.index(curve) + 1
        asked = usable & (terms == _TERMS) & (levels >= terms)
        allowed = np.where(asked.any(axis=1, keepdims=True), asked, usable & tested & (terms > _TERMS))
    costs = np.where(allowed, np.maximum(rse, REPEATABILITY) * COEFFICIENT_COST**_TERMS, np.inf)
    return _Fits(coefficients, errors, squares, rse, costs)


def _surprise(fits: _Fits, terms: ArrayLike, count: int, most_intercept: float) -> Floats:
    """Minus the log likelihood of a fit whose scatter is unknown, but usually about USUAL_SCATTER."""
    scatter = (count + USUAL_FREEDOM) / 2 * np.log1p(fits.squares / (USUAL_FREEDOM * USUAL_SCATTER**2))
    unseen = FAULT_SURPRISE * (fits.coefficients[..., 0] > most_intercept)
    return np.where(np.isinf(fits.costs), np.inf, scatter + COEFFICIENT_SURPRISE * np.asarray(terms) + unseen)


def _contradiction(
    x: Floats, y: Floats, limits: Floats, whole: _Fits, curve: str, weighting: str, blank: float
) -> tuple[int, Floats] | None:
    """If some standards are contradicted: the others' model, and each standard's error by it."""
    most_intercept = blank + (limits * y)[x.argmin()]
    as_labelled = _surprise(whole, _TERMS, len(x), most_intercept).min()
    level = _levels(x)
    levels = level == np.arange(level.max() + 1)[:, None]
    repeated = np.array(
        [y[own].max() <= (1 + limits[own].max()) * y[own].min() for own in levels]
    )  # else not one fault
    alone = np.unique(np.concatenate([levels[repeated], np.eye(len(x), dtype=bool)]), axis=0)
    pairs = np.array([a | b for a, b in combinations(levels, 2)], dtype=bool).reshape(-1, len(x))  # as when swapped
    for faults, suspects in enumerate((alone, pairs), 1):
        least = MIN_OTHER_LEVELS + faults - 1
        left = (~suspects @ levels.T).sum(axis=1)
        suspects = suspects[((left >= least) | (left == len(levels))) & ((~suspects).sum(axis=1) >= least)]
        if not len(suspects) or as_labelled < faults * FAULT_SURPRISE + COEFFICIENT_SURPRISE:
            break
        others = _fit(x, y, ~suspects, curve, weighting)
        surprises = _surprise(others, _TERMS + suspects.sum(axis=1)[:, None] - faults, len(x), most_intercept)
        best = int(surprises.min(axis=1).argmin())
        model = int(others.costs[best].argmin())
        outside = np.abs(others.errors[best, model]) > limits
        if not (outside & ~suspects[best]).any():
            likelier = surprises[best].min() + faults * FAULT_SURPRISE < as_labelled
            return (model, others.errors[best, model]) if likelier and outside.any() else None
    return None
