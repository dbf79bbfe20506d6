"""A normal linear model in which some values are only known to lie under a limit (Tobin 1958).

In Olsen's (1978) parameters, 1 / sd and coefficients / sd, the log likelihood is concave, so Newton's method finds its
one maximum. With nothing censored that is least squares.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from hisdb.algorithms.scans import Floats

Flags = NDArray[np.bool_]

MAX_STEPS = 100
LEAST_GAIN = 1e-9  # in log likelihood
LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


class CensoredFit:
    """`values` holds the limit where `detected` is false. The detected values must not fit `design` exactly."""

    def __init__(self, values: Floats, detected: Flags, design: Floats) -> None:
        self._values, self._detected = values, detected
        self._terms = np.column_stack([values, -design])  # times the parameters, they give standardised residuals
        seen, self._hidden = self._terms.compress(detected, axis=0), self._terms.compress(~detected, axis=0)
        self._seen_count, self._seen_squares = len(seen), seen.T @ seen

        start = np.linalg.solve(design.T @ design, design.T @ values)
        point = self._at(np.append(1, start) / np.sqrt(np.mean((values - design @ start) ** 2)))
        for _ in range(MAX_STEPS if len(self._hidden) else 0):
            step = np.linalg.solve(point.information, point.gradient)
            if step @ point.gradient < LEAST_GAIN:
                break
            while point.parameters[0] + step[0] <= 0 or (
                (further := self._at(point.parameters + step)).log_likelihood < point.log_likelihood
            ):
                step /= 2
            point = further

        self._point = point
        self.log_likelihood = point.log_likelihood
        self.sd = float(1 / point.parameters[0])
        self.coefficients: Floats = point.parameters[1:] * self.sd

    def covariance(self) -> Floats:
        """Of the coefficients."""
        jacobian = self._jacobian()
        return np.asarray(jacobian @ np.linalg.solve(self._point.information, jacobian.T))

    def influences(self) -> Floats:
        """How far each value pulls each coefficient. Summed by cluster, they give a sandwich variance."""
        pulls = -self._terms @ self._point.parameters
        pulls[~self._detected] = self._point.hazards
        scores = pulls[:, None] * self._terms
        scores[self._detected, 0] += self.sd
        return np.asarray(scores @ np.linalg.solve(self._point.information, self._jacobian().T))

    def completed(self) -> Floats:
        """The values, with each censored one at its expectation under its limit."""
        values = self._values.copy()
        values[~self._detected] -= self.sd * (self._hidden @ self._point.parameters + self._point.hazards)
        return values

    def _jacobian(self) -> Floats:
        return np.asarray(self.sd * np.column_stack([-self.coefficients, np.eye(len(self.coefficients))]))

    def _at(self, parameters: Floats) -> "_Point":
        z = self._hidden @ parameters
        log_below = log_ndtr(z)
        hazards = np.exp(-0.5 * z * z - LOG_ROOT_TWO_PI - log_below)
        pull, precision = self._seen_squares @ parameters, parameters[0]
        gradient = hazards @ self._hidden - pull
        gradient[0] += self._seen_count / precision
        information = self._seen_squares + (self._hidden.T * (hazards * (hazards + z))) @ self._hidden
        information[0, 0] += self._seen_count / precision**2
        log_likelihood = self._seen_count * math.log(precision) - parameters @ pull / 2 + log_below.sum()
        return _Point(parameters, float(log_likelihood), gradient, information, hazards)


class _Point(NamedTuple):
    parameters: Floats
    log_likelihood: float
    gradient: Floats
    information: Floats
    hazards: Floats  # density over distribution function, at each censored value's limit
