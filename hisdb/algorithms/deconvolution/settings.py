"""The `[deconvolution]` table of a method file."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hisdb.algorithms.settings import resolve
from hisdb.errors import InputError, did_you_mean


@dataclass(frozen=True)
class InstrumentSettings:
    """Each replaces a figure that is otherwise measured from the run."""

    fwhm_s: float | None = None
    noise_factor: float | None = None
    skew_s_per_mz: float | None = None
    saturation_level: float | None = None


@dataclass(frozen=True)
class CommonSettings(InstrumentSettings):
    ignore_min: list[list[float]] | None = None  # pairs of a start and an end

    def outside_ignored(self, rt_s: ArrayLike) -> NDArray[np.bool_]:
        """Whether each time is outside those to be ignored."""
        start, end = 60 * np.reshape(self.ignore_min or [], (-1, 2, 1)).transpose(1, 0, 2)
        return np.asarray(((rt_s < start) | (rt_s > end)).all(axis=0))


@dataclass(frozen=True)
class UnimodalSettings(CommonSettings):
    algorithm: Literal["unimodal"] = "unimodal"
    min_snr: float = 8.0
    min_ions: int = 3
    min_separation_fwhm: float = 0.1
    solvent_front: bool = True


@dataclass(frozen=True)
class CleanupSettings(CommonSettings):
    """Dromey et al. leave their thresholds to the experiment."""

    algorithm: Literal["cleanup"] = "cleanup"
    min_ions: int = 3
    min_ion_height: float | None = None
    min_height: float | None = None
    min_rate: float | None = None


ALGORITHMS: dict[str, type[UnimodalSettings | CleanupSettings]] = {
    "unimodal": UnimodalSettings,
    "cleanup": CleanupSettings,
}
TIMES = "pairs of a start and a later end in minutes, such as [[0, 2.5], [31, 35]]"
SIGNED = {"skew_s_per_mz"}


def parse_settings(given: Mapping[str, Any], place: str) -> UnimodalSettings | CleanupSettings:
    name = given.get("algorithm", "unimodal")
    if not isinstance(name, str) or name not in ALGORITHMS:
        choices = " or ".join(map(repr, ALGORITHMS))
        raise InputError(f"{place}: algorithm must be {choices}, not {name!r}.{did_you_mean(str(name), ALGORITHMS)}")
    settings: UnimodalSettings | CleanupSettings = resolve(ALGORITHMS[name], given, place)
    for key, value in asdict(settings).items():
        if type(value) in (int, float) and not (math.isfinite(value) and (value > 0 or key in SIGNED)):
            raise InputError(f"{place}: {key} must be {'finite' if key in SIGNED else 'above zero'}, not {value!r}.")
    if not all(len(pair) == 2 and 0 <= pair[0] < pair[1] < math.inf for pair in settings.ignore_min or ()):
        raise InputError(f"{place}: ignore_min must be {TIMES}, not {settings.ignore_min!r}.")
    return settings


def resolve_settings(given: Mapping[str, Any], place: str) -> dict[str, Any]:
    """Check a `[deconvolution]` table and complete it; None stands for what each run will measure."""
    return asdict(parse_settings(given, place))
