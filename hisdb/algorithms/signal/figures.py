"""What a run says of its instrument. The fields are stored under the same names, in stored.deconvolutions."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from hisdb.algorithms.signal.mass_axis import MassAxis


@dataclass(frozen=True)
class Figures:
    """None where the run cannot tell."""

    noise_factor: float | None = None  # noise SD / sqrt(counts)
    noise_floor: float | None = None  # counts below which an ion is lost in noise or under the threshold
    fwhm_s: float | None = None  # of a typical peak
    skew_s_per_mz: float | None = None  # how much later than its neighbour below a mass is read
    saturation_level: float | None = None  # counts at the detector's ceiling
    axis_knots_mz: tuple[float, ...] = (0.0,)  # with the next field, the run's MassAxis
    axis_offsets_mz: tuple[float, ...] = (0.0,)
    threshold: float | None = None  # the data system records less than this as zero
    baseline_sd: float | None = None  # of a reading of no counts
    flicker: float | None = None  # relative scatter of a strong ion
    sim_skew_scans: float | None = None  # from the first ion of a SIM group to the last
    skew_centre_mz: float | None = None  # the mass whose times deskewing keeps
    selected_ions: bool | None = None  # SIM
    sparse_end_mz: int | None = None  # the heaviest ion recorded, if few masses just below it were
    gaps_s: tuple[tuple[float, float], ...] = ()  # in which nothing was acquired

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Figures":
        """From a row of stored.deconvolutions; other keys are passed over."""
        values = {field.name: row[field.name] for field in fields(cls) if row.get(field.name) is not None}
        for name in values.keys() & {"axis_knots_mz", "axis_offsets_mz"}:
            values[name] = tuple(values[name])
        values["gaps_s"] = tuple((gap["start_s"], gap["end_s"]) for gap in values.get("gaps_s", ()))
        return cls(**values)

    def as_row(self) -> dict[str, Any]:
        return vars(self) | {"gaps_s": [{"start_s": start_s, "end_s": end_s} for start_s, end_s in self.gaps_s]}

    @property
    def axis(self) -> MassAxis:
        return MassAxis(self.axis_knots_mz, self.axis_offsets_mz)
