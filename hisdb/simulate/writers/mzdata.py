"""mzData 1.05."""

from html import escape
from pathlib import Path

from hisdb.algorithms.scans import Floats, Scans
from hisdb.simulate.writers.saving import each_scan, encoded, save


def write_mzdata(
    path: str | Path,
    scans: Scans,
    *,
    sample_name: str | None = None,
    instrument: str | None = None,
    bits: int = 64,
    endian: str = "little",
) -> Path:
    def array(tag: str, values: Floats) -> str:
        text = encoded(values, f"{'<' if endian == 'little' else '>'}f{bits // 8}", compress=False)
        return f'<{tag}><data precision="{bits}" endian="{endian}" length="{len(values)}">{text}</data></{tag}>'

    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<mzData version="1.05" accessionNumber="0"><description>',
        f"<admin><sampleName>{escape(sample_name or '')}</sampleName></admin>",
        f"<instrument><instrumentName>{escape(instrument or '')}</instrumentName><source>",
        '<cvParam cvLabel="psi" accession="PSI:1000008" name="IonizationType" value="EI"/></source></instrument>',
        f'</description><spectrumList count="{len(scans)}">',
    ]
    for number, (rt_s, mz, intensity) in enumerate(each_scan(scans), 1):
        lines += [
            f'<spectrum id="{number}"><spectrumDesc><spectrumSettings><spectrumInstrument msLevel="1">',
            f'<cvParam cvLabel="psi" accession="PSI:1000039" name="TimeInSeconds" value="{rt_s}"/>',
            "</spectrumInstrument></spectrumSettings></spectrumDesc>",
            f"{array('mzArrayBinary', mz)}{array('intenArrayBinary', intensity)}</spectrum>",
        ]
    return save(path, "\n".join([*lines, "</spectrumList></mzData>", ""]).encode())
