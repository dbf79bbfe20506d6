"""Mixtures whose peaks are the known answer."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hisdb.simulate.instrument import Instrument
from hisdb.simulate.peaks import Peak
from hisdb.simulate.spectra import random_spectrum

MARGIN_FWHM = 4.0  # kept clear at each end of the run


def random_mixture(
    compounds: int,
    instrument: Instrument | None = None,
    seed: int | np.random.Generator = 0,
    *,
    area_range: tuple[float, float] = (1e5, 1e7),
    fwhm_s: float = 3.0,
    tailing: float = 0.0,
    min_gap_fwhm: float = 1.0,
) -> list[Peak]:
    """Peaks in order of elution, named `compound 1`..., with log-uniform areas, at least `min_gap_fwhm` apart."""
    instrument = instrument or Instrument()
    rng = np.random.default_rng(seed)
    gap_s, first_s = min_gap_fwhm * fwhm_s, instrument.start_s + MARGIN_FWHM * fwhm_s
    slack_s = instrument.end_s - MARGIN_FWHM * fwhm_s - first_s - gap_s * (compounds - 1)
    if slack_s < 0:
        raise ValueError(f"{compounds} peaks {gap_s:g} s apart need a run that is {-slack_s:g} s longer.")
    times_s = first_s + np.sort(rng.uniform(0, slack_s, compounds)) + gap_s * np.arange(compounds)
    areas = np.exp(rng.uniform(np.log(area_range[0]), np.log(area_range[1]), compounds))
    return [
        Peak(rt_s, area, *random_spectrum(rng, mz_range=instrument.mz_range), fwhm_s, tailing, f"compound {number}")
        for number, (rt_s, area) in enumerate(zip(times_s.tolist(), areas.tolist(), strict=True), 1)
    ]


def replicate(
    peaks: Iterable[Peak],
    seed: int | np.random.Generator = 0,
    *,
    area_rsd: float = 0.1,
    scale: float = 1.0,
    shift_s: float = 0.0,
    stretch: float = 1.0,
    jitter_s: float = 0.0,
) -> list[Peak]:
    """The mixture injected again: areas times `scale` with log-normal scatter, at `stretch * rt_s + shift_s`."""
    rng = np.random.default_rng(seed)
    return [
        replace(
            peak,
            rt_s=stretch * peak.rt_s + shift_s + rng.normal(0, jitter_s),
            area=scale * peak.area * rng.lognormal(0, area_rsd),
        )
        for peak in peaks
    ]
