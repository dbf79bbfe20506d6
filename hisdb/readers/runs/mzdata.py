"""mzData 1.05 (Orchard et al. 2004), which MassHunter and older programs export."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hisdb.readers.content import ContentError, content_chunks
from hisdb.readers.limits import MAX_XML_DEPTH
from hisdb.readers.runs.recording import Recording
from hisdb.readers.runs.spectrum_list import Spectrum
from hisdb.readers.runs.xml_stream import NO_POINTS, Attributes, XmlRun, attribute_text

TERMS = {  # by the number of the accession, whose prefix varies, and by name, since writers may give either
    **dict.fromkeys(("1000038", "timeinminutes"), "minutes"),
    **dict.fromkeys(("1000039", "timeinseconds"), "seconds"),
    **dict.fromkeys(("1000036", "scanmode"), "scan mode"),
    **dict.fromkeys(("1000008", "ionizationtype"), "ionization"),
}
ARRAYS = ("mzArrayBinary", "intenArrayBinary")
NAMES = ("sampleName", "instrumentName")
BYTE_ORDERS, BYTES = {"little": "<", "big": ">"}, {"32": 4, "64": 8}


def read_mzdata(path: Path) -> Recording:
    run = _Mzdata(path)
    run.parse(content_chunks(path))
    return replace(
        run.recording(),
        sample_name=attribute_text(run.header.get("sampleName")),
        instrument=attribute_text(run.header.get("instrumentName")),
        ionization=run.header.get("ionization"),
    )


@dataclass
class _Mzdata(XmlRun):
    header: Attributes = field(default_factory=dict)
    spectrum: Attributes | None = None  # its attributes and terms together
    array: str | None = None  # the one that is open
    layout: Attributes = field(default_factory=dict)
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        if self.depth > MAX_XML_DEPTH:
            raise self.too_deep()
        tag = tag.rpartition(":")[2]
        if tag == "cvParam":
            name = attributes.get("name", "").replace(" ", "").lower()
            if term := TERMS.get(name) or TERMS.get(attributes.get("accession", "").rpartition(":")[2]):
                (self.header if self.spectrum is None else self.spectrum).setdefault(term, attributes.get("value", ""))
        elif tag == "spectrum":
            self.seen += 1
            self.spectrum, self.arrays, self.layout = {}, {}, {}
        elif self.spectrum is None:
            if tag == "spectrumList":
                self.claimed = attributes.get("count", "")
            elif tag in NAMES:
                self.collect_text()
        elif tag in ("spectrumInstrument", "acqSpecification"):
            self.spectrum |= attributes
        elif tag in ARRAYS:
            self.array = tag
        elif tag == "data" and self.array:
            self.layout = attributes
            self.collect_text()

    def end(self, tag: str) -> None:
        self.depth -= 1
        tag = tag.rpartition(":")[2]
        if self.spectrum is None:
            if tag in NAMES:
                self.stop_text()
                self.header[tag] = "".join(self.text)[:1000]
        elif tag == "data" and self.array:
            self.stop_text()
            order, size = BYTE_ORDERS.get(self.layout.get("endian", "")), BYTES.get(self.layout.get("precision", ""))
            if not order or not size:
                raise ContentError(f"scan {self.seen:,} has an unknown precision or byte order")
            self.arrays[self.array] = self.decode(np.dtype(f"{order}f{size}"), compressed=False)
        elif tag in ARRAYS:
            self.array = None
        elif tag == "spectrum":
            self._end_spectrum(self.spectrum)
            self.spectrum = None

    def _end_spectrum(self, facts: Attributes) -> None:
        mode = facts.get("scan mode", "").replace(" ", "").lower()
        if self.number(facts.get("msLevel", "1"), "MS level") > 1 or mode in ("mrm", "srm"):
            self.fragment_spectra += 1
            return
        unit = "seconds" if "seconds" in facts else "minutes"
        spectrum = Spectrum(
            self.number(facts[unit], "time") * (60 if unit == "minutes" else 1) if unit in facts else None,
            self.arrays.get(ARRAYS[0], NO_POINTS),
            self.arrays.get(ARRAYS[1], NO_POINTS),
            mode == "sim" or mode.startswith("selectedion"),
            facts.get("spectrumType") == "continuous",
            (facts.get("mzRangeStart"), facts.get("mzRangeStop")),
        )
        self.add(spectrum, self.layout.get("length", ""), self.seen)
