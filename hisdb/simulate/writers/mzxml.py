"""mzXML 3.2, which has no place for the time of acquisition or the sample's name."""

from html import escape
from pathlib import Path

import numpy as np

from hisdb.algorithms.scans import Scans
from hisdb.simulate.writers.saving import each_scan, encoded, save


def write_mzxml(
    path: str | Path, scans: Scans, *, instrument: str | None = None, bits: int = 64, compress: bool = True
) -> Path:
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<mzXML xmlns="http://sashimi.sourceforge.net/schema_revision/mzXML_3.2">',
        f'<msRun scanCount="{len(scans)}">',
        f'<msInstrument><msModel category="msModel" value="{escape(instrument or "unknown")}"/>',
        '<msIonisation category="msIonisation" value="EI"/></msInstrument>',
        '<dataProcessing centroided="1"/>',
    ]
    form = f'precision="{bits}" byteOrder="network" contentType="m/z-int"'
    for number, (rt_s, mz, intensity) in enumerate(each_scan(scans), start=1):
        peaks = encoded(np.column_stack((mz, intensity)), f">f{bits // 8}", compress)
        lines += [
            f'<scan num="{number}" msLevel="1" centroided="1" peaksCount="{len(mz)}" retentionTime="PT{rt_s}S">',
            f'<peaks {form} compressionType="{"zlib" if compress else "none"}">{peaks}</peaks></scan>',
        ]
    return save(path, "\n".join([*lines, "</msRun></mzXML>", ""]).encode())
