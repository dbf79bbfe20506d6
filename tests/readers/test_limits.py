import base64
import gzip
import re
import tracemalloc
import zlib
from functools import partial

import pytest

from hisdb.errors import DamagedRunError
from hisdb.readers import limits
from hisdb.readers.runs import content_sha256, read_run
from hisdb.simulate.writers import write_andi, write_mzdata, write_mzml

MIB = 2**20


def refused(path, message, max_bytes, read=read_run):
    tracemalloc.start()
    try:
        with pytest.raises(DamagedRunError, match=message):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < max_bytes
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("read", [read_run, content_sha256])
def test_gigabytes_of_gzipped_zeros(tmp_path, scans, read):
    path = write_andi(tmp_path / "a.cdf.gz", scans)
    path.write_bytes(path.read_bytes() + gzip.compress(bytes(4 * MIB)) * 1000)
    refused(path, "expands more than 250-fold", 48 * MIB, read)


def test_a_netcdf_dimension_of_two_billion(tmp_path, scans):
    path = write_andi(tmp_path / "a.cdf", scans)
    path.write_bytes(re.sub(rb"(?s)(point_number)....", b"\\1\x7f\xff\xff\xff", path.read_bytes(), count=1))
    refused(path, "cut short", 4 * MIB)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE mzML [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><mzML id="&b;"/>', "entities"),
        ('<!DOCTYPE mzXML [<!ENTITY a SYSTEM "other.txt">]><mzXML>&a;</mzXML>', "entities"),
        ("<mzML>" + "<a>" * 100_000, "nested deeper"),
        ("<mzXML>" + "<scan>" * 100_000, "nested deeper"),
        ("<mzData>" + "<spectrum>" * 100_000, "nested deeper"),
        ('<mzML id="' + "a" * 12 * MIB, "tag is longer"),
    ],
    ids=["entities", "external entity", "deep mzML", "deep mzXML", "deep mzData", "long tag"],
)
def test_xml_beyond_the_limits(tmp_path, content, message):
    (tmp_path / "a.xml").write_text(content, "ascii")
    refused(tmp_path / "a.xml", message, 32 * MIB)


def test_an_array_that_inflates_beyond_a_scan(tmp_path, scans, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SCAN_POINTS", 1000)
    path = write_mzml(tmp_path / "a.mzML", scans)
    array = b"<binary>" + base64.b64encode(zlib.compress(bytes(16 * MIB)))
    path.write_bytes(re.sub(rb"<binary>[^<]*", array, path.read_bytes(), count=1))
    refused(path, "more than the limit of 1,000 points", 4 * MIB)


@pytest.mark.parametrize("limit", ["MAX_CONTENT_BYTES", "MAX_SCANS", "MAX_POINTS"])
@pytest.mark.parametrize(
    "write", [write_andi, write_mzml, write_mzdata, partial(write_mzml, packed=("linear", "slof"))]
)
def test_each_limit_is_applied(tmp_path, scans, monkeypatch, limit, write):
    monkeypatch.setattr(limits, limit, 10)
    refused(write(tmp_path / "a.gz", scans), "limit", 4 * MIB)


def test_numpress_that_unpacks_beyond_a_scan(tmp_path, scans, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SCAN_POINTS", 1000)
    path = write_mzml(tmp_path / "a.mzML", scans, packed=("pic", "pic"))
    zeros = b"<binary>" + base64.b64encode(zlib.compress(b"\x88" * 4000))
    path.write_bytes(re.sub(rb"<binary>[^<]*", zeros, path.read_bytes(), count=2))
    refused(path, "scan 1 ", 4 * MIB)
