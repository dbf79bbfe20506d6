"""JCAMP-DX, as a table of n-tuples with a page for each scan."""

from datetime import datetime
from pathlib import Path

from hisdb.algorithms.scans import Scans
from hisdb.simulate.writers.saving import each_scan, save


def write_jcamp(
    path: str | Path,
    scans: Scans,
    *,
    acquired_at: datetime | None = None,
    sample_name: str | None = None,
    instrument: str | None = None,
) -> Path:
    lines = [f"##TITLE= {sample_name or ''}", "##JCAMP-DX= 5.00", "##DATA TYPE= MASS SPECTRUM", "##DATA CLASS= NTUPLES"]
    if acquired_at:
        lines.append(f"##LONG DATE= {acquired_at:%Y/%m/%d %H:%M:%S}")
    lines += [
        f"##SPECTROMETER/DATA SYSTEM= {instrument or ''}",
        "##.IONIZATION MODE= EI+",
        "##NTUPLES= MASS SPECTRUM",
        "##SYMBOL= X, Y, T",
        "##UNITS= M/Z, RELATIVE ABUNDANCE, SECONDS",
    ]
    for rt_s, mz, intensity in each_scan(scans):
        lines += [f"##PAGE= T= {rt_s}", f"##NPOINTS= {len(mz)}", "##DATA TABLE= (XY..XY), PEAKS"]
        lines += [f"{x}, {y}" for x, y in zip(mz.tolist(), intensity.tolist(), strict=True)]
    return save(path, "\n".join([*lines, "##END NTUPLES= MASS SPECTRUM", "##END=", ""]).encode())
