import gzip
import shutil

import numpy as np
import pytest

from hisdb.errors import InputError
from hisdb.readers.spectra import read_spectra, reading
from hisdb.workflows.libraries import write_msp

PEAKS = ([41, 43, 57], [120, 999, 45])
FIXTURES = ["dialects.msp", "two.mgf", "one.jdx", "massbank.txt", "one.sdf", "one.elu"]
GOOD = "Name: good\nNum Peaks: 1\n91 100\n\n"


@pytest.fixture
def read(tmp_path):
    def reader(content):
        path = tmp_path / "spectra.msp"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_spectra(path)

    return reader


def rows(file):
    return file.spectra.drop_columns(["line"]).to_pylist()


@pytest.mark.parametrize(
    ("name", "position", "expected"),
    [
        ("dialects.msp", 0, {"name": "Nistol", "cas": "64-17-5", "accession": "18883", "mw": 46, "ri": None}),
        ("dialects.msp", 0, {"synonyms": ["First synonym", "Second synonym"], "formula": "C2H6O"}),
        ("dialects.msp", 1, {"name": "Amdisol", "cas": None, "ri": 959.4, "rt_s": 150}),
        ("dialects.msp", 2, {"ri": 959.45, "derivative": "2TMS", "inchikey": "AAAAAAAAAAAAAA-UHFFFAOYSA-N"}),
        ("dialects.msp", 3, {"ri": 1872.2, "rt_s": None, "recorded_mz": [41.05, 43.05, 57.07]}),
        ("two.mgf", 0, {"name": "Genericol", "rt_s": 174}),
        ("one.jdx", 0, {"name": "Jcampol", "formula": "C2H6O", "fields": [{"key": "OWNER", "value": "Public domain"}]}),
        ("massbank.txt", 0, {"name": "Bankol", "synonyms": ["Bank alcohol"], "ri": 763.5, "rt_s": 294.5}),
        ("massbank.txt", 0, {"column_class": "semi-standard non-polar", "derivative": "2 TMS", "cas": "64-17-5"}),
        ("one.sdf", 0, {"name": "Structurol", "cas": "64-17-5", "synonyms": ["First synonym", "Second synonym"]}),
        ("one.elu", 0, {"rt_s": 150, "ri": 812.5}),
    ],
)
def test_each_dialect_gives_the_same_peaks_and_its_own_fields(fixtures, name, position, expected):
    file = read_spectra(fixtures / "libraries" / name)
    row = rows(file)[position]
    assert (file.errors, file.warnings) == ([], [])
    assert (row["mz"], row["intensity"]) == PEAKS
    assert {key: row[key] for key in expected} == expected


def test_nist_summaries_may_lack_a_class_or_their_last_figures(fixtures):
    assert rows(read_spectra(fixtures / "libraries/dialects.msp"))[0]["ri_summaries"] == [
        {"column_class": "semi-standard non-polar", "ri": 684, "deviation": 4, "n": 58},
        {"column_class": "standard polar", "ri": 1159, "deviation": None, "n": 1},
    ]


@pytest.mark.parametrize(
    ("text", "mz", "intensity"),
    [
        ("Num Peaks: 2\n41,05 12,5\n43,05 99,5\n", [41, 43], [12.5, 99.5]),
        ("41,05\t12,5\n43,05\t99,5\n", [41, 43], [12.5, 99.5]),
        ("41 12,5\n43 99\n", [41, 43], [12.5, 99]),
        ("Num Peaks: 4\n41,5 43,6\n45,7 47,8\n", [41, 43, 45, 47], [5, 6, 7, 8]),
        ("41,5 43,6\n45,7 47,8\n", [41, 43, 45, 47], [5, 6, 7, 8]),
        ("41 1,050,000\n43 2,500\n45 99\n", [41, 43, 45], [1_050_000, 2500, 99]),
        ("41 1,500\n43 99,250\n", [41, 43], [1.5, 99.25]),
        ("041\t010\n43 9\n", [41, 43], [10, 9]),
        ("41;12,5\n43;99\n", [41, 43], [12.5, 99]),
        ("41 12 C3H5+\n43 99 ?\n", [41, 43], [12, 99]),
        ("Num Peaks: 2\n\n41 12\n\n43 99\n", [41, 43], [12, 99]),
        ("43 9\n41 0\n43.2 1\n", [43], [10]),
        ("Comment: wrapped at\n2,4-dimethyl\nNum Peaks: 1\n41 12\n", [41], [12]),
        (
            "57.07 9\n113.13 5\n225.26 4\n337.38 3\n449.51 2\n562.64 1\n",
            [57, 113, 225, 337, 449, 562],
            [9, 5, 4, 3, 2, 1],
        ),
    ],
)
def test_notations_of_peaks(read, text, mz, intensity):
    file = read(f"Name: x\n{text}")
    assert not file.errors
    assert [(row["mz"], row["intensity"]) for row in rows(file)] == [(mz, intensity)]


@pytest.mark.parametrize(
    ("record", "line", "cause"),
    [
        ("Name: bad\nNum Peaks: 2\n41 12\n43 x9\n", 8, "'43 x9' is not pairs"),
        ("Name: bad\nNum Peaks: 2\n41 12 100\n43 9 75\n", 7, "not pairs"),
        ("Name: bad\n41 1,050\n43 99\n", 6, "decimal or mark thousands"),
        ("Name: bad\n41 12\n43\n", 7, "not pairs"),
        ("Name: bad\nNum Peaks: 2\n41 12\nnan 5\n", 8, "not pairs"),
        ("Name: bad\n41 12\n43 -9\n", 7, "not possible"),
        ("Name: bad\n41 12\n43 1e999\n", 7, "not possible"),
        (f"Name: bad\n41 {10**21}\n", 6, "1e+21 is not possible"),
        ("Name: bad\n4100000 12\n", 6, "not possible"),
        ("Name: bad\nNum Peaks: 3\n", 5, "no peaks"),
        ("Name: bad\n", 5, "no peaks"),
        ("41 12\n43 9\n", 5, "no header"),
    ],
)
def test_a_broken_record_is_told_by_its_line_and_costs_only_itself(read, record, line, cause):
    file = read(f"{GOOD}{record}\n{GOOD}")
    [error] = map(str, file.errors)
    assert f"spectra.msp, line {line}: record 2" in error
    assert cause in error
    assert [(row["position"], row["mz"]) for row in rows(file)] == [(1, [91]), (3, [91])]


@pytest.mark.parametrize(
    ("text", "ri", "column_class"),
    [
        ("1,234", 1234, None),
        ("1.234", 1234, None),
        ("1.234,5", 1234.5, None),
        ("959,456", 959.456, None),
        ("1100 (DB-Wax)", 1100, "standard polar"),
        ("1100-1105", None, None),
    ],
)
def test_an_ri_is_read_as_meant_or_is_reported(read, text, ri, column_class):
    file = read(f"Name: x\nRI: {text}\n41 5\n")
    assert [(row["ri"], row["column_class"]) for row in rows(file)] == [(ri, column_class)]
    assert [text in warning for warning in file.warnings] == [True] * (ri is None)


def test_a_name_in_another_code_page_gives_a_warning(read):
    record = "Name: бензол\n78 100\n"
    assert "--encoding" in read(record.encode("cp1251")).warnings[0]
    assert read(record).warnings == read("Name: Größe\n78 100\n".encode("cp1252")).warnings == []


def test_an_mgf_record_needs_no_field_and_its_name_outranks_its_title(read):
    file = read("BEGIN IONS\n41 5\nEND IONS\nBEGIN IONS\nTITLE=run.7.7\nNAME=Ethanol\n31 9\nEND IONS\n")
    assert [(row["name"], row["mz"]) for row in rows(file)] == [("spectra.msp #1", [41]), ("Ethanol", [31])]


def test_a_record_without_peaks_does_not_take_those_of_the_next(read):
    file = read("DB#: 1\nName: first\n\nDB#: 2\nName: second\n41 12\n")
    assert len(file.errors) == 1
    assert [(row["name"], row["accession"]) for row in rows(file)] == [("second", "2")]


def test_a_wrong_count_and_an_empty_spectrum_are_kept_with_a_warning(read):
    file = read("Name: short\nNum Peaks: 3\n41 12\n\nName: empty\nNum Peaks: 0\n\n" + GOOD)
    assert [row["mz"] for row in rows(file)] == [[41], [], [91]]
    assert "declares 3 peaks but has 1" in file.warnings[0]
    assert "line 5: record 2 (empty) has no ions" in file.warnings[1]


@pytest.mark.parametrize("name", ["two.mgf", "one.jdx", "massbank.txt", "one.sdf"])
def test_a_file_cut_short_says_so(fixtures, read, name):
    lines = (fixtures / "libraries" / name).read_text("utf-8").splitlines(keepends=True)
    assert "cut short" in str(read("".join(lines[: -2 if name.endswith("jdx") else -1])).errors[0])


def test_pages_of_jcamp_are_spectra_and_other_techniques_are_refused(read):
    head = "##TITLE=x\n##DATA TYPE={}\n##UNITS=M/Z, COUNTS, SECONDS\n"
    pages = "".join(f"##PAGE=T={t}\n##DATA TABLE=(XY..XY), PEAKS\n{t}, 5\n" for t in (50, 60)) + "##END=\n"
    assert [(r["rt_s"], r["mz"]) for r in rows(read(head.format("MASS SPECTRUM") + pages))] == [(50, [50]), (60, [60])]
    assert "not a mass spectrum" in str(read(head.format("INFRARED SPECTRUM") + pages).errors[0])


@pytest.mark.parametrize("content", [b"", b"\n\n", b"run,role\na,blank\n", bytes(range(256)) * 4])
def test_other_files_are_refused_by_name(read, content):
    with pytest.raises(InputError, match="spectra.msp: "):
        read(content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, newline):
    content = "Name: Crésol µ\nNum Peaks: 1\n41 12".replace("\n", newline).encode(encoding)
    assert [(row["name"], row["mz"]) for row in rows(read(gzip.compress(content)))] == [("Crésol µ", [41])]


def test_what_amdis_leaves_behind_a_name_is_dropped(read):
    assert rows(read(b"NAME: Lauryl acetate\0etate\0te\r\n(29 115)\r\n"))[0]["name"] == "Lauryl acetate"


@pytest.mark.parametrize("name", FIXTURES)
def test_chunks_may_end_anywhere(fixtures, monkeypatch, name):
    path = fixtures / "libraries" / name
    whole, content = read_spectra(path), path.read_bytes().replace(b"\n", b"\r\n")
    first = len(content) // 2
    for size in (1, 7):
        pieces = [content[:first], *(content[k : k + size] for k in range(first, len(content), size))]
        monkeypatch.setattr(reading, "content_chunks", lambda _, pieces=pieces: iter(pieces))
        assert read_spectra(path).spectra.equals(whole.spectra)


def test_a_methyl_ester_at_its_defining_index_marks_the_fame_scale(read):
    other = "Name: glycine\nRI: 1005\n41 1\n"
    assert [r["ri_scale"] for r in rows(read(f"Name: Methyl laurate\nRI: 1200\n74 1\n{other}"))] == ["fame", "fame"]
    assert [r["ri_scale"] for r in rows(read(f"Name: Methyl laurate\nRI: 1526\n74 1\n{other}"))] == [None, None]
    assert rows(read("Name: glycine\nRI: 368260\n41 1\n"))[0]["ri_scale"] == "fiehn"


def test_line_breaks_in_a_name_cannot_start_a_record(tmp_path):
    spectrum = {"name": "a\nNum Peaks: 1\r\n7 7\n\nName: b", "comment": "x\u2028y", "mz": [41], "intensity": [0.1]}
    assert write_msp([spectrum], tmp_path / "out.msp.gz") == 1
    [row] = rows(read_spectra(tmp_path / "out.msp.gz"))
    assert (row["name"], row["mz"], row["intensity"]) == ("a Num Peaks: 1 7 7 Name: b", [41], [np.float32(0.1)])


def test_damaged_files_never_crash_the_reader(fixtures, tmp_path):
    rng, outcomes = np.random.default_rng(1), set()
    for name in FIXTURES:
        path = shutil.copy(fixtures / "libraries" / name, tmp_path / name)
        original = path.read_bytes()
        for _ in range(40):
            damaged = bytearray(original)
            for place in rng.integers(len(damaged), size=4):
                damaged[place] = rng.choice(list(b"\n\n ,.-:=#(9e\0\xb2"))
            path.write_bytes(damaged)
            try:
                outcomes.add(bool(read_spectra(path).errors))
            except InputError:
                outcomes.add("refused")
    assert {True, False} <= outcomes
