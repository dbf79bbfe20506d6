"""The settings of the two ways to find a target."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from hisdb.algorithms.settings import resolve
from hisdb.errors import InputError

PLACE = "quantify"


@dataclass(frozen=True)
class ShapeSettings:
    algorithm: Literal["shape"] = "shape"
    tolerance_percent: float = 30.0  # by which an ion's ratio to the main ion may differ from the expected one
    min_snr: float = 3.0  # that two ions must reach
    min_scans: int | None = None  # above a tenth of the peak's height; by default half the run's peak width
    ratios: Literal["standards", "list"] = "standards"  # which to go by, where the two differ
    supporting_ions: int = 5  # taken from the standards' full scans, beside the listed ones


@dataclass(frozen=True)
class PublishedSettings:
    algorithm: Literal["published"] = "published"
    tolerance_percent: float = 25.0  # K
    min_scans: int = 4
    tests: Literal["and", "or"] = "or"  # whether F1 and F2 must both pass
    alpha: float = 0.7
    beta: float = 0.5
    noise_margin: float = 0.0  # delta 0, in counts of the main ion
    threshold: float = 0.0  # delta thresh, likewise


Settings = ShapeSettings | PublishedSettings


def resolve_settings(given: Mapping[str, Any]) -> Settings:
    algorithm = given.get("algorithm", "shape")
    if algorithm not in ("shape", "published"):
        raise InputError(f"{PLACE}: the algorithm is 'shape' or 'published', not {algorithm!r}.")
    kind = ShapeSettings if algorithm == "shape" else PublishedSettings
    settings: Settings = resolve(kind, given, f"{PLACE}, algorithm {algorithm!r}")  # type: ignore[assignment]
    for name, value in vars(settings).items():
        if isinstance(value, int | float) and not 0 <= value < math.inf:
            raise InputError(f"{PLACE}: {name} must be 0 or more, not {value}.")
    if not 1 <= settings.tolerance_percent < 100:
        raise InputError(f"{PLACE}: the tolerance is a percentage from 1 to 99, not {settings.tolerance_percent:g}.")
    if settings.min_scans == 0:
        raise InputError(f"{PLACE}: min_scans must be 1 or more.")
    return settings
