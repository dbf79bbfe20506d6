"""What a search for targets is given, and what it gives back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from hisdb.algorithms.mass_axis import MassAxis
from hisdb.algorithms.scans import Floats

DETECTED, ABSENT, TRACE, MISMATCH = "DETECTED", "ABSENT", "TRACE", "MISMATCH"
OUTSIDE_WINDOW, NOT_ACQUIRED, NO_RI = "OUTSIDE_WINDOW", "NOT_ACQUIRED", "NO_RI"


@dataclass(frozen=True)
class Target:
    name: str
    mz: Sequence[int]
    abundance: Sequence[float]  # on any scale
    start_s: float | None  # None for a window in RI where the run has no RI scale
    end_s: float | None
    group: str | None = None
    expected_s: float | None = None  # where the standards have it
    standards_abundance: Sequence[float] | None = None  # where it differs from the list's


@dataclass(frozen=True)
class RunFacts:
    """What was measured of a run when it was stored."""

    axis: MassAxis = field(default_factory=MassAxis)
    sim: bool = False
    acquired_mz: Sequence[tuple[int, int]] = ((0, 1 << 30),)
    noise_factor: float | None = None
    noise_floor: float | None = None
    fwhm_s: float | None = None
    skew_s_per_mz: float | None = None
    saturation_level: float | None = None


@dataclass(frozen=True, eq=False)
class Finding:
    """A peak that was judged, or the lack of one."""

    status: str
    reason: str
    rt_s: float | None = None
    signal: float | None = None  # counts x seconds, on the scale of the main ion
    fwhm_s: float | None = None
    snr: float | None = None  # of the second-best ion, which limits detection
    interfered_mz: tuple[int, ...] = ()
    flags: tuple[str, ...] = ()
    elution_rt_s: Floats = field(default_factory=lambda: np.empty(0))  # the reconstructed chromatogram
    elution: Floats = field(default_factory=lambda: np.empty(0))
    ions: str | None = None  # the abundances found, written as in a target list

    @property
    def detected(self) -> bool:
        return self.status == DETECTED


def masses_text(mz: Iterable[int]) -> str:
    return "m/z " + ", ".join(map(str, mz))


def minutes_text(rt_s: float) -> str:
    return f"{rt_s / 60:.3f} min"


def ions_text(mz: Iterable[int], abundance: Floats) -> str:
    """As in a target list, in percent of the largest."""
    percent = 100 * abundance.clip(0) / max(abundance.max(), np.finfo(float).tiny)
    return " ".join(f"{ion}:{round(float(f'{value:.3g}'), 3):g}" for ion, value in zip(mz, percent, strict=True))
