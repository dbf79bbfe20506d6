"""Agilent, mzML, mzXML and JCAMP-DX as other programs write them."""

import re
import struct
from datetime import datetime

import numpy as np
import pytest

from hisdb.errors import DamagedRunError, NotARunError
from hisdb.readers.runs import mzxml, read_run
from hisdb.simulate.writers import write_agilent, write_mzdata, write_mzml, write_mzxml

LEVEL = b'name="ms level" value="1"/>'
ZLIB = b'<cvParam cvRef="MS" accession="MS:1000574" name="zlib compression" value=""/>'
GROUP = b'<referenceableParamGroup id="g">' + ZLIB + b"</referenceableParamGroup><sampleList"
SIM = b'<cvParam accession="MS:1000582" name="SIM spectrum"/>'


def edited(path, edit):
    before = path.read_bytes()
    assert edit(before) != before
    path.write_bytes(edit(before))
    return path


def replacing(old, new, count=-1):
    return lambda content: content.replace(old, new, count)


@pytest.mark.parametrize(
    "edit",
    [
        replacing(b"\n", b""),
        replacing(b'id="scan=', b'id="s'),
        lambda x: b"\xef\xbb\xbf" + x,
        lambda x: b"\r\n" + x,
        lambda x: x.decode().replace("UTF-8", "UTF-16").encode("utf-16"),
        replacing(b'id="run"', b'id="C:\\Donn\xe9es"'),
        lambda x: x.replace(b"<mzML", b"<indexedmzML><mzML") + b"<indexListOffset>0</indexListOffset></indexedmzML>",
        lambda x: x.replace(ZLIB, b'<referenceableParamGroupRef ref="g"/>').replace(b"<sampleList", GROUP),
        lambda x: re.sub(rb"<(/?)(\w)", rb"<\1ms:\2", x).replace(b"xmlns=", b"xmlns:ms="),
        lambda x: re.sub(rb"(<binary>\w{4})", rb"\1\n  ", x),
        replacing(b' unitAccession="UO:0000010"', b""),
    ],
)
def test_mzml_dialects(tmp_path, scans, same_scans, edit):
    same_scans(read_run(edited(write_mzml(tmp_path / "a.mzML", scans), edit)).scans, scans)


@pytest.mark.parametrize("zone", ["", "Z", ".250+02:00"])
def test_mzml_time_stamps_keep_the_clock_time(tmp_path, scans, zone):
    path = edited(
        write_mzml(tmp_path / "a", scans),
        replacing(b"<run", b'<run startTimeStamp="2023-08-10T02:27:00%b"' % zone.encode()),
    )
    assert read_run(path).acquired_at == datetime(2023, 8, 10, 2, 27)


@pytest.mark.parametrize(
    ("new", "repair"),
    [
        (LEVEL.replace(b"1", b"2"), "Left out 2 MS/MS scans."),
        (LEVEL + SIM, "SIM/scan: kept 2 SIM scans apart from the full scans, for targets."),
        (LEVEL + b'<cvParam accession="MS:1000928" name="calibration spectrum"/>', "Left out 2 calibration scans."),
    ],
)
def test_other_kinds_of_scan_are_left_out_and_counted(tmp_path, scans, same_scans, new, repair):
    marked = LEVEL.replace(b"/>", b" />")
    path = edited(write_mzml(tmp_path / "a", scans), lambda x: x.replace(LEVEL, marked, 2).replace(marked, new))
    run = read_run(path)
    same_scans(run.scans, scans.between(scans.rt_s[2], np.inf))
    assert run.repairs == (repair,)


@pytest.mark.parametrize(
    ("edit", "error", "message"),
    [
        (replacing(LEVEL, LEVEL.replace(b"1", b"2")), NotARunError, "only MS/MS"),
        (lambda x: re.sub(rb"(?s)<spectrumList.*</spectrumList>", b"", x), NotARunError, "no mass spectra"),
        (
            replacing(
                b"</instrumentConfiguration>",
                b'<source><cvParam name="nanoelectrospray"/></source></instrumentConfiguration>',
            ),
            NotARunError,
            "nanoelectrospray",
        ),
        (lambda x: re.sub(rb' unit\w+="[^"]*"', b"", x), DamagedRunError, "minutes or seconds"),
        (
            replacing(b'MS:1000574" name="zlib', b'MS:1003780" name="zstd'),
            DamagedRunError,
            "zstd.*zlib",
        ),
        (replacing(b'Length="5"', b'Length="5000000000"'), DamagedRunError, "scan 1 claims 5,000,000,000 points"),
        (replacing(ZLIB, b'<referenceableParamGroupRef ref="g"/>'), DamagedRunError, "not defined"),
    ],
)
def test_mzml_refusals(tmp_path, scans, edit, error, message):
    with pytest.raises(error, match=message):
        read_run(edited(write_mzml(tmp_path / "a.mzML", scans), edit))


@pytest.mark.parametrize(
    "edit",
    [
        replacing(b'centroided="1"', b'centroided="1" centroided="1"'),
        replacing(b'contentType="m/z-int"', b'pairOrder="m/z-int"'),
        lambda x: re.sub(rb"PT([\d.]+)S", lambda m: b"PT1M%.3fS" % (float(m[1]) - 60), x),
        lambda x: re.sub(rb"PT([\d.]+)S", lambda m: b"P0Y0M0DT0H1M%.3fS" % (float(m[1]) - 60), x),
        lambda x: re.sub(rb"(PT\d+)\.", rb"\1,", x),
        lambda x: re.sub(rb'(peaksCount="0".*\n<peaks[^>]*>)[^<]*', rb"\1AAAAAAAAAAA=", x),
        replacing(b"</scan>", b'<scan msLevel="2" peaksCount="1"><peaks>QqeFH0NC4p8=</peaks></scan></scan>'),
    ],
)
def test_mzxml_dialects(tmp_path, scans, same_scans, edit):
    same_scans(read_run(edited(write_mzxml(tmp_path / "a.mzXML", scans), edit)).scans, scans)


def test_a_repeated_attribute_is_mended_across_chunks():
    text = b'<a><dataProcessing centroided="1" centroided="1"/></a>'
    for cut in range(len(text)):
        mended = b"".join(mzxml._without_repeated_attribute([text[:cut], text[cut:]], set()))
        assert mended == b'<a><dataProcessing centroided="1"/></a>'


@pytest.mark.parametrize("write", [write_mzml, write_mzdata])
def test_times_with_a_decimal_comma(tmp_path, scans, same_scans, write):
    same_scans(
        read_run(edited(write(tmp_path / "a", scans), lambda x: re.sub(rb'(value="\d+)\.', rb"\1,", x))).scans, scans
    )


def test_numpress_with_zlib_as_a_term_of_its_own(tmp_path, scans):
    path = write_mzml(tmp_path / "a", scans, packed=("linear", "slof"))
    edited(
        path,
        lambda x: (
            x.replace(b"1002746", b"1002312").replace(b"1002748", b"1002314").replace(b"<binary>", ZLIB + b"<binary>")
        ),
    )
    assert read_run(path).scans.intensity == pytest.approx(scans.intensity, rel=3e-4)


def test_a_wrong_ion_source_can_be_overruled(tmp_path, scans, same_scans):
    path = edited(write_mzdata(tmp_path / "a", scans, sample_name="é & b"), replacing(b'"EI"', b'"ChemicalIonization"'))
    with pytest.raises(NotARunError, match="--assume-ei"):
        read_run(path)
    run = read_run(path, assume_ei=True)
    same_scans(run.scans, scans)
    assert (run.sample_name, run.repairs) == ("é & b", ("Taken as EI, though the header says 'ChemicalIonization'.",))


def test_agilent_packing(tmp_path, scans):
    path = write_agilent(tmp_path / "a.D", scans)
    content = bytearray(path.read_bytes())
    struct.pack_into(">6H", content, 0x200 + 18, 1141, 0xBFFF, 860, 0x4001, 561, 0xFFFF)
    path.write_bytes(content)
    got = read_run(tmp_path / "a.D").scans
    assert got.mz[:3].tolist() == [57.05, 43, 28.05]
    assert got.intensity[:3].tolist() == [1_048_512, 8, 8_388_096]


@pytest.mark.parametrize(
    ("stamp", "moment"),
    [
        ("17 SEP 104 10:28  ", datetime(2004, 9, 17, 10, 28)),
        (" 3 Jul 98  3:35 pm", datetime(1998, 7, 3, 15, 35)),
        ("23-Feb-22, 14:30:05", datetime(2022, 2, 23, 14, 30, 5)),
        ("31 Feb 22 1:00 am", None),
    ],
)
def test_agilent_dates(tmp_path, scans, stamp, moment):
    path = write_agilent(tmp_path / "data.ms", scans)
    edited(path, lambda x: x[:0xB2] + struct.pack("30p", stamp.encode()) + x[0xB2 + 30 :])
    assert read_run(path).acquired_at == moment


@pytest.mark.parametrize(
    ("count", "message"), [(0, "still running"), (5, "more data"), (2**22, "scan 13 of|cut short")]
)
def test_agilent_header_that_miscounts(tmp_path, scans, count, message):
    path = edited(write_agilent(tmp_path / "data.ms", scans), lambda x: x[:0x116] + count.to_bytes(4) + x[0x11A:])
    with pytest.raises(DamagedRunError, match=message):
        read_run(path)


def paged_export(pages=120):
    """An export with no ##END, whose ##FIRST and ##LAST are in minutes."""
    head = f"##TITLE=\n##DATE= 2020-05-17\n##TIME= 08:30\n##MASS_RANGE= (40.0, 450.0)\n##FIRST= , , {1.5 / 60}\n"
    page = (
        "##SCAN_NUMBER= {0}\n##PAGE= T={1}\n##TIC= 350.0\n##NPOINTS= 2\n##XYDATA= (XY..XY)\n 43.1, 100.0\n {2}, 250.0\n"
    )
    scans = (page.format(k, 1.5 * k, 50 + k) for k in range(1, pages + 1))
    return f"{head}##LAST= , , {1.5 * pages / 60}\n{''.join(scans)}"


@pytest.mark.parametrize(
    "edit",
    [
        str,
        str.rstrip,
        lambda x: x.replace("##TIC= 350.0\n", "").rstrip(),
        lambda x: re.sub(r"(T=|, , )(\d+)\.", r"\1\2,", x),
        lambda x: re.sub(r"(?m)^(?!##MASS).*", lambda line: line[0].replace(".", ","), x).rstrip(),
        lambda x: x.replace("\n", "\r\n"),
        lambda x: x.replace("##PAGE= T=", "##RETENTION_TIME= "),
        lambda x: x.replace("100.0\n", "100.0; "),
        lambda x: x.replace("100.0\n", "100.0 $$ base peak\n"),
    ],
)
def test_jcamp_dialects(tmp_path, edit):
    (tmp_path / "a.jdx").write_bytes(edit(paged_export()).encode())
    run = read_run(tmp_path / "a.jdx")
    assert (len(run.scans), run.scans.rt_s[-1], run.scans.intensity.sum()) == (120, 180, 120 * 350)
    assert (run.acquired_at, run.acquired_mz, run.repairs) == (datetime(2020, 5, 17, 8, 30), ((40, 450),), ())


def test_jcamp_with_no_end_is_never_whole_when_cut(tmp_path):
    text = paged_export()
    between_scans = [match.start() for match in re.finditer("##SCAN_NUMBER", text)]
    for size in [*between_scans, *range(len(text) - 120, len(text) - len(".0\n"))]:
        (tmp_path / "a.jdx").write_bytes(text[:size].encode())
        with pytest.raises(DamagedRunError, match="cut short"):
            read_run(tmp_path / "a.jdx")


def test_jcamp_units_and_factors(tmp_path):
    pages = "".join(f"##PAGE= T= {k}\n##DATA TABLE= (XY..XY), PEAKS\n430,5 570,{k}\n" for k in (1, 2))
    (tmp_path / "a").write_text(
        f"##TITLE= a\n##UNITS= M/Z, COUNTS, MINUTES\n##FACTOR= 0.1, 100, 1\n{pages}##END=", "ascii"
    )
    got = read_run(tmp_path / "a").scans
    assert (got.rt_s.tolist(), got.mz.tolist(), got.tic().tolist()) == ([60, 120], [43, 57, 43, 57], [600, 700])


@pytest.mark.parametrize(("kind", "message"), [("MASS SPECTRUM", "library"), ("INFRARED SPECTRUM", "not mass spectra")])
def test_jcamp_spectra_are_no_run(tmp_path, kind, message):
    (tmp_path / "a.jdx").write_text(
        f"##TITLE= a\n##DATA TYPE= {kind}\n##PEAK TABLE= (XY..XY)\n43,9\n##END=\n" * 2, "ascii"
    )
    with pytest.raises(NotARunError, match=message):
        read_run(tmp_path / "a.jdx")
