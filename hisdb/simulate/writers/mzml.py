"""mzML 1.1."""

from datetime import datetime
from html import escape
from pathlib import Path

from hisdb.algorithms.scans import Floats, Scans
from hisdb.simulate.writers.numpress import TERMS, numpress
from hisdb.simulate.writers.saving import each_scan, encoded, encoded_bytes, save

SECOND = ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"'
MINUTE = ' unitCvRef="UO" unitAccession="UO:0000031" unitName="minute"'


def write_mzml(
    path: str | Path,
    scans: Scans,
    *,
    acquired_at: datetime | None = None,
    sample_name: str | None = None,
    instrument: str | None = None,
    bits: int = 64,
    compress: bool = True,
    minutes: bool = False,
    packed: tuple[str | None, str | None] = (None, None),
) -> Path:
    """`packed` names the MS-Numpress scheme of the masses and of the intensities."""

    def array(values: Floats, kind: str, scheme: str | None) -> str:
        precision = _term(1000523 if bits == 64 else 1000521, f"{bits}-bit float")
        if scheme:
            text = encoded_bytes(numpress(values, scheme), compress)
            packing = _term(TERMS[scheme][compress], f"MS-Numpress {scheme} compression")
        else:
            text = encoded(values, f"<f{bits // 8}", compress)
            packing = _term(1000574, "zlib compression") if compress else _term(1000576, "no compression")
        content = f"{precision}{packing}{kind}<binary>{text}</binary>"
        return f'<binaryDataArray encodedLength="{len(text)}">{content}</binaryDataArray>'

    stamp = f' startTimeStamp="{acquired_at.isoformat()}"' if acquired_at else ""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">',
        '<cvList count="2"><cv id="MS" fullName="PSI-MS" URI="http://purl.obolibrary.org/obo/ms.obo"/>',
        '<cv id="UO" fullName="Unit Ontology" URI="http://purl.obolibrary.org/obo/uo.obo"/></cvList>',
        f"<fileDescription><fileContent>{_term(1000579, 'MS1 spectrum')}</fileContent></fileDescription>",
        f'<sampleList count="1"><sample id="sample" name="{escape(sample_name or "")}"/></sampleList>',
        '<softwareList count="1"><software id="hisdb" version="simulated"/></softwareList>',
        '<instrumentConfigurationList count="1"><instrumentConfiguration id="instrument">',
        f"{_term(1000031, 'instrument model', instrument or '')}</instrumentConfiguration>",
        '</instrumentConfigurationList><dataProcessingList count="1"><dataProcessing id="written">',
        '<processingMethod order="0" softwareRef="hisdb"/></dataProcessing></dataProcessingList>',
        f'<run id="run" defaultInstrumentConfigurationRef="instrument"{stamp}>',
        f'<spectrumList count="{len(scans)}" defaultDataProcessingRef="written">',
    ]
    for index, (rt_s, mz, intensity) in enumerate(each_scan(scans)):
        time = _term(1000016, "scan start time", rt_s / 60 if minutes else rt_s, MINUTE if minutes else SECOND)
        lines += [
            f'<spectrum index="{index}" id="scan={index + 1}" defaultArrayLength="{len(mz)}">',
            _term(1000511, "ms level", 1) + _term(1000127, "centroid spectrum"),
            f'<scanList count="1"><scan>{time}</scan></scanList><binaryDataArrayList count="2">',
            array(mz, _term(1000514, "m/z array"), packed[0]),
            array(intensity, _term(1000515, "intensity array"), packed[1]),
            "</binaryDataArrayList></spectrum>",
        ]
    return save(path, "\n".join([*lines, "</spectrumList></run></mzML>", ""]).encode())


def _term(accession: int, name: str, value: object = "", unit: str = "") -> str:
    return f'<cvParam cvRef="MS" accession="MS:{accession}" name="{name}" value="{escape(str(value))}"{unit}/>'
