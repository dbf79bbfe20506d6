"""Formats that give one spectrum at a time: the choice of scans, and their counts."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.readers import limits
from hisdb.readers.content import ContentError
from hisdb.readers.runs.recording import NoRun, Recording, check_size, counted


class Spectrum(NamedTuple):
    rt_s: float | None
    mz: NDArray[Any]
    intensity: NDArray[Any]
    sim: bool
    profile: bool
    mz_range: tuple[str | None, str | None]


@dataclass(kw_only=True)
class SpectrumList:
    spectra: list[Spectrum] = field(default_factory=list)
    seen: int = 0  # spectra of any kind
    fragment_spectra: int = 0
    calibration_spectra: int = 0
    claimed: str = ""
    points: int = 0

    def add(self, spectrum: Spectrum, claimed_points: str, scan: int) -> None:
        points, claimed = len(spectrum.mz), self.number(claimed_points or "0", "number of points", scan)
        if points > limits.MAX_SCAN_POINTS:
            raise too_many_points(scan)
        if points != len(spectrum.intensity) or points < claimed:
            raise ContentError(
                f"scan {scan:,} claims {claimed:,.0f} points, but holds {points:,} masses "
                f"and {len(spectrum.intensity):,} intensities"
            )
        self.spectra.append(spectrum)
        self.points += points
        check_size(len(self.spectra), self.points)

    def number(self, text: str, what: str, scan: int | None = None) -> float:
        try:
            return _number(text)
        except ValueError:
            raise ContentError(f"scan {scan or self.seen:,} gives its {what} as {text[:40]!r}") from None

    def recording(self) -> Recording:
        spectra = self.spectra
        if not spectra:
            raise NoRun(
                "it holds only MS/MS spectra, and hisdb needs full scans or SIM"
                if self.fragment_spectra
                else "it holds no mass spectra. If it is a SIM run, convert it again with msconvert --simAsSpectra"
            )
        others = {"MS/MS scan": self.fragment_spectra, "calibration scan": self.calibration_spectra}
        repairs = [f"Left out {counted(count, kind)}." for kind, count in others.items() if count]
        if self.claimed.isdecimal() and len(self.claimed) < 20 and int(self.claimed) > self.seen:
            repairs.append(f"The header counts {int(self.claimed):,} scans; the file holds {self.seen:,}.")
        times = [spectrum.rt_s for spectrum in spectra]
        if None in times:
            if set(times) == {None}:
                raise NoRun("its spectra have no retention times")
            raise ContentError(f"scan {times.index(None) + 1:,} has no retention time")
        full_scans = [spectrum for spectrum in spectra if not spectrum.sim]
        return Recording(
            rt_s=np.array(times, np.float64),
            point_counts=np.array([len(spectrum.mz) for spectrum in spectra], np.int64),
            mz=np.concatenate([spectrum.mz for spectrum in spectra], dtype=np.float64),
            intensity=np.concatenate([spectrum.intensity for spectrum in spectra], dtype=np.float64),
            declared_sim=np.array([spectrum.sim for spectrum in spectra]),
            declared_profile=any(spectrum.profile for spectrum in full_scans or spectra),
            declared_mz_range=_common_range({spectrum.mz_range for spectrum in full_scans or spectra}),
            repairs=repairs,
        )


def too_many_points(scan: int) -> ContentError:
    return ContentError(f"scan {scan:,} holds more than the limit of {limits.MAX_SCAN_POINTS:,} points")


def _number(text: str) -> float:
    return float(text.replace(",", "."))  # converters that follow the computer's locale write a decimal comma


def _common_range(ranges: set[tuple[str | None, str | None]]) -> tuple[float, float] | None:
    low, high = next(iter(ranges))
    try:
        return (_number(low), _number(high)) if len(ranges) == 1 and low and high else None
    except ValueError:
        return None
