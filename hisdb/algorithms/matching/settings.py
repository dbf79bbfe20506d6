"""The `[matching]` table of a method file."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from math import inf
from typing import Any

from hisdb.algorithms.settings import resolve
from hisdb.errors import InputError, did_you_mean


@dataclass(frozen=True)
class AlignedSettings:
    """The default: whole spectra, drift corrected from shared components, flags checked in the raw scans."""

    min_similarity: float = 0.85  # between clean spectra; weak or overlapped ones may score less
    window_widths: float = 1.0  # how far a component may lie from its entry once drift is corrected
    max_drift_s: float = 120.0
    min_quality: float = 0.5  # to found an entry, or be NEW
    usual_fraction: float = 0.8  # of the members must hold an entry before it can be MISSING
    like_fold: float = 3.0  # levels within this factor are alike
    false_discovery_rate: float = 0.05  # among a run's HIGH and LOW
    look_back_runs: int = 6  # members whose raw scans are read


@dataclass(frozen=True)
class HislibSettings:
    """As published (Eq. 4-5)."""

    min_score: float = 400.0
    full_weight_ri: float = 5.0
    window_ri: float = 20.0


Settings = AlignedSettings | HislibSettings

ALGORITHMS: dict[str, type[Settings]] = {"aligned": AlignedSettings, "hislib": HislibSettings}

_LIMITS = {
    "min_similarity": (0, 1),
    "window_widths": (0.1, 20),
    "max_drift_s": (0, 3600),
    "min_quality": (0, 1),
    "usual_fraction": (0, 1),
    "like_fold": (1, 1000),
    "false_discovery_rate": (0, 1),
    "look_back_runs": (1, 100),
    "min_score": (0, 1000),
    "full_weight_ri": (0, inf),
    "window_ri": (0, 1000),
}


def resolve_settings(given: Mapping[str, Any], place: str) -> dict[str, Any]:
    """Complete settings, with `algorithm`. A wrong key or value is an error that names `place`."""
    name = given.get("algorithm", "aligned")
    if not isinstance(name, str) or name not in ALGORITHMS:
        hint = did_you_mean(str(name), ALGORITHMS) or f" The algorithms are {' and '.join(ALGORITHMS)}."
        raise InputError(f"{place}: unknown matching algorithm {name!r}.{hint}")
    values = asdict(resolve(ALGORITHMS[name], {k: v for k, v in given.items() if k != "algorithm"}, place))
    for key, value in values.items():
        low, high = _LIMITS[key]
        if not low <= value <= high:
            raise InputError(f"{place}: {key} must be from {low} to {high}, not {value}.")
    if name == "hislib" and values["full_weight_ri"] >= values["window_ri"]:
        raise InputError(f"{place}: full_weight_ri must be less than window_ri.")
    return {"algorithm": name, **values}


def as_settings(resolved: Mapping[str, Any]) -> Settings:
    return ALGORITHMS[resolved["algorithm"]](**{k: v for k, v in resolved.items() if k != "algorithm"})
