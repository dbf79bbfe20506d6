"""The elution profile of an entry: a Gaussian front, and a back that may tail as far as a Lorentzian's.

Each side is Pearson's type VII curve, (1 + (4^tail - 1) (distance / half width)^2)^(-1 / (2 tail)).
A shape is four numbers, along an array's last axis.
"""

import numpy as np

from hisdb.algorithms.scans import Floats

APEX_S, LOG_FWHM, ASYMMETRY, TAIL = range(4)  # the asymmetry is ln(back / front), at half height
NO_TAIL, MAX_TAIL = 0.01, 0.8
MAX_ASYMMETRY = 2.5
AREA_WIDTHS = 4.0  # how far behind the apex a tail is counted


def half_widths_s(shape: Floats) -> tuple[Floats, Floats]:
    fwhm_s = np.exp(shape[..., LOG_FWHM])
    front_s = fwhm_s / (1 + np.exp(shape[..., ASYMMETRY]))
    return front_s, fwhm_s - front_s


def bounded(shape: Floats) -> Floats:
    return shape.clip([-np.inf, -np.inf, -MAX_ASYMMETRY, NO_TAIL], [np.inf, np.inf, MAX_ASYMMETRY, MAX_TAIL])


def profile(shape: Floats, rt_s: Floats) -> Floats:
    """1 at the apex. The times lie along the last axis."""
    return _terms(shape, rt_s)[0]


def profile_and_slopes(shape: Floats, rt_s: Floats) -> Floats:
    """(..., 5, time): the profile, then its derivative by each number of the shape."""
    height, u, half_s, tail, spread, log_base = _terms(shape, rt_s)
    back_share = (1 / (1 + np.exp(-shape[..., ASYMMETRY, None]))).astype(np.float32)
    by_u = height * u / (tail * (1 + spread * u * u))
    by_width = by_u * spread * u
    by_tail = (height * log_base / tail**2 - by_u * u * (spread + 1) * np.float32(np.log(4))) * (u > 0) / 2
    return np.stack([height, by_u * spread / half_s, by_width, by_width * ((u > 0) - back_share), by_tail], axis=-2)


def area_s(shape: Floats) -> Floats:
    """The area under a profile of height 1."""
    front_s, back_s = half_widths_s(shape)
    steps = (np.arange(32) + 0.5) / 32
    total: Floats = np.zeros(shape.shape[:-1])
    for reach_s in (-AREA_WIDTHS * front_s, AREA_WIDTHS * (front_s + back_s)):
        total += np.abs(reach_s) * profile(shape, shape[..., APEX_S, None] + reach_s[..., None] * steps).mean(axis=-1)
    return total


def _terms(shape: Floats, rt_s: Floats) -> tuple[Floats, ...]:
    front_s, back_s = (half[..., None].astype(np.float32) for half in half_widths_s(shape))
    after_s = (rt_s - shape[..., APEX_S, None]).astype(np.float32)
    behind = after_s > 0
    half_s = np.where(behind, back_s, front_s)
    tail = np.where(behind, shape[..., TAIL, None].astype(np.float32), np.float32(NO_TAIL))
    u, spread = after_s / half_s, np.exp(tail * np.float32(np.log(4))) - 1
    log_base = np.log(1 + spread * u * u)
    return np.exp(-np.minimum(log_base / (2 * tail), 25)), u, half_s, tail, spread, log_base
