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


@dataclass(frozen=True, eq=False)
class Deconvolution:
    components: list[Component]  # in order of elution
    figures: Figures
    settings: dict[str, Any]  # complete, with `algorithm`
