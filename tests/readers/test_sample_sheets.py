import csv
import gzip
import io
import re
from datetime import date

import pytest
import xlsxwriter

from hisdb.errors import InputError
from hisdb.readers.sample_sheets import read_sample_sheet

KEYS = ["role", "amount", "unit", "diagnosis", "age_years", "weight_kg", "patient_id", "fasting", "collected"]
CLEAN = {
    "007": ["blank", *[None] * 8],
    "012": ["standard", 2.5, "µg/mL", *[None] * 6],
    "urine é": ["sample", None, None, "PKU", 3, 14.25, "0041", True, date(2024, 3, 31)],
    "urine_2": ["qc", 12.75, "µg/mL", "none, healthy", 41, 70.0, "1300", False, date(2024, 4, 2)],
}


def separated(text, separator, decimal="."):
    output = io.StringIO()
    rows = (
        [re.sub(r"^(\d+)\.(\d+)$", rf"\1{decimal}\2", cell) for cell in row] for row in csv.reader(io.StringIO(text))
    )
    csv.writer(output, delimiter=separator).writerows(rows)
    return output.getvalue()


FORMS = {
    "clean": str.encode,
    "gzip": lambda t: gzip.compress(t.encode()),
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "windows-1252": lambda t: t.encode("cp1252"),
    "utf-16 with tabs": lambda t: separated(t, "\t").encode("utf-16"),
    "utf-16 unmarked": lambda t: t.encode("utf-16-be"),
    "semicolons": lambda t: separated(t, ";").encode(),
    "decimal commas": lambda t: separated(t, ";", ",").encode(),
    "quoted decimal commas": lambda t: separated(t, ",", ",").encode(),
    "separator line": lambda t: ("sep=;\n" + separated(t, ";")).encode(),
    "old Mac line ends": lambda t: t.replace("\n", "\r").encode(),
    "title": lambda t: ("Sequence of 3 May; urine, plasma\nRun:,12\n\n" + t).encode(),
    "empty rows": lambda t: t.replace("\n", "\n\n,,,\n").encode(),
    "empty columns": lambda t: "".join(f",{line},,\n" for line in t.splitlines()).encode(),
    "spaces": lambda t: t.replace(",", " , ").replace("none ,  healthy", "none, healthy").encode(),
    "headers in any case": lambda t: re.sub("^.*", lambda m: m[0].upper().replace("_", " "), t).encode(),
    "full-width": lambda t: t.replace("2.5", "２．５").replace("blank", "ｂｌａｎｋ").replace("007", "００７").encode(),
    "units in cells": lambda t: t.replace("2.5", "2.5 ug/ml").encode(),
    "pasted twice": lambda t: (t + t).encode(),
}


def assert_clean(path):
    sheet = read_sample_sheet(path)
    assert [set(row.values) for row in sheet.rows] == [set(KEYS)] * 4
    assert repr({row.run: [row.values[key] for key in KEYS] for row in sheet.rows}) == repr(CLEAN)
    assert sheet.notes == []


@pytest.fixture
def sheet(tmp_path):
    def read(text):
        (tmp_path / "samples.csv").write_text(text, "utf-8")
        return read_sample_sheet(tmp_path / "samples.csv")

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(tmp_path, fixtures, form):
    (tmp_path / "samples.txt").write_bytes(FORMS[form]((fixtures / "tables/samples.csv").read_text("utf-8")))
    assert_clean(tmp_path / "samples.txt")


def test_a_workbook_gives_the_clean_result(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "samples.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
        page = book.add_worksheet()
        page.write(0, 0, "March")
        for row, cells in enumerate([["Run", *KEYS], *([run, *values] for run, values in CLEAN.items())]):
            page.write_row(row + 2, 1, cells)
    assert_clean(tmp_path / "samples.xlsx")


def test_known_columns_are_normalised(sheet):
    [row] = sheet('Data File,ROLE,Amount: Pyrene-d10,Dilution factor,Sequence,Fat %\n="007",Std,5,10,3,4').rows
    assert row.run == "007" and row.place.endswith("samples.csv, line 2")
    expected = {"role": "standard", "sequence": "3", "dilution": 10.0, "amount:Pyrene-d10": 5.0, "fat_percent": 4}
    assert repr(row.values) == repr(expected)


@pytest.mark.parametrize(
    "text", ["Amount (ng/mL)\na,5", "amount\n,ng/mL\na,5", "amount\n-,[ng/mL]\na,5", "amount\na,5 ng/mL"]
)
def test_the_unit_of_amounts_wherever_it_stands(sheet, text):
    assert [row.values for row in sheet(f"run,{text}").rows] == [{"amount": 5, "unit": "ng/mL"}]


@pytest.mark.parametrize("unit", ["ng mL-1", "µg·L⁻¹", "mg/m³", "ppbv", "% v/v", "mg/100 g", "㎍/㎖"])
def test_units_as_chemists_write_them(sheet, unit):
    assert sheet(f"run,amount\na,5 {unit}").rows[0].values == {"amount": 5, "unit": unit}
    assert sheet(f"run,amount,age\n,{unit},y\na,5,3").rows[0].values == {"amount": 5, "unit": unit, "age": 3}


def test_a_run_named_like_a_unit_is_no_row_of_units(sheet):
    assert [row.run for row in sheet("run,sex\ns,M\nmin,F").rows] == ["s", "min"]


SEQUENCE_TABLES = {
    "MassHunter": "Name,Vial,Type,Level,Data Path,Data File,Dil.\nwash,1,DoubleBlank,,D:\\x,a.D,1\n,,Keyword,,,,\n"
    "low,2,Cal,1,D:\\x,b.D,1\ncheck,3,CC,,D:\\x,c.D,1\nriver,4,Sample,,D:\\x,d.D,5",
    "ChemStation": "Line\tLocation\tSample Name\tSample Type\tCal Level\tMultiplier\tDilution\tDatafile\n"
    "1\t1\twash\tBlank\t\t1\t1\ta\n2\t2\tlow\tCalibration\t1\t\t1\tb\n3\t3\tcheck\tControl\t\t1\t\tc\n"
    "4\t4\triver\tSample\t\t2\t2.5\td",
    "Xcalibur": "Bracket Type=4,\nSample Type,File Name,Sample ID,Path,Position,Level,Dil Factor,Sample Name\n"
    "Blank,a,1,C:\\x,1,,1.000,wash\nStd Bracket,b,2,C:\\x,2,1,1.000,low\nQC,c,3,C:\\x,3,,1.000,check\n"
    "Unknown,d,4,C:\\x,4,,5.000,river",
    "GCMSsolution": "Vial#,Sample Name,Sample ID,Sample Type,Data File,Level#,Dil. Factor\n1,wash,w,Blank,a.qgd,,1\n"
    "2,low,l,1:Standard:(I),b.qgd,1,1\n3,check,c,2:Control,c.qgd,,1\n4,river,r,0:Unknown,d.qgd,,5",
}


@pytest.mark.parametrize("program", SEQUENCE_TABLES)
def test_sequence_tables_as_instruments_save_them(sheet, program):
    read = sheet(SEQUENCE_TABLES[program])
    assert [
        (row.run, *map(row.values.get, ("role", "sample_name", "vial", "level", "dilution"))) for row in read.rows
    ] == [
        ("a", "blank", "wash", 1, None, 1),
        ("b", "standard", "low", 2, 1, 1),
        ("c", "qc", "check", 3, None, 1),
        ("d", "sample", "river", 4, None, 5),
    ]
    assert read.notes == [] and "role" in read.taken.values()


def test_types_with_details(sheet):
    types = ["1:Standard(I)", "Standard (Calc. Point)", "Cal 2", "QC low", "2:Control", "3:Unknown(QA/QC)", "Odd"]
    read = sheet("Data File,Sample Type\n" + "".join(f"r{k},{word}\n" for k, word in enumerate(types)))
    assert [row.values["role"] for row in read.rows] == [*["standard"] * 3, "qc", "qc", "sample", None]


def test_a_role_overrides_the_type_of_its_own_row_only(sheet):
    read = sheet("Data File,Type,role\na,Cal,\nb,Sample,ladder\nc,Odd,qc")
    assert [row.values["role"] for row in read.rows] == ["standard", "ladder", "qc"] and not read.notes


@pytest.mark.parametrize(
    "text",
    [
        "Name,Data File,Dil.\nriver,a.D,0",
        "File Name,Position,Sample ID,Dil Factor,Sample Name\na,1,river,0.000,",
        "Sample,,,,,Caffeine Results,Nicotine Results\n,,Name,Data File,Dil.,RT,RT\n!,,river,a.D,,1.2,3.4",
    ],
)
def test_what_an_instrument_leaves_unset_or_repeats(sheet, text):
    read = sheet(text)
    assert (read.rows[0].values["sample_name"], read.rows[0].values["dilution"]) == ("river", None) and read.notes


def test_a_labs_own_types_and_places_stay_its_own(sheet):
    assert sheet("file,type,location\na,control,Oslo").rows[0].values == {"type": "control", "location": "Oslo"}
    mixed = sheet("file,type\na,blank\nb,control")
    assert [row.values for row in mixed.rows] == [{"role": "blank", "type": "blank"}, {"role": None, "type": "control"}]
    assert "'control' count as samples" in mixed.notes[0]


def test_a_spike_names_its_parent(sheet):
    assert sheet("file,role,Spike of\nb,MatrixSpike,007.D").rows[0].values == {"role": "spike", "parent": "007"}


def test_the_file_names_the_run(sheet):
    assert sheet("run,file\na,a.cdf").rows[0].values == {}
    [row] = sheet("run,file\n1,a.cdf").rows
    assert (row.run, row.values) == ("a", {"sheet_run": 1})


@pytest.mark.parametrize(
    ("text", "note"),
    [("run,amuont\na,5", "Did you mean 'amount'"), ("run,role\na,qc\n,qc", "line 3: the row names no")],
)
def test_warnings(sheet, text, note):
    assert note in sheet(text).notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,role\na,blank", "no column is headed 'file' or 'run'"),
        ("file,role\n", "no row names a file"),
        ("file,role\na,blnak", "line 2, column 'role': 'blnak' is not one of the roles.*Did you mean 'blank'"),
        ("file,role\na.cdf,blank\na.D,qc", "line 3: the run 'a' is also in line 2, with another 'role'"),
        ('file,amount\na,"1,250"', "line 2, column 'amount': '1,250' may mean 1250 or 1.25"),
        ("file;weight\na;1,250", "column 'weight': '1,250' may mean"),
        ("file,amount,unit\na,5 mg/L,ng/mL", "'5 mg/L' is not in the column's unit, ng/mL"),
        ("file,amount\na,5 mg/L\nb,5 ug/L", "'5 mg/L' is not a number"),
        ("file,amount (ppm),unit\na,5,ppb", "in ppm, but the row's unit is ppb"),
        ("file,dilution\na,5 mL", "not in the column's unit"),
        ("file,amount\na,-1", "negative"),
        ("file,dilution\na,0", "above 0"),
        ("file,Age (y),age y\na,1,2", "both be called 'age_y'"),
    ],
)
def test_faults_are_named(sheet, text, message):
    with pytest.raises(InputError, match=message):
        sheet(text)


@pytest.mark.parametrize("header", ["role", "Sample Type"])
@pytest.mark.parametrize(
    ("role", "words"),
    [
        ("spike", ["LCS", "lcs-2", "LCSD", "LFB", "Laboratory Control Sample", "Blank Spike", "LFSM"]),
        ("qc", ["CCV", "ICV", "CCC 1", "HQC", "Continuing Calibration Verification"]),
        ("blank", ["MB", "LRB", "ICB", "CCB_3", "Trip Blank"]),
        ("standard", ["ICAL 5"]),
    ],
)
def test_roles_as_standard_methods_name_them(sheet, header, role, words):
    read = sheet(f"run,{header}\n" + "".join(f"r{k},{word}\n" for k, word in enumerate(words)))
    assert [row.values["role"] for row in read.rows] == [role] * len(words) and not read.notes
