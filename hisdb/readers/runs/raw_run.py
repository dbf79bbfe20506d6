"""What every run reader returns."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from hisdb.algorithms.scans import Scans


@dataclass(frozen=True, eq=False)
class RawRun:
    scans: Scans  # times ascending; every value finite
    format: str  # such as andi or mzml
    acquisition: Literal["scan", "sim"]
    acquired_mz: tuple[tuple[int, int], ...]  # inclusive ranges of nominal mass: one in full scan, many in SIM
    acquired_at: datetime | None = None  # the clock time as the file has it, without a zone
    sample_name: str | None = None
    instrument: str | None = None
    repairs: tuple[str, ...] = ()  # what the reader mended, a sentence each
    sim_scans: Scans | None = None  # in SIM/scan acquisition, where `scans` are the full scans
    mz_range_declared: bool = False  # else `acquired_mz` is only what was observed

    def facts(self) -> dict[str, Any]:
        """What is kept of a run beside its scans."""
        return {
            "acquired_at": self.acquired_at,
            "sample_name": self.sample_name,
            "instrument": self.instrument,
            "acquisition": self.acquisition,
            "acquired_mz": [{"low": low, "high": high} for low, high in self.acquired_mz],
            "mz_range_declared": self.mz_range_declared,
            "scan_count": len(self.scans),
            "sim_scan_count": self.sim_scans and len(self.sim_scans),
            "point_count": len(self.scans.mz),
            "start_s": float(self.scans.rt_s[0]),
            "end_s": float(self.scans.rt_s[-1]),
            "format": self.format,
            "repairs": list(self.repairs),
        }
