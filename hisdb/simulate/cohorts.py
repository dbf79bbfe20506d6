"""Samples whose compounds only the runs together can tell apart, with the true amounts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hisdb.simulate.peaks import Peak
from hisdb.simulate.spectra import Spectrum

KINDS = ("plain", "same apex", "isomers", "under a large peak", "weak")
GAP_FWHM = 3.5  # between one kind's place and the next
BASE_PEAK_COUNTS = {"plain": 3e5, "same apex": 1e5, "isomers": 5e4, "under a large peak": 1.2e4, "weak": 1500}


class Cohort(NamedTuple):
    compounds: list[Peak]  # each named after its kind
    samples: list[list[Peak]]  # the same compounds; an absent one has no area


def simulate_cohort(
    spectra: Sequence[Spectrum], places: int, samples: int, seed: int, *, start_s: float = 80.0, fwhm_s: float = 2.3
) -> Cohort:
    """Amounts scatter twofold, and a tenth are zero. The first compound, an internal standard, does neither."""
    rng = np.random.default_rng(seed)
    unused = iter(rng.permutation(len(spectra)).tolist())

    def compound(kind: str, rt_s: float, spectrum: Spectrum | None = None) -> Peak:
        mz, intensity = spectrum or spectra[next(unused)]
        area = BASE_PEAK_COUNTS[kind] * rng.lognormal(0, 0.4) * fwhm_s * np.sum(intensity) / np.max(intensity)
        return Peak(rt_s, float(area), mz, intensity, fwhm_s, 0.5, kind)

    compounds = [compound("plain", start_s)]
    for place in range(1, places):
        kind, rt_s = KINDS[place % len(KINDS)], start_s + place * GAP_FWHM * fwhm_s
        compounds.append(first := compound(kind, rt_s))
        if kind == "same apex":
            compounds.append(compound(kind, rt_s + rng.uniform(0, 0.03) * fwhm_s))
        elif kind == "isomers":
            alike = Spectrum(np.asarray(first.mz), first.intensity * rng.lognormal(0, 0.15, len(first.mz)))
            compounds.append(compound(kind, rt_s + rng.uniform(0.85, 1.15) * fwhm_s, alike))
        elif kind == "under a large peak":
            compounds.append(compound("plain", rt_s + rng.choice([-1, 1]) * rng.uniform(0.15, 0.4) * fwhm_s))
    folds = rng.lognormal(0, 0.7, (samples, len(compounds))) * (rng.random((samples, len(compounds))) > 0.1)
    folds[:, 0] = 1
    drifts = zip(rng.normal(1, 0.002, samples), rng.normal(0, 1, samples), rng.lognormal(0, 0.03, samples), strict=True)
    return Cohort(
        compounds,
        [
            [
                replace(peak, area=peak.area * fold, rt_s=stretch * peak.rt_s + shift_s, fwhm_s=widening * fwhm_s)
                for peak, fold in zip(compounds, row, strict=True)
            ]
            for row, (stretch, shift_s, widening) in zip(folds, drifts, strict=True)
        ],
    )
