import pytest

from hisdb.errors import InputError
from hisdb.readers.target_lists import TargetRow, read_target_list

HEADER = "name,rt_start_min,rt_end_min,ri_start,ri_end,ions,internal_standard,group\n"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "list.csv").write_text(text, encoding=encoding)
    return read_target_list(tmp_path / "list.csv")


def test_a_list_as_typed(fixtures):
    alpha = read_target_list(fixtures / "targets/targets.csv").rows[1]
    assert alpha == TargetRow("alpha", (178, 176, 152), (100, 15.5, 30), 114, 126, internal_standard="marker")


def test_a_list_from_a_continental_excel(tmp_path):
    text = "PAK\n\nCompound;RT start (min);RT end (min);Ions;ISTD\n"
    text += "Pyrène;6,5;6,75;202:1 200:0,16;D10\nd10;6;7;212:9 210:3;d10\n"
    pyrene, marker = read(tmp_path, text, "utf-16").rows
    assert pyrene == TargetRow("Pyrène", (202, 200), (1, 0.16), 390, 405, internal_standard="d10")
    assert marker.internal_standard is None


def test_each_row_has_its_own_kind_of_window(tmp_path):
    a, b = read(tmp_path, HEADER + "a,1,2,,,50:1 60:1,,Both\nb,,,1200,1220,50:1 60:1,-,both\n").rows
    assert (a.rt_end_s, a.ri_end, b.rt_end_s, b.ri_end) == (120, None, None, 1220)
    assert a.target == b.target == "Both"


def test_a_misspelt_column_is_pointed_out(tmp_path):
    notes = read(tmp_path, "name,ri_start,ri_end,ions,internal_standrad\na,900,950,50:1 60:1,b\n").notes
    assert "Did you mean 'internal_standard'" in notes[0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("", "no targets"),
        (",1,2,,,50:1 60:1,,", "line 2: the target has no name"),
        ("a,1,2,,,50:100,,", "line 2, column 'ions': a target needs two ions"),
        ("a,1,2,,,50 60,,", "line 2, column 'ions'"),
        ("a,1,2,,,50:1 60:0,,", "above 0"),
        ("a,2,1,,,50:1 60:1,,", "from 2 to 1"),
        ("a,1,,,,50:1 60:1,,", "both rt_start_min and rt_end_min"),
        ("a,,,,,50:1 60:1,,", "no window"),
        ("a,1,2,900,950,50:1 60:1,,", "two windows"),
        ("a,1,2,,,50:1 60:1,,\nA,3,4,,,50:1 60:1,,", "line 3: 'A' is also in line 2"),
        ("a,1,2,,,50:1 60:1,markr,\nmarker,3,4,,,50:1 60:1,,", "'markr' is not in the list. Did you mean 'marker'"),
        ("a,1,2,,,50:1 60:1,,b\nb,3,4,,,50:1 60:1,,", "name of a target that is not in it"),
        ("a,1,2,,,50:1 60:1,c,g\nb,3,4,,,50:1 60:1,,g\nc,5,6,,,50:1 60:1,,", "same internal standard"),
    ],
)
def test_a_bad_row_is_named(tmp_path, rows, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, HEADER + rows)


def test_roles(tmp_path):
    text = "name,ri_start,ri_end,ions,role,surrogate\n" + "".join(
        f"{name},900,950,50:1 60:1,{rest}\n" for name, rest in (("a", ",U"), ("u", "Surr,"), ("d", "ISTD,"))
    )
    rows = [(row.role, row.internal_standard, row.surrogate) for row in read(tmp_path, text).rows]
    assert rows == [(None, "d", "u"), ("surrogate", "d", None), ("internal standard", None, None)]
    with pytest.raises(InputError, match="line 3, column 'role': 'Surg' is not one of the roles"):
        read(tmp_path, text.replace("Surr", "Surg"))


@pytest.mark.parametrize(
    ("column", "cell", "width"),
    [
        ("tolerance_ppm", "10", 0.002),
        ("Tolerance (mDa)", "3", 0.003),
        ("mz_tolerance", "±10 ppm", 0.002),
        ("tolerance", "0.004", 0.004),
    ],
)
def test_accurate_masses(tmp_path, column, cell, width):
    [row] = read(tmp_path, f"name,ri_start,ri_end,ions,{column}\na,900,950,200.0001:9 150.06:4,{cell}").rows
    assert (row.mz, row.accurate_mz, row.mz_tolerance[0]) == ((200, 150), (200.0001, 150.06), pytest.approx(width))


@pytest.mark.parametrize(
    ("ions", "cell", "words"),
    [("200.01:9 150.06:4", "10", "'10 ppm' or '5 mDa'"), ("200.01:9 150:4", "5 ppm", "150 has no decimals")],
)
def test_a_tolerance_that_could_be_misread(tmp_path, ions, cell, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, f"name,ri_start,ri_end,ions,tolerance\na,900,950,{ions},{cell}")
