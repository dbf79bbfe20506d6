import pytest
import xlsxwriter

from hisdb.errors import InputError
from hisdb.readers.homologue_names import carbons_in_name
from hisdb.readers.ladders import read_ladder


@pytest.fixture
def read(tmp_path):
    def read(text, name="ladder.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_ladder(tmp_path / name)

    return read


@pytest.mark.parametrize("name", ["typed.csv", "amdis.cal"])
def test_a_typed_table_and_an_amdis_file(fixtures, name):
    ladder = read_ladder(fixtures / "ladders" / name)
    assert (ladder.ri, ladder.rt_s, ladder.ri_scale) == ([1000, 1100, 1200, 1400], [90, 120, 156, 234], "alkane")


@pytest.mark.parametrize(
    "text",
    [
        "carbons,rt_min\n10,1.5\n12,2.5",
        "RI\tRetention time (s)\n1200\t150\n1000\t90",
        "Num,RT(min)\nC10,1.5\nC11,\nC12,2.5\nC13,0",
        "name,RT\nC10H22,1.5\nn-C12,2.5",
        "name,carbons,rt_min\ndecane,10,1.5\ndodecane,12,2.5\nTotal,22,4",
        "Compound ,RT (min) \nC10,1.5\nC12,2.5",
        "carbons,RT\n10,1.5 min\n12,2.5",
        "carbons,RT\n10,１．５分\n12,２．５分",
        "RI,RT,ions\nindex units,с,m/z:%\n1000,90,57:100\n1200,150,57:100",
        "carbons,Seconds,Minutes\n10,90,1.5\n12,150,2.5",
        'ri,rt_min\n"1,000",1.5\n"1,200",2.5',
    ],
)
def test_ways_to_type_one_ladder(read, text):
    assert (read(text).ri, read(text).rt_s) == ([1000, 1200], [90, 150])


def test_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "ladder.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([("FAME", "RT"), (8, 1.5), (10, 2.5)]):
            sheet.write_row(number, 0, row)
    ladder = read_ladder(tmp_path / "ladder.xlsx")
    assert (ladder.ri, ladder.rt_s, ladder.ri_scale, ladder.unit_stated) == ([800, 1000], [90, 150], "fame", False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("carbons,rt_min\n10,1.5\n11,1.4", "line 3: the ladder is out of order: C11 at 1.4 min"),
        ("carbons,rt_min\n10,1.5\n10,1.6", "line 3: C10 is given twice"),
        ("carbons,rt_min\n10,1.5", "two members"),
        ("carbons,rt_min\n10,-1\n11,2", "line 2: the time -1 is not above zero"),
        ("carbons,rt_min\n1000,1.5\n1100,2", "line 2.*name the column ri"),
        ("carbons,rt_min\n10.5,1.5\n11,2", "line 2.*not a carbon number"),
        ("ri,rt_min\n10,1.5\n11,2", "line 2.*name the column carbons"),
        ("ri,rt_min\n262320,1.5\n323120,2", "100 for each carbon"),
        ("carbons,ri,rt_min\n10,1100,1.5\n11,1200,2", "C10 has the RI 1000, not 1100"),
        ("carbons,rt_s,rt_min\n10,90,1.5\n11,125,2", "line 3.*disagree"),
        ("name,rt_min\ndecane,1.5\npristane,2", "line 3.*'pristane' gives no carbon number"),
        ("name,rt_min\ndecane,1.5\nmethyl laurate,2", "one scale"),
        ("name,carbons,rt_min\ndecane,11,1.5", "line 2: 'decane' has 10 carbons, not 11"),
        ("carbons,area\n10,1.5\n11,2", "no column is headed 'rt_min'"),
        ("1.5 1000 100 500 a\n2.0 oops", "line 2: '2.0 oops' is not minutes"),
    ],
)
def test_faults_are_named(read, text, cause):
    with pytest.raises(InputError, match=f"ladder.csv.*{cause}"):
        read(text)


def test_names():
    known = {"n-Octane": 8, "Icosane": 20, "heneicosane": 21, "Dotriacontane": 32, "Heptan": 7, "C7 (Heptane)": 7}
    known |= {"methyl caprylate": 8, "Methyl caprate": 10, "Palmitic acid, methyl ester": 16, "C18:0": 18}
    known |= {"methyl octacosanoate": 28, "methyl montanate": 28, "FAME C24": 24}
    unknown = ["2-methyldecane", "methyldecane", "cyclohexane", "C18:1", "methyl oleate", "ethyl laurate", "1-decene"]
    assert {name: carbons_in_name(name) for name in [*known, *unknown]} == known | dict.fromkeys(unknown)


def test_real_ladder_files(reference_data):
    ends = {}
    for path in (reference_data / "retention/ladders").iterdir():
        ladder = read_ladder(path)
        ends[path.name] = (len(ladder.ri), ladder.ri[0], round(ladder.rt_s[0] / 60, 2), ladder.ri[-1])
    assert ends == {
        "Alkanes_20210325.csv": (30, 1100, 2.08, 4000),
        "C7-C13.cal": (7, 700, pytest.approx(1.955, abs=0.006), 1300),
        "Hidrocarbon_RTs.csv": (17, 900, 3.69, 2500),
        "calibration1.cal": (27, 800, 0.87, 3400),
        "calibration2.cal": (27, 800, 0.87, 3400),
    }
