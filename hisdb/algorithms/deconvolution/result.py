"""What a deconvolution gives. The fields are stored under the same names."""

from dataclasses import dataclass
from typing import Any

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.figures import Figures


@dataclass(frozen=True, eq=False)
class Component:
    rt_s: float  # apex
    area: float  # counts x seconds, over all ions
    height: float  # counts at the apex, over all ions
    fwhm_s: float
    snr: float
    quality: float  # 0 to 1; from 0.5 it is good enough to found a history entry
    shared: float  # 0 to 1: the neighbours' part of the signal under its ions
    saturated: bool
    model_mz: Integers  # ions that gave the peak shape, the most selective first
    mz: Integers  # nominal, ascending
    intensity: Floats  # counts at the apex; sums to `height`
    elution_rt_s: Floats
    elution: Floats  # 1 at the apex
    solvent: bool = False  # a solvent front, which is no part of the sample


@dataclass(frozen=True, eq=False)
class Deconvolution:
    components: list[Component]  # in order of elution
    figures: Figures
    settings: dict[str, Any]  # complete, with `algorithm`
    unexplained_share: float = 0.0  # of the signal in peaks: what no component accounts for
    unexplained_rt_s: tuple[float, ...] = ()  # where most of that is, the largest first
    modulation_s: float | None = None  # of a GCxGC run
