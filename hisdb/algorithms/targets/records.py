"""What a search for targets is given, and what it gives back."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.figures import Figures

DETECTED, REVIEW, ABSENT, TRACE, MISMATCH = "DETECTED", "REVIEW", "ABSENT", "TRACE", "MISMATCH"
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
    accurate_mz: Sequence[float] | None = None
    mz_tolerance: Sequence[float] | None = None  # of each accurate mass, on either side
    tolerance_percent: float | None = None  # of its ion ratios, in place of the search's
    spectrum: dict[int, float] | None = (
        None  # in the standards: its listed and supporting ions, as shares of its signal
    )
    share_error: float | None = None  # by which the standards differ on the listed ones' shares
    in_standard: bool = False  # so its spectrum is to be read


@dataclass(frozen=True)
class RunFacts:
    """What was measured of a run when it was stored."""

    figures: Figures = field(default_factory=Figures)
    sim: bool = False
    acquired_mz: Sequence[tuple[int, int]] = ((0, 1 << 30),)
    sequence_mz: Sequence[int] | None = None  # the range that its sequence shows, if the run declares none

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "RunFacts":
        """From the JSON of the view `run_facts`."""
        acquired = [(masses["low"], masses["high"]) for masses in row["acquired_mz"]]
        return cls(Figures.from_row(row["figures"]), row["sim"], acquired, row["sequence_mz"])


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
    spectrum_mz: tuple[int, ...] = ()  # read in a standard
    spectrum_shares: tuple[float, ...] = ()

    @property
    def detected(self) -> bool:
        """Whether it has a signal, doubtful or not."""
        return self.status in (DETECTED, REVIEW)


def masses_text(mz: Iterable[int]) -> str:
    return "m/z " + ", ".join(map(str, mz))


def minutes_text(rt_s: float) -> str:
    return f"{rt_s / 60:.3f} min"


def ions_text(mz: Iterable[int], abundance: Floats) -> str:
    """As in a target list, in percent of the largest."""
    percent = 100 * abundance.clip(0) / max(abundance.max(), np.finfo(float).tiny)
    return " ".join(f"{ion}:{round(float(f'{value:.3g}'), 3):g}" for ion, value in zip(mz, percent, strict=True))
