"""A solvent front floods the ion source, so its spectrum changes as it goes and a fit finds it in pieces.

It is told from an overloaded analyte by being all of these: a large part of the run, wider than other peaks or
saturated, earlier than nearly all of them, and of a small molecule. It becomes one component, taken from the record.
"""

from dataclasses import replace

import numpy as np

from hisdb.algorithms.deconvolution.describe import Estimates, describe, total_signal
from hisdb.algorithms.deconvolution.result import Component
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.coverage import around
from hisdb.algorithms.signal.prepare import Signal
from hisdb.algorithms.signal.traces import SATURATED

MIN_SHARE = 0.2  # of the summed area
MIN_FWHM = 1.75  # typical widths
MAX_EARLIER = 0.25  # share of the other components
HEAVIEST_MZ = 125  # chloroform and carbon tetrachloride are lighter, the terpenes heavier
MAIN_ION = 0.03  # of the base peak
BODY, FOOT = 0.1, 0.002  # of its height


def join_solvent_fronts(signal: Signal, components: list[Component]) -> list[Component]:
    """The components, with each solvent front as one."""
    if signal.traces.selected_ions:
        return components
    tic = signal.traces.counts.sum(axis=0)
    tic -= np.quantile(tic, 0.1)
    fronts = []
    while found := _tallest_as_front(signal, tic, components):
        front, components = found
        fronts.append(front)
        tic[(signal.traces.rt_s >= front.elution_rt_s[0]) & (signal.traces.rt_s <= front.elution_rt_s[-1])] = 0
    return fronts + components


def _tallest_as_front(
    signal: Signal, tic: Floats, components: list[Component]
) -> tuple[Component, list[Component]] | None:
    """The front, and the components that are no piece of it."""
    traces, top = signal.traces, int(tic.argmax())
    body = around(top, tic > BODY * tic[top])
    start_s, end_s = traces.rt_s[body.start], traces.rt_s[body.stop - 1]
    wide = np.count_nonzero(tic[body] > tic[top] / 2) >= MIN_FWHM * signal.fwhm_scans
    if tic[top] <= 0 or not (wide or (traces.flags[:, top] & SATURATED).any()):
        return None
    spectrum = np.maximum(traces.counts[:, body].mean(axis=1) - np.quantile(traces.counts, 0.1, axis=1), 0)
    main_mz = traces.mz[spectrum >= MAIN_ION * spectrum.max()]
    others = [c for c in components if not _is_piece(c, start_s, end_s, main_mz)]

    falling = np.where(np.arange(len(tic)) < top, np.diff(tic, append=0) > 0, np.diff(tic, prepend=0) < 0)
    span = around(top, (tic > BODY * tic[top]) | (falling & (tic > FOOT * tic[top])))
    profile = np.zeros(len(tic))
    profile[span] = np.maximum(tic - total_signal(others, traces.rt_s), 0)[span]
    area = profile.sum() * traces.interval_s
    if (
        main_mz[-1] > HEAVIEST_MZ
        or area <= MIN_SHARE * (area + sum(c.area for c in others))
        or sum(c.rt_s < start_s for c in others) > MAX_EARLIER * len(others)
        or not any(c.rt_s > end_s for c in others)
    ):
        return None
    spectrum[spectrum < FOOT * spectrum.max()] = 0
    spectrum *= profile.max() / spectrum.sum()
    z = spectrum / np.sqrt(signal.noise.variance(spectrum))
    columns = profile / profile.max(), spectrum, z, np.ones(len(z)), spectrum
    [front] = describe(traces, Estimates(*(column[None] for column in columns)))
    return replace(front, solvent=True), others


def _is_piece(component: Component, start_s: float, end_s: float, main_mz: Integers) -> bool:
    """Whether it peaks in the front and is mostly of its ions. A compound with other ions may ride on it."""
    inside = start_s <= component.rt_s <= end_s
    return bool(inside and component.intensity[np.isin(component.mz, main_mz)].sum() > component.height / 2)
