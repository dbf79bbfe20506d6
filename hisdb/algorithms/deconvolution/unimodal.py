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
from hisdb.algorithms.deconvolution.mixture import Mixture
from hisdb.algorithms.deconvolution.result import Component
from hisdb.algorithms.deconvolution.seeding import add_rises, split_shifted
from hisdb.algorithms.deconvolution.segments import Segment, split_run
from hisdb.algorithms.deconvolution.selection import ions_needed, prune, rises_in_record
from hisdb.algorithms.deconvolution.settings import UnimodalSettings
from hisdb.algorithms.deconvolution.shoulders import split_shoulders
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.prepare import Signal

# This holds 99.5% of any exponential tail. Counting a slower one would make the area depend on where the run was cut.
MAX_TAIL_FWHM = 8
PLAIN_SNR = 100.0  # no bend of the background gives as much
MAX_ROUNDS = 6
FIRST_PASSES, PASSES = 1, 3


def find_components(signal: Signal, settings: UnimodalSettings) -> list[Component]:
    components: list[Component] = []
    for segment in split_run(signal):
        mixture = _fit(segment, settings)
        split_shoulders(mixture)
        components += _report(mixture, settings)
    return components


def _fit(segment: Segment, settings: UnimodalSettings) -> Mixture:
    mixture = Mixture(segment)
    seeded: list[int] = []
    divided: list[int] = []
    mixture.fill_censored()
    settled = mixture.refine(FIRST_PASSES)
    for _ in range(MAX_ROUNDS):
        while prune(mixture, settings):
            settled = mixture.refine(1)
        mixture.fill_censored()
        if not (add_rises(mixture, seeded) or split_shifted(mixture, divided)):
            if settled:
                return mixture
            break
        settled = mixture.refine(PASSES)
    mixture.refine(PASSES)
    while prune(mixture, settings):
        mixture.refine(1)
    return mixture


def _report(mixture: Mixture, settings: UnimodalSettings) -> list[Component]:
    traces, (start, stop) = mixture.segment.traces, mixture.segment.core
    apex, z, shares = mixture.apexes, mixture.z, mixture.shares
    inside = (apex >= start) & (apex < stop) & (np.maximum(mixture.profiles[:, 0], mixture.profiles[:, -1]) <= 0.75)
    clear = (mixture.snr >= settings.min_snr) & ((z > 3).sum(axis=1) >= ions_needed(mixture, settings))
    candidates = np.flatnonzero(inside & clear).tolist()
    kept = [k for k in candidates if mixture.snr[k] > PLAIN_SNR or rises_in_record(mixture, k)]
    counted = np.abs(np.arange(len(traces.rt_s)) - apex[:, None]) <= MAX_TAIL_FWHM * mixture.widths[:, None]
    selectivity = np.square(np.square(shares)) * z
    columns = mixture.profiles * counted, _conserve_counts(mixture), z, shares, selectivity
    return describe(traces, Estimates(*(column[kept] for column in columns)))


def _conserve_counts(mixture: Mixture) -> Floats:
    """The spectra, each ion scaled by recorded over fitted counts under the profile (a Poisson likelihood step).

    Least squares on relative errors lets a peak's flanks decide its ion ratios, though its area lies under its top.
    """
    excess = mixture.counts - mixture.residuals
    excess += 1e-30
    np.minimum(np.divide(mixture.residuals, excess, out=excess), 1.0, out=excess)
    if not mixture.measured.all():
        excess *= mixture.measured
    return np.asarray(mixture.spectra * (1 + mixture.profiles @ excess / mixture.profiles.sum(axis=1, keepdims=True)))
