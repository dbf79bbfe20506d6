"""mzML 1.0 and 1.1 (Martens et al. 2011). Terms are told by accession, since their names have changed."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hisdb.readers.content import ContentError, content_chunks
from hisdb.readers.limits import MAX_XML_DEPTH
from hisdb.readers.runs import numpress
from hisdb.readers.runs.recording import Recording, iso_timestamp
from hisdb.readers.runs.spectrum_list import Spectrum
from hisdb.readers.runs.xml_stream import NO_POINTS, Attributes, XmlRun, attribute_text, damaged_data

MS_LEVEL, SCAN_START_TIME, ELUTION_TIME = "MS:1000511", "MS:1000016", "MS:1000826"
PROFILE, CENTROID, SIM_SPECTRUM = "MS:1000128", "MS:1000127", "MS:1000582"
FRAGMENT_SPECTRA = frozenset(("MS:1000580", "MS:1000581", "MS:1000583"))  # MSn, CRM, SRM
LIGHT_SPECTRA = frozenset(("MS:1000804", "MS:1000805", "MS:1000806", "MS:1000620"))
WINDOW_LOW, WINDOW_HIGH = "MS:1000501", "MS:1000500"
MZ_ARRAY, INTENSITY_ARRAY, ZLIB, NO_COMPRESSION = "MS:1000514", "MS:1000515", "MS:1000574", "MS:1000576"
CALIBRATION_SPECTRUM = "MS:1000928"
NUMPRESS: dict[str, tuple[numpress.Scheme, bool]] = {  # and whether zlib follows it
    "MS:1002312": ("linear", False),
    "MS:1002313": ("pic", False),
    "MS:1002314": ("slof", False),
    "MS:1002746": ("linear", True),
    "MS:1002747": ("pic", True),
    "MS:1002748": ("slof", True),
}
PACKED_BYTES_AT_A_TIME, PACKED_SCANS_AT_A_TIME = 2**19, 2000
SAMPLE_NAME, SERIAL_NUMBER = "MS:1000002", "MS:1000529"
DTYPES: dict[str, np.dtype[Any]] = {
    "MS:1000521": np.dtype("<f4"),
    "MS:1000523": np.dtype("<f8"),
    "MS:1000519": np.dtype("<i4"),
    "MS:1000522": np.dtype("<i8"),
}
SECONDS = {"UO:0000010": 1, "MS:1000039": 1, "UO:0000031": 60, "MS:1000038": 60, "UO:0000028": 1e-3}
SECONDS_BY_NAME = {"second": 1, "minute": 60, "millisecond": 1e-3, "hour": 3600}

Terms = dict[str, Attributes]


def read_mzml(path: Path) -> Recording:
    run = _Mzml(path)
    run.parse(content_chunks(path))
    run.unpack_waiting()
    sample_name = run.sample.get(SAMPLE_NAME, {}).get("value") or run.sample_name
    return replace(
        run.recording(),
        acquired_at=iso_timestamp(run.stamp),
        sample_name=attribute_text(sample_name),
        instrument=_instrument(run.instrument),
        ionization=", ".join(term.get("name", "") for term in run.sources.values()),
    )


@dataclass
class _Mzml(XmlRun):
    terms: Terms = field(default_factory=dict)  # where the next cvParam goes
    groups: dict[str, Terms] = field(default_factory=dict)
    sample: Terms = field(default_factory=dict)
    instrument: Terms = field(default_factory=dict)
    sources: Terms = field(default_factory=dict)
    spectrum: Terms | None = None
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    packed: dict[str, numpress.Packed] = field(default_factory=dict)
    waiting: list[tuple[Spectrum, dict[str, numpress.Packed], str, int]] = field(default_factory=list)
    waiting_bytes: int = 0
    claimed_points: str = ""
    sample_name: str | None = None
    stamp: str = ""

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        if self.depth > MAX_XML_DEPTH:
            raise self.too_deep()
        if tag == "cvParam":
            self.terms[attributes.get("accession", "")] = attributes
        elif tag == "binaryDataArray":
            self.terms = {}
        elif tag == "binary":
            if self.spectrum is not None:
                self.collect_text()
        elif tag == "spectrum":
            self.seen += 1
            self.spectrum = self.terms = {}
            self.arrays, self.packed, self.claimed_points = {}, {}, attributes.get("defaultArrayLength", "")
        elif tag == "referenceableParamGroupRef":
            if (group := attributes.get("ref", "")) in self.groups:
                self.terms.update(self.groups[group])
            elif self.spectrum is not None:
                raise ContentError(f"scan {self.seen:,} refers to the parameter group {group!r}, which is not defined")
        elif ":" in tag:
            self.depth -= 1
            self.start(tag.rpartition(":")[2], attributes)
        elif self.spectrum is None:
            self._start_outside_spectra(tag, attributes)

    def _start_outside_spectra(self, tag: str, attributes: Attributes) -> None:
        if tag == "userParam":
            return
        self.terms = {}
        if tag == "referenceableParamGroup":
            self.groups[attributes.get("id", "")] = self.terms
        elif tag == "sample" and not self.sample_name:
            self.sample, self.sample_name = self.terms, attributes.get("name")
        elif tag in ("instrumentConfiguration", "instrument") and not self.instrument:
            self.instrument = self.terms
        elif tag == "source":
            self.terms = self.sources
        elif tag == "run":
            self.stamp = attributes.get("startTimeStamp", "")
        elif tag == "spectrumList":
            self.claimed = attributes.get("count", "")

    def end(self, tag: str) -> None:
        self.depth -= 1
        if tag == "cvParam" or self.spectrum is None:
            return
        if tag == "binary":
            self.stop_text()
        elif tag == "binaryDataArray":
            self._end_array()
            self.terms = self.spectrum
        elif tag == "spectrum":
            self._end_spectrum(self.spectrum)
            self.spectrum, self.terms = None, {}
        elif ":" in tag:
            self.depth += 1
            self.end(tag.rpartition(":")[2])

    def _end_array(self) -> None:
        kind = MZ_ARRAY if MZ_ARRAY in self.terms else INTENSITY_ARRAY if INTENSITY_ARRAY in self.terms else None
        if kind is None:
            self.text = []
            return
        dtype, packing = None, None
        for accession, term in self.terms.items():
            if accession in DTYPES:
                dtype = DTYPES[accession]
            elif accession in NUMPRESS:
                packing = NUMPRESS[accession]
            elif accession not in (kind, ZLIB, NO_COMPRESSION) and "compression" in term.get("name", "").lower():
                raise ContentError(
                    f"its arrays use {term['name']!r}, which hisdb cannot read. Convert it again with zlib or none"
                )
        if packing:
            data = self.decode_bytes(packing[1] or ZLIB in self.terms, numpress.MAX_BYTES_PER_VALUE)
            self.packed["mz" if kind == MZ_ARRAY else "intensity"] = numpress.Packed(packing[0], data)
            self.waiting_bytes += len(data)
            return
        if dtype is None:
            raise ContentError(f"an array of scan {self.seen:,} does not say whether it has 32 or 64 bits")
        self.arrays[kind] = self.decode(dtype, ZLIB in self.terms)

    def _end_spectrum(self, terms: Terms) -> None:
        level = _value(terms, MS_LEVEL)
        if CALIBRATION_SPECTRUM in terms:
            self.calibration_spectra += 1
        elif self.number(level, "MS level") > 1 if level else not FRAGMENT_SPECTRA.isdisjoint(terms):
            self.fragment_spectra += 1
        elif LIGHT_SPECTRA.isdisjoint(terms):
            spectrum = Spectrum(
                self._seconds(terms.get(SCAN_START_TIME) or terms.get(ELUTION_TIME)),
                self.arrays.get(MZ_ARRAY, NO_POINTS),
                self.arrays.get(INTENSITY_ARRAY, NO_POINTS),
                SIM_SPECTRUM in terms,
                PROFILE in terms and CENTROID not in terms,
                (_value(terms, WINDOW_LOW), _value(terms, WINDOW_HIGH)),
            )
            self.waiting.append((spectrum, self.packed, self.claimed_points, self.seen))
            if not 0 < self.waiting_bytes < PACKED_BYTES_AT_A_TIME or len(self.waiting) > PACKED_SCANS_AT_A_TIME:
                self.unpack_waiting()

    def unpack_waiting(self) -> None:
        """Add the spectra read so far. Those in MS-Numpress wait for others, to be decoded together."""
        packed = [array for _, arrays, _, _ in self.waiting for array in arrays.values()]
        unpacked = iter(numpress.unpack(packed) if packed else ())
        for spectrum, arrays, claimed_points, scan in self.waiting:
            for name in arrays:
                if (values := next(unpacked)) is None:
                    raise damaged_data(scan)
                self.count_decoded(values.nbytes)
                spectrum = spectrum._replace(mz=values) if name == "mz" else spectrum._replace(intensity=values)
            self.add(spectrum, claimed_points, scan)
        self.waiting, self.waiting_bytes = [], 0

    def _seconds(self, time: Attributes | None) -> float | None:
        if time is None:
            return None
        scale = SECONDS.get(time.get("unitAccession", ""))
        scale = scale or SECONDS_BY_NAME.get(time.get("unitName", "").lower().removesuffix("s"))
        if scale is None:
            raise ContentError(f"the time of scan {self.seen:,} has no known unit, so it may be minutes or seconds")
        return self.number(time.get("value", ""), "time") * scale


def _value(terms: Terms, accession: str) -> str | None:
    return terms[accession].get("value") if accession in terms else None


def _instrument(terms: Terms) -> str | None:
    """The model is a term's name, such as "ISQ", or the value of the general term."""
    models = (term.get("value") or term.get("name") for key, term in terms.items() if key != SERIAL_NUMBER)
    model = next((model for model in models if model != "instrument model"), None)
    return attribute_text(" ".join(filter(None, (model, _value(terms, SERIAL_NUMBER)))))
