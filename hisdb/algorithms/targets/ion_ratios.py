"""The ion-ratio method as published: Gankin, Gorshteyn, Smarason and Robbat, Anal. Chem. 70 (1998) 1655.

1. Scale each ion to the main ion, f = A / L. In a pure target all f are equal.
2. In each scan, test their range F1 and their mean difference F2 against margins (Eq. 1, 2, 4, 5).
3. The target is present if enough scans in a row pass.
4. Failing that, with four ions or more, and in scans where their slopes agree (F3; Eq. 3, 6): keep the subset with
   the least F1, give the other ions that subset's mean, and test again.
5. The signal is the integral of the least f in each scan (Eq. 7).

Arrays are by ion and scan.
"""

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats
from hisdb.algorithms.targets.records import ABSENT, DETECTED, MISMATCH, NOT_ACQUIRED, Finding, ions_text, masses_text
from hisdb.algorithms.targets.settings import PublishedSettings
from hisdb.algorithms.targets.traces import MIN_SCANS, Stretch

SUBSET_IONS = 3  # no larger subset has a smaller F1 than the best of these

Booleans = NDArray[np.bool_]


def f1(f: Floats) -> Floats:
    return np.asarray(np.ptp(f, axis=0))


def f2(f: Floats) -> Floats:
    return np.asarray(np.abs(f[:, None] - f[None]).sum(axis=(0, 1)) / (len(f) * (len(f) - 1)))


def f3(f: Floats, rt_s: Floats) -> Floats:
    return f1(_slopes(f, rt_s))


def margins(f: Floats, rt_s: Floats, settings: PublishedSettings) -> tuple[Floats, Floats, Floats]:
    """Eq. 4, 5 and 6."""
    k = settings.tolerance_percent / 100
    allowed = k * np.abs(f.max(axis=0))
    return (
        allowed + settings.noise_margin,
        settings.alpha * allowed + settings.noise_margin,
        settings.beta * k * np.abs(_slopes(f, rt_s).max(axis=0)),
    )


def adjusted(f: Floats) -> tuple[Floats, Booleans]:
    """In each scan, the ions outside the subset with the least F1 take its mean. Also gives which those are."""
    order = np.argsort(f, axis=0, kind="stable")
    ranked = np.take_along_axis(f, order, axis=0)
    first = np.argmin(ranked[SUBSET_IONS - 1 :] - ranked[: 1 - SUBSET_IONS], axis=0)
    rank = np.argsort(order, axis=0)
    left_out = (rank < first) | (rank >= first + SUBSET_IONS)
    return np.where(left_out, np.where(left_out, 0, f).sum(axis=0) / SUBSET_IONS, f), left_out


def find_published(stretch: Stretch, settings: PublishedSettings) -> Finding:
    window = stretch.around(0)
    f, rt_s = window.scaled, window.rt_s
    if len(rt_s) < MIN_SCANS:
        return Finding(NOT_ACQUIRED, f"the ions were acquired together in fewer than {MIN_SCANS} scans")
    least = np.where(f.min(axis=0) > settings.threshold, f.min(axis=0), 0)  # Eq. 7
    if not least.any():
        return Finding(ABSENT, "no scan has every ion above the threshold")
    # An empty scan has F1 = 0, but is no evidence.
    plain = passing = _ratios_agree(f, rt_s, settings) & (least > 0)
    interfered = np.zeros(len(f), dtype=bool)
    if _longest(plain) < settings.min_scans and len(f) > SUBSET_IONS:
        mended, left_out = adjusted(f)
        parallel = f3(f, rt_s) <= margins(f, rt_s, settings)[2]
        rescued = ~plain & parallel & _ratios_agree(mended, rt_s, settings) & (least > 0)
        astray = left_out & (np.abs(f - mended) > margins(mended, rt_s, settings)[0] / 2)
        interfered = 2 * astray[:, rescued].sum(axis=1) > rescued.sum()
        passing = plain | rescued
    scans, tests = _longest(passing), f"F1 {settings.tests} F2"
    if scans < settings.min_scans:
        return Finding(MISMATCH, f"{tests} passed in {scans} scans in a row, and {settings.min_scans} are needed")
    mz = tuple(window.mz[interfered].tolist())
    top = int(np.argmax(np.where(passing, least, 0)))
    return Finding(
        DETECTED,
        f"{tests} passed in {scans} scans in a row" + (f", with {masses_text(mz)} adjusted" if mz else ""),
        rt_s=float(rt_s[top]),
        signal=float(np.trapezoid(least, rt_s)),
        interfered_mz=mz,
        elution_rt_s=rt_s,
        elution=least,
        ions=ions_text(window.mz, window.counts[:, top]),
    )


def _slopes(f: Floats, rt_s: Floats) -> Floats:
    return np.gradient(f, axis=1) / np.maximum(np.gradient(rt_s), np.finfo(float).eps)


def _ratios_agree(f: Floats, rt_s: Floats, settings: PublishedSettings) -> Booleans:
    first, second, _ = margins(f, rt_s, settings)
    combine = np.logical_and if settings.tests == "and" else np.logical_or
    return combine(f1(f) <= first, f2(f) <= second)


def _longest(passing: Booleans) -> int:
    return int(np.diff(np.flatnonzero(np.concatenate(([True], ~passing, [True])))).max()) - 1
