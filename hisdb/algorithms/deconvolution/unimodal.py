"""The default deconvolution."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hisdb.algorithms.deconvolution.describe import describe
from hisdb.algorithms.deconvolution.mixture import Mixture
from hisdb.algorithms.deconvolution.result import Component
from hisdb.algorithms.deconvolution.segments import Segment, split_run
from hisdb.algorithms.deconvolution.selection import prune, residual_seeds
from hisdb.algorithms.deconvolution.settings import UnimodalSettings
from hisdb.algorithms.deconvolution.shapes import apexes, crossings
from hisdb.algorithms.deconvolution.survey import Survey
from hisdb.algorithms.deconvolution.traces import bin_scans

ENOUGH_SCANS_PER_FWHM = 6
MAX_ROUNDS = 6


def find_components(survey: Survey, settings: UnimodalSettings) -> list[Component]:
    return [c for segment in split_run(_coarsen(survey)) for c in _report(_fit(segment, settings), settings)]


def _coarsen(survey: Survey) -> Survey:
    """Average scans that come faster than the peaks need."""
    size = int(min(survey.fwhm_scans, len(survey.traces.rt_s) / 2) / ENOUGH_SCANS_PER_FWHM)
    if size < 2:
        return survey
    noise = replace(survey.noise, floor=survey.noise.floor / size**0.5, factor=survey.noise.factor / size**0.5)
    return Survey(bin_scans(survey.traces, size), noise, survey.fwhm_scans / size)


def _fit(segment: Segment, settings: UnimodalSettings) -> Mixture:
    mixture = Mixture(segment)
    tried: list[float] = []
    mixture.refine(2)
    for _ in range(MAX_ROUNDS):
        while prune(mixture, settings):
            mixture.refine(1)
        seeds = residual_seeds(mixture, tried)
        if not len(seeds):
            break
        mixture.add(seeds)
        mixture.refine(4)
    mixture.refine(4)
    while prune(mixture, settings):
        mixture.refine(1)
    return mixture


def _report(mixture: Mixture, settings: UnimodalSettings) -> Iterator[Component]:
    segment = mixture.segment
    z, shares, apex = mixture.scores(), mixture.shares(), apexes(mixture.profiles)
    rise, fall = crossings(mixture.profiles, 0.75)
    whole = (rise > 0) & (fall < len(segment.traces.rt_s) - 1)
    min_ions = 1 if segment.traces.selected_ions else settings.min_ions
    for k in np.flatnonzero(whole & (apex >= segment.core[0]) & (apex < segment.core[1])):
        if (z[k] > 3).sum() < min_ions:
            continue
        selectivity = shares[k] ** 4 * z[k]
        model_ions = np.argsort(-selectivity, kind="stable")[: np.count_nonzero(selectivity)]
        component = describe(segment.traces, mixture.profiles[k], mixture.spectra[k], z[k], shares[k], model_ions, 1.0)
        if component.snr >= settings.min_snr:
            yield component
