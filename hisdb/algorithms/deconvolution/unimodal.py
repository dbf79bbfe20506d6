"""The default deconvolution: the model peaks of Dromey et al. (1976), refined by alternating least squares.

1. The run is cut into segments (`segments`).
2. Each group of ion peaks that share an apex gives a first profile.
3. Sparse spectra, a broken-line background and unimodal profiles are fitted in turn (`mixture`).
4. Components that their neighbours explain are removed (`selection`), and the residual gives new ones (`seeding`).
5. When nothing changes, a profile with a clear shoulder is divided (`shoulders`).
6. Each ion's recorded counts are shared out among the components that have it.
"""

import numpy as np

from hisdb.algorithms.deconvolution.describe import Estimates, describe
from hisdb.algorithms.deconvolution.misfit import TAIL_FWHM
from hisdb.algorithms.deconvolution.mixture import Mixture
from hisdb.algorithms.deconvolution.regression import single
from hisdb.algorithms.deconvolution.result import Component
from hisdb.algorithms.deconvolution.seeding import add_rises, split_shifted
from hisdb.algorithms.deconvolution.segments import Segment, split_run
from hisdb.algorithms.deconvolution.selection import ions_needed, prune
from hisdb.algorithms.deconvolution.settings import UnimodalSettings
from hisdb.algorithms.deconvolution.shoulders import split_shoulders
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.prepare import Signal

MAX_ROUNDS = 4  # of seeding
ITERATIONS = 3  # after each
MAX_EDGE = 0.75  # of its height: a profile that is higher at an end of the segment may peak outside it


def find_components(signal: Signal, settings: UnimodalSettings) -> list[Component]:
    components: list[Component] = []
    for segment in split_run(signal):
        mixture = _fit(segment, settings)
        split_shoulders(mixture)
        mixture.allow_for_roughness()
        components += _report(mixture, settings)
    return components


def _fit(segment: Segment, settings: UnimodalSettings) -> Mixture:
    mixture = Mixture(segment)
    seeded: list[int] = []
    divided: list[int] = []
    mixture.fill_censored()
    settled = mixture.refine(1)
    for _ in range(MAX_ROUNDS):
        while prune(mixture, settings):
            settled = mixture.refine(1)
        mixture.fill_censored()
        if not (add_rises(mixture, seeded) or split_shifted(mixture, divided)):
            if settled or mixture.refine(1):
                return mixture
            break
        settled = mixture.refine(ITERATIONS)
    mixture.refine(ITERATIONS)
    while prune(mixture, settings):
        mixture.refine(1)
    return mixture


def _report(mixture: Mixture, settings: UnimodalSettings) -> list[Component]:
    traces, (start, stop) = mixture.segment.traces, mixture.segment.core
    (_, apex, widths), (z, shares, snr, clear_ions) = mixture.shapes, mixture.significance
    inside = (apex >= start) & (apex < stop) & (np.maximum(mixture.profiles[:, 0], mixture.profiles[:, -1]) <= MAX_EDGE)
    clear = (snr >= settings.min_snr) & (clear_ions >= ions_needed(mixture, settings))
    kept = np.flatnonzero(inside & clear)
    # Counting a slower tail would make the area depend on where the run was cut.
    counted = np.abs(np.arange(len(traces.rt_s)) - apex[:, None]) <= TAIL_FWHM * widths[:, None]
    selectivity = np.square(np.square(shares)) * z
    columns = mixture.profiles * counted, _conserve_counts(mixture), z, shares, selectivity
    return describe(traces, Estimates(*(column[kept] for column in columns)))


def _conserve_counts(mixture: Mixture) -> Floats:
    """The spectra, each ion scaled by recorded over fitted counts under the profile (a Poisson likelihood step).

    Least squares on relative errors lets a peak's flanks decide its ion ratios, though its area lies under its top.
    """
    fitted = mixture.counts - mixture.residuals
    excess = mixture.residuals / (np.maximum(fitted, np.abs(mixture.residuals)) + 1e-30)  # at most 1 either way
    if not mixture.measured.all():
        excess *= mixture.measured
    mean_excess = single(mixture.profiles) @ excess / mixture.profiles.sum(axis=1, keepdims=True)
    return np.asarray(mixture.spectra * (1 + mean_excess))
