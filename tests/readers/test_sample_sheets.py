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
    "pasted twice": lambda t: (t + t).encode(),
}


def assert_clean(path):
    sheet = read_sample_sheet(path)
    assert [list(row.values) for row in sheet.rows] == [KEYS] * 4
    assert repr({row.run: list(row.values.values()) for row in sheet.rows}) == repr(CLEAN)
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
    expected = {"role": "standard", "dilution": 10.0, "sequence": "3", "amount:Pyrene-d10": 5.0, "fat_percent": 4}
    assert repr(row.values) == repr(expected)


def test_a_unit_in_the_amount_header(sheet):
    assert sheet("run,Amount (ng/mL)\na,5").rows[0].values == {"amount": 5, "unit": "ng/mL"}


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
        ("file,amount\na,-1", "negative"),
        ("file,dilution\na,0", "above 0"),
        ("file,Age (y),age y\na,1,2", "both be called 'age_y'"),
    ],
)
def test_faults_are_named(sheet, text, message):
    with pytest.raises(InputError, match=message):
        sheet(text)
