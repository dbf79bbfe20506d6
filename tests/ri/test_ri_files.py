import json
import struct

import pytest

from hisdb.errors import InputError
from hisdb.readers.ri import Given, read_ri_file

CONDITIONS = ("column_class", "program", "data_type", "column_type")
SEMI = "semi-standard non-polar"


def read(path, *columns, **given):
    return [tuple(row.values()) for row in read_ri_file(path, Given(**given)).records.select(columns).to_pylist()]


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "values"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def test_webbook_takes_the_class_from_the_phase(fixtures):
    path = fixtures / "ri/webbook.csv"
    assert read(path, "cas", "ri", *CONDITIONS, compound="91-20-3", data_type="kovats") == [
        ("91-20-3", 1181, "standard non-polar", "isothermal", "kovats", "packed"),
        ("91-20-3", 1166, "standard non-polar", "isothermal", "kovats", "capillary"),
        ("91-20-3", 1203.5, SEMI, "isothermal", "kovats", "capillary"),
        ("91-20-3", 1125, "unknown", "isothermal", "kovats", "capillary"),
    ]
    result = read_ri_file(path, Given("naphthalene", SEMI))
    assert "unknown for 'Squalane' (1)" in result.notes[0]  # the option does not overrule what the file says
    assert json.loads(result.records["details"][1].as_py())["Temperature (C)"] == "120."
    with pytest.raises(InputError, match="--compound"):
        read(path)


def test_webchem(fixtures):
    path = fixtures / "ri/webchem.csv"
    assert read(path, "ri", *CONDITIONS) == [
        (1099, SEMI, "ramp", "linear", "capillary"),
        (1086, "standard non-polar", "complex", "normal alkane", "capillary"),
        (1551, "standard polar", "isothermal", "kovats", "packed"),
        (181.2, SEMI, "ramp", "lee", "capillary"),
    ]
    assert read_ri_file(path, Given()).problems == [f"{path}, line 6, column 'RI': the RI is missing."]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("outer", [True, False])
def test_pubchem(fixtures, file, outer, encoding):
    record = json.loads((fixtures / "ri/pubchem.json").read_text(encoding="utf-8"))
    path = file(json.dumps(record if outer else record["Record"], indent=1).encode(encoding))
    assert read(path, "ri", "column_class") == [
        *((ri, "standard non-polar") for ri in (1020, 1022.5, 1022.5)),
        (1030, SEMI),
    ]
    assert set(read(path, "cid", "cas", "inchikey", "program", "data_type")) == {
        (22311, "138-86-3", "XMGQYMWWDOXHJM-UHFFFAOYSA-N", "unknown", "unknown")
    }


def dat_record(marker, *, ri="1001", fields=21):
    cells = ["C64175", "Ethanol", "C2H6O", ri, "Capillary", "Standard polar", "DB-Wax", "30", "He", "", "0.25", "0.25"]
    cells += ["Van Den Dool and Kratz RI", "Ramp", "40", "220", "3", "", "", "", "Müller"]
    text = "\t".join(cells[:fields]).encode("cp1252") + b"\0"
    return struct.pack("<2sII", marker, 10 + len(text) + 7, len(text)) + text + b"stale\t!"


def test_nist_dat(file):
    live, deleted, other = b"\xfa\xfa", b"\xfd\xfd", b"\xfe\xfe"
    records = [dat_record(live), dat_record(deleted), dat_record(other), dat_record(live, ri="n.d.")]
    records += [dat_record(live, fields=9), dat_record(live, ri="932.5")]
    content = b"header".ljust(128, b"\0") + b"\xff" * 500 + b"".join(records)
    assert read(file(content), "name", "cas", "ri", *CONDITIONS, "reference") == [
        ("Ethanol", "64-17-5", ri, "standard polar", "ramp", "linear", "capillary", "Müller") for ri in (1001, 932.5)
    ]
    problems = read_ri_file(file(content), Given()).problems
    assert [problem.split(", ", 1)[1] for problem in problems] == [
        "record 4: 'n.d.' is not a number.",
        "record 5: it has 9 fields, not 21.",
    ]
    with pytest.raises(InputError, match="record 6 .* cut short"):
        read(file(content[:-20]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("RI\tCommon Name\n797\thexanal", {"ri": 797, "name": "hexanal", "column_class": "unknown"}),
        ("CID,Smiles,KovatsRetention\n4,CC,1342", {"cid": 4, "name": None, "data_type": "unknown"}),
        ("Name;KI;Column\na;1.024,5;HP-5ms", {"ri": 1024.5, "column_class": SEMI, "phase": "HP-5ms"}),
        ('name,lri,polarity\na,"1,250",polar', {"ri": 1250, "column_class": "standard polar"}),
        ("name,ri,polarity,phase\na,1250,polar,OV-225", {"column_class": "unknown"}),
        ("name,ri,column type\na,900,SSNP", {"column_class": SEMI, "column_type": "unknown"}),
        ("name,ri,class,type\na,900,ester,volatile", {"column_class": "unknown", "data_type": "unknown"}),
        ("Name, RI, Column class, Data type\na, 900, SSNP, Lee", {"name": "a", "column_class": SEMI}),
        ("name,ri,Class\na,900,SSNP", {"column_class": SEMI}),
        ("name,Lee index\na,200", {"data_type": "lee"}),
        ("compound,ri\n000064-17-5,450", {"name": "000064-17-5", "cas": "64-17-5"}),
        ("name,cas,ri\na,1975-05-08 00:00,450", {"name": "a", "cas": None}),
        ("name,median,deviation,count\na,684,4,58", {"ri": 684, "summary_n": 58, "summary_mad": 4}),
        ("name,ri,n\na,684,3", {"summary_n": None}),
    ],
)
def test_tables_under_many_headers(file, text, expected):
    assert read(file(text), *expected) == [tuple(expected.values())]


def test_options_fill_in_only_what_a_row_leaves_open(file):
    path = file("name,ri,column class,program\na,900,,\nb,901,wax,iso\nc,902,mid-polar,pulsed\nd,903,non-polar,NA")
    assert read(path, "column_class", "program", column_class=SEMI, program="ramp") == [
        (SEMI, "ramp"),
        ("standard polar", "isothermal"),
        ("unknown", "unknown"),
        (SEMI, "ramp"),
    ]


def test_two_names_under_one_identifier_are_pointed_out(file):
    path = file("name,cas,ri\nalanine 2TMS,56-41-7,1105\nAlanine 2TMS,56-41-7,1106\nalanine 3TMS,56-41-7,1365")
    [note] = read_ri_file(path, Given()).notes
    assert "'Alanine 2TMS' and 'alanine 3TMS' share the CAS number 56-41-7" in note


def test_a_bad_row_is_reported_with_its_line_and_never_becomes_zero(file):
    cells = [
        "a,900",
        "b,",
        "c,n.d.",
        "d,0",
        "e,-1",
        ",950",
        "f,nan",
        "g,inf",
        "h,1000-1010",
        "i,262320",
        "j,1,2",
        "k,901",
    ]
    result = read_ri_file(file("\n".join(["name,ri", *cells])), Given())
    assert result.records["ri"].to_pylist() == [900, 901]
    assert [problem.split(", line ")[1].split(",")[0].split(":")[0] for problem in result.problems] == [
        str(line) for line in range(3, 13)
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("name,ri\n", "no retention index"),
        ("name,ri\na,x", "'x' is not a number"),
        ("name,time\na,3", "no column is headed 'ri'"),
        ('{"Record": {"RecordTitle": "a"', "damaged or cut short"),
        ('{"Fault": {}}', "no section"),
        ('{"Section": [1]}', "not laid out"),
        ("Name: a\nRI: 900\nNum Peaks: 1\n41 999\n", "no summaries"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_a_file_with_nothing_to_read_says_why(file, content, cause):
    with pytest.raises(InputError, match=cause):
        read(file(content))


def test_real_files(reference_data):
    counts = {"pubchem/cid241_data.json": 643, "pubchem/cid8037_cache.json": 9, "pubchem/bromopentane_full.json": 37}
    for name, count in (counts | {"essential_oils.csv": 505, "webbook_anthracene.csv": 5}).items():
        result = read_ri_file(reference_data / "retention" / name, Given("anthracene"))
        assert (len(result.records), result.problems) == (count, [])


def test_a_table_may_have_a_column_for_each_phase_and_a_total(file):
    path = file("Table 2\nCompound;RI (HP-5MS);RI wax;RI (calc.)\na;1030;1200;1\nb;;1550;2\nc;;;3\nTotal;1030;2750;\n")
    assert read(path, "name", "ri", "column_class") == [
        ("a", 1030, SEMI),
        ("a", 1200, "standard polar"),
        ("b", 1550, "standard polar"),
    ]
    result = read_ri_file(path, Given())
    assert [problem.split(": ")[-1] for problem in result.problems] == ["the RI is missing.", "'Total' is no compound."]
    assert "not from 'RI (calc.)'" in result.notes[0]
