"""Calibration curves: response = intercept + slope x + curvature x^2, and the standards that the others contradict.

1. Fit every model with every weighting. A curve must rise over its range, and have more levels than coefficients.
2. The least relative standard error (RSE) of the amounts read back wins; each coefficient must cut it by a fifth.
3. Do the same without each standard, and each level, in turn. One is contradicted if a fault in it is likelier than
   the scatter that it causes, and the others' curve reads it outside its limit. It stays in the fit, but has no say in
   the choice of the model.
4. A wrong lowest standard can hide in an intercept. So an intercept that the blanks do not show counts as a fault too.
5. Active sites take a larger share of smaller amounts, a bend that no parabola follows to its foot. So the standards
   are also held against that shape, lest a sound lowest one be blamed for it. No amount is read from it.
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
# What is assumed of the standards' scatter, and how many standards that is worth.
USUAL_SCATTER, USUAL_FREEDOM = 0.03, 4
COEFFICIENT_SURPRISE, FAULT_SURPRISE = 1.5, 4.5  # minus the log of the odds of a further coefficient, and a wrong vial
MIN_OTHER_LEVELS = 3
ADSORBED_TERMS = 3  # it has two coefficients, and is as seldom needed as a parabola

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


def _adsorbed(x: Floats, y: Floats, sets: Booleans) -> Floats:
    """Each standard's error by each set's response = x^2 / (a x + b); infinite unless it shows a loss, b > 0."""
    design = sets[..., None] * np.column_stack([y / x, y / x**2])
    norms = np.linalg.norm(design, axis=1, keepdims=True)
    a, b = (np.linalg.pinv(design / norms).sum(axis=2) / norms[:, 0]).T[..., None]
    amounts = (a * y + np.sqrt((a * y) ** 2 + 4 * b.clip(0) * y)) / 2
    return np.where(b > 0, amounts / x - 1, np.inf)


def _explain(x: Floats, y: Floats, sets: Booleans, fits: _Fits, most_intercept: float) -> tuple[Floats, Floats]:
    """By set: minus the log likelihood of the shape that explains it best, and every standard's error by that."""
    adsorbed = _adsorbed(x, y, sets)
    squares = np.column_stack([fits.squares, (np.where(sets, adsorbed, 0) ** 2).sum(axis=1)])
    # The scatter is unknown, but usually about USUAL_SCATTER.
    surprises = (len(x) + USUAL_FREEDOM) / 2 * np.log1p(squares / (USUAL_FREEDOM * USUAL_SCATTER**2))
    surprises += COEFFICIENT_SURPRISE * np.append(_TERMS, ADSORBED_TERMS)
    unseen = FAULT_SURPRISE * (fits.coefficients[..., 0] > most_intercept)
    surprises[:, :-1] += np.where(np.isinf(fits.costs), np.inf, unseen)
    errors = np.where(
        (surprises[:, -1] < surprises[:, :-1].min(axis=1))[:, None],
        adsorbed,
        fits.errors[np.arange(len(sets)), fits.costs.argmin(axis=1)],
    )
    return surprises.min(axis=1), errors


def _contradiction(
    x: Floats, y: Floats, limits: Floats, whole: _Fits, curve: str, weighting: str, blank: float
) -> tuple[int, Floats] | None:
    """If some standards are contradicted: the others' model, and each standard's error by the others."""
    most_intercept = blank + (limits * y)[x.argmin()]
    [as_labelled], _ = _explain(x, y, np.ones((1, len(x)), dtype=bool), whole, most_intercept)
    level = _levels(x)
    levels = level == np.arange(level.max() + 1)[:, None]
    # A level whose replicates disagree is not one fault.
    repeated = np.array([y[own].max() <= (1 + limits[own].max()) * y[own].min() for own in levels])
    alone = np.unique(np.concatenate([levels[repeated], np.eye(len(x), dtype=bool)]), axis=0)
    pairs = np.array([a | b for a, b in combinations(levels, 2)], dtype=bool).reshape(-1, len(x))  # as when swapped
    for faults, suspects in enumerate((alone, pairs), 1):
        least = MIN_OTHER_LEVELS + faults - 1
        left = (~suspects @ levels.T).sum(axis=1)
        suspects = suspects[((left >= least) | (left == len(levels))) & ((~suspects).sum(axis=1) >= least)]
        if not len(suspects) or as_labelled < faults * FAULT_SURPRISE + COEFFICIENT_SURPRISE:
            break
        others = _fit(x, y, ~suspects, curve, weighting)
        surprises, errors = _explain(x, y, ~suspects, others, most_intercept)
        surprises += COEFFICIENT_SURPRISE * (suspects.sum(axis=1) - faults)
        best = int(surprises.argmin())
        outside = np.abs(errors[best]) > limits
        if not (outside & ~suspects[best]).any():
            likelier = surprises[best] + faults * FAULT_SURPRISE < as_labelled
            return (int(others.costs[best].argmin()), errors[best]) if likelier and outside.any() else None
    return None
