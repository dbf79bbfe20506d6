import contextlib
import random
from datetime import date, datetime

import pytest
import xlsxwriter

from hisdb.errors import InputError
from hisdb.readers.hit_lists import read_hit_list
from hisdb.readers.tables import read_table, typed_column

COLUMNS = {"name": ("compound", "cas"), "value": ("rt min",)}


@pytest.fixture
def table(tmp_path):
    def read(text, **options):
        (tmp_path / "t.csv").write_bytes(text.encode())
        return read_table(tmp_path / "t.csv", COLUMNS, required=["value"], **options)

    return read


@pytest.fixture
def column(table):
    return lambda *cells, separator=";": table(
        f"name{separator}value\n" + "".join(f'x{separator}"{c}"\n' for c in cells)
    )


def test_aliases_in_order_of_preference(table):
    found = table("CAS,Compound,RT (min),Note\n64-17-5,ethanol,1.5,a")
    assert (found.text("name"), found.numbers("value"), found.others) == (["ethanol"], [1.5], ["CAS", "Note"])


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,5", "1,250"], [1.5, 1.25]),
        (["0,250", "1,250"], [0.25, 1.25]),
        (["1.558", "12.255"], [1.558, 12.255]),
        (["1,234.5", "1,250"], [1234.5, 1250]),
        (["1.234,5", "1.250"], [1234.5, 1250]),
        (["1 250,5", "1'250", "1,250,000"], [1250.5, 1250, 1_250_000]),
        (["1804.", ".5", "\u22122", "1,5E3", "0", "0,0"], [1804, 0.5, -2, 1500, 0, 0]),
        (["", "NA", "#N/A", "-"], [None] * 4),
    ],
)
def test_numbers(column, cells, numbers):
    assert column(*cells).numbers("value") == numbers


@pytest.mark.parametrize("cells", [["5", "1,250"], ["2.5", "1,250"], ["2,5", "1.250"], ["500", "1.250"]])
def test_an_ambiguous_number_is_named_and_never_guessed(column, cells):
    with pytest.raises(InputError, match=rf"t.csv, line 3, column 'value': '{cells[1]}' may mean 1250 or 1.25\."):
        column(*cells).numbers("value")


def test_what_settles_an_ambiguous_number(table, column):
    assert column("1,250").numbers("value", within=(100, 10_000)) == [1250]
    assert column("1,250").numbers("value", within=(0, 600)) == [1.25]
    assert table("value;weight\n1,250;70,5").numbers("value") == [1.25]
    assert column("500", "1.250", separator=",").numbers("value") == [500, 1.25]


@pytest.mark.parametrize("cell", ["12 mg", "1,2,3", "inf", "1e999", "1_000", "<5"])
def test_what_is_no_number(column, cell):
    with pytest.raises(InputError, match="line 2, column 'value'.*is not a number"):
        column(cell).numbers("value")


def test_bad_rows_are_listed_and_the_rest_kept(table):
    found = table('Title\n\nname,value\n"two\nlines",1\nb,x\n1,2-diol,3\n# note\nd,4', skip_bad_rows=True)
    numbers = found.numbers("value")
    assert [(found.lines[row], numbers[row]) for row in found.rows()] == [(4, 1), (9, 4)]
    assert "line 6" in found.warnings()[0] and "line 7: it has 3 cells" in found.warnings()[1]


def test_a_lone_column_keeps_its_decimal_commas(table):
    assert table("value\n1,5\n2,25").numbers("value") == [1.5, 2.25]
    assert table("value,\n1.5,\n2,").numbers("value") == [1.5, 2]


def test_columns_lined_up_with_spaces(table):
    assert table("name   value\nC10    1.5\nC11   12.5").numbers("value") == [1.5, 12.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("name,valeu\na,1", "no column is headed 'value'. Line 1 has 'name', 'valeu'. Should 'valeu' be 'value'?"),
        ("name,value\na,1,5", "line 2: it has 3 cells"),
        ("name,value,\na,1,5", "line 2: '5' is in a column that has no header"),
        ('name,value\n"a,1\nb,2', "line 2: a quotation mark is never closed"),
        ("value,Value\n1,2", "two columns"),
        ("value\x00\x01\x02\n1,2,3,4,5,6,7,8", "not a text file"),
    ],
)
def test_faults_are_named(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text).numbers("value")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1", "", "NA"], [1, None, None]),
        (["1", "2,5"], [1.0, 2.5]),
        (["007", "12"], ["007", "12"]),
        (["2E3", "1E4"], ["2E3", "1E4"]),
        (["12345678901234567890"], ["12345678901234567890"]),
        (["1", "a", "NA"], ["1", "a", "NA"]),
        (["Yes", "no", ""], [True, False, None]),
        (["31.03.2024", "2024-04-01", "2 Apr 2024"], [date(2024, 3, 31), date(2024, 4, 1), date(2024, 4, 2)]),
        (["3/31/2024", "4/1/2024"], [date(2024, 3, 31), date(2024, 4, 1)]),
        (["31/03/2024", "04/01/2024 2:05 PM"], [datetime(2024, 3, 31), datetime(2024, 1, 4, 14, 5)]),
        (["2024-02-30"], ["2024-02-30"]),
    ],
)
def test_a_column_has_one_type(column, cells, values):
    assert list(map(repr, typed_column(column(*cells), "value"))) == list(map(repr, values))


def test_a_date_that_could_be_either_way_round_stays_text_with_a_warning(column):
    found = column("01/01/2024", "01/02/2024")
    assert typed_column(found, "value") == ["01/01/2024", "01/02/2024"]
    assert "line 3, column 'value': '01/02/2024' may have the day or the month first" in found.warnings()[0]


def test_the_sheet_with_the_header_is_read_and_its_numbers_are_never_ambiguous(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Read me")
        book.add_worksheet("Ladder").write_column(2, 1, ["value", 1.558, "2,5", 500])
    found = read_table(tmp_path / "t.xlsx", COLUMNS, required=["value"])
    assert found.numbers("value") == [1.558, 2.5, 500]
    assert found.place(0).endswith("t.xlsx, sheet 'Ladder', row 4")


def test_a_sheet_with_a_stray_far_cell_is_refused_before_it_is_allocated(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "value")
        sheet.write(1_000_000, 16_000, 1)
    with pytest.raises(InputError, match="spans 1,000,001 rows and 16,001 columns"):
        read_table(tmp_path / "t.xlsx", COLUMNS)


@pytest.mark.parametrize("name", ["t.xlsx", "t.csv"])
def test_an_altered_table_gives_our_error_or_a_table(tmp_path, name):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["value", 1, 2])
    (tmp_path / "t.csv").write_bytes(b'name;value;day\n"a;b";1,5;1.2.2024\nc;1,250;3.4.2024\n')
    whole, chance = (tmp_path / name).read_bytes(), random.Random(3)
    for _ in range(300):
        at = chance.randrange(len(whole))
        new = chance.choice([chance.randbytes(1), b'"', b";", b"\n", b"\x00"])
        (tmp_path / name).write_bytes(whole[:at] + chance.choice([b"", new + whole[at + 1 :], new + whole[at + 1 :]]))
        with contextlib.suppress(InputError):
            found = read_table(tmp_path / name, COLUMNS, required=["value"])
            assert all(len(typed_column(found, column)) == len(found) for column in ["value", *found.others])


def test_one_stray_cell_among_numbers_gets_a_warning(column):
    found = column("1", "2", "3", "4 kg")
    assert typed_column(found, "value") == ["1", "2", "3", "4 kg"]
    assert "line 5, column 'value': '4 kg' is not a number" in found.warnings()[0]


@pytest.mark.parametrize(("name", "encoding"), [("Контроль", "cp1251"), ("对照样品", "gbk")])
def test_another_code_page_is_refused_and_not_garbled(tmp_path, name, encoding):
    (tmp_path / "t.csv").write_text(f"name,value\n{name},1", encoding)
    with pytest.raises(InputError, match="line 2: .*--encoding"):
        read_table(tmp_path / "t.csv", COLUMNS)


def test_one_slip_in_a_hit_lists_scores_does_not_rescale_the_others(tmp_path):
    (tmp_path / "hits.csv").write_text("name,ri,score\na,900,0.95\nb,950,81\nc,990,0.7\n", "utf-8")
    with pytest.raises(InputError, match=r"line 3.*from 0 to 1, and 81"):
        read_hit_list(tmp_path / "hits.csv")
