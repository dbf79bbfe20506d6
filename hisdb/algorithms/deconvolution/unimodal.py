"""The default deconvolution: the model peaks of Dromey et al. (1976), refined by alternating least squares.

1. The run is cut into segments (`segments`).
2. Each group of ion peaks that share an apex gives a first profile.
3. Sparse spectra, a broken-line background and unimodal profiles are fitted in turn (`mixture`).
4. Components that their neighbours explain are removed, and the residual seeds new ones (`selection`).
5. When nothing changes, a profile with a clear shoulder is divided (`shoulders`).
6. Each ion's recorded counts are shared out among the components that have it.
"""

from collections.abc import Iterator

import numpy as np

from hisdb.algorithms.deconvolution.describe import Estimate, combined_snr, describe
from hisdb.algorithms.deconvolution.mixture import Mixture
from hisdb.algorithms.deconvolution.result import Component
from hisdb.algorithms.deconvolution.segments import Segment, split_run
from hisdb.algorithms.deconvolution.selection import ions_needed, prune, residual_seeds, split_shifted
from hisdb.algorithms.deconvolution.settings import UnimodalSettings
from hisdb.algorithms.deconvolution.shoulders import split_shoulders
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.prepare import Signal
from hisdb.algorithms.signal.shapes import crossings, widths

# This holds 99.5% of any exponential tail. Counting a slower one would make the area depend on where the run was cut.
MAX_TAIL_FWHM = 8
MAX_ROUNDS = 6
FIRST_PASSES, PASSES = 2, 4


def find_components(signal: Signal, settings: UnimodalSettings) -> list[Component]:
    components: list[Component] = []
    for segment in split_run(signal):
        mixture = _fit(segment, settings)
        split_shoulders(mixture)
        components += _report(mixture, settings)
    return components


def _fit(segment: Segment, settings: UnimodalSettings) -> Mixture:
    mixture = Mixture(segment)
    tried: list[float] = []
    divided: list[float] = []
    mixture.fill_censored()
    settled = mixture.refine(FIRST_PASSES)
    for _ in range(MAX_ROUNDS):
        while prune(mixture, settings):
            settled = mixture.refine(1)
        mixture.fill_censored()
        seeds = residual_seeds(mixture, tried)
        if len(seeds):
            mixture.add(seeds)
        elif not split_shifted(mixture, divided):
            if settled:
                return mixture
            break
        settled = mixture.refine(PASSES)
    mixture.refine(PASSES)
    while prune(mixture, settings):
        mixture.refine(1)
    return mixture


def _report(mixture: Mixture, settings: UnimodalSettings) -> Iterator[Component]:
    traces, (start, stop) = mixture.segment.traces, mixture.segment.core
    z, shares, spectra = mixture.scores(), mixture.shares(), _conserve_counts(mixture)
    rise, fall = crossings(mixture.profiles, 0.75)
    apex, fwhm = (rise + fall) / 2, widths(mixture.profiles)
    inside = (rise > 0) & (fall < len(traces.rt_s) - 1) & (apex >= start) & (apex < stop)
    enough_ions = (z > 3).sum(axis=1) >= ions_needed(mixture, combined_snr(z), settings)
    for k in np.flatnonzero(inside & enough_ions & (combined_snr(z) >= settings.min_snr)):
        ions = np.flatnonzero(z[k])
        model_ions = ions[np.argsort(-(shares[k, ions] ** 4) * z[k, ions], kind="stable")]
        profile = mixture.profiles[k] * (np.abs(np.arange(len(traces.rt_s)) - apex[k]) <= MAX_TAIL_FWHM * fwhm[k])
        yield describe(traces, Estimate(profile, model_ions, spectra[k], z[k], shares[k]))


def _conserve_counts(mixture: Mixture) -> Floats:
    """The spectra, each ion scaled by recorded over fitted counts under the profile (a Poisson likelihood step).

    Least squares on relative errors lets a peak's flanks decide its ion ratios, though its area lies under its top.
    """
    ratios = np.where(mixture.measured, mixture.counts / (mixture.fitted() + 1e-30), 1.0).clip(max=2.0)
    return mixture.spectra * (mixture.profiles @ ratios.T) / mixture.profiles.sum(axis=1, keepdims=True)
