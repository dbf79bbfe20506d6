import pytest

from hisdb.errors import InputError
from hisdb.readers.conditions import class_of_phase, column_class, program
from hisdb.readers.ions import parse_ions
from hisdb.readers.methods import InternalStandard, Method, read_method

CLEAN = Method(
    "acides organiques é",
    (1200, 1800, 2400),
    (
        InternalStandard("tropic acid", (118, 73, 280), (100, 90.5, 20), ri=1600),
        InternalStandard("2-ketocaproic acid", (73, 147), (100, 45), rt_min=9.5),
    ),
    "semi-standard non-polar",
    "ramp",
    1.25,
    "alkane",
)


@pytest.fixture
def method(tmp_path, fixtures):
    def read(old="", new="", encoding="utf-8"):
        text = (fixtures / "methods/organic_acids.toml").read_text("utf-8")
        assert old in text
        (tmp_path / "m.toml").write_bytes(text.replace(old, new).encode(encoding))
        return read_method(tmp_path / "m.toml")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_as_notepad_saves_it(method, encoding):
    assert method("\n", "\r\n", encoding) == CLEAN


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"ramp"', "\u201cRamp\u201d"),
        ("name =", "Name ="),
        ("[1200, 1800, 2400]", '["C24", "C12", "C18"]'),
        ("semi-standard non-polar", "DB-5ms"),
        ("118 = 100", "118.08 = 100"),
        ('"73:100 147:45"', "[[73, 100], [147, 45]]"),
    ],
)
def test_other_spellings(method, old, new):
    assert method(old, new) == CLEAN


def test_settings_are_passed_on_as_typed(method):
    assert method("9.5", '9.5\n[matching]\nalgorithm = "x"\nwindow = 2').matching == {"algorithm": "x", "window": 2}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("retention_standards", "retention_standard", "unknown key 'retention_standard'. Did you mean 'retention_st"),
        ("rt_min", "rt_mins", "internal standard '2-ketocaproic acid': unknown key 'rt_mins'. Did you mean 'rt_min'"),
        ('name = "acides', '# "', "needs a 'name'"),
        ("1.25", "1,25", "line 6: .*write decimals with a point"),
        ('"ramp"', "ramp", "line 5: .*quotation marks"),
        ("1.25", '"1.25"', "'dead_time_min' takes numbers"),
        ("1200,", "12,", "write 12 as 1200"),
        ("1200,", "1800,", "1800 twice"),
        ("semi-standard non-polar", "non-polar", "must be one of 'standard non-polar'"),
        ("ri = 1600", "", "needs 'ri' or 'rt_min'"),
        ("ri = 1600", 'ri = 1600\nprogram = "ramp"', "'program' belongs at the top"),
        ('"73:100 147:45"', "[73, 147]", "each ion's intensity"),
        ('"73:100 147:45"', '["73", "147"]', "each ion's intensity"),
        ("2-ketocaproic acid", "tropic acid", "two internal standards"),
        ('ri_scale = "alkane"', 'matching = "x"', "must be a table"),
    ],
)
def test_faults_are_one_line(method, old, new, message):
    with pytest.raises(InputError, match=f"m.toml.*{message}") as caught:
        method(old, new)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "text", ["342:100 344:39.5", "342:100,344:39,5", "342.1 = 100; 344 = 39.5%", "342(100) 344(39.5)"]
)
def test_ions(text):
    assert parse_ions(text) == ((342, 344), (100, 39.5))


@pytest.mark.parametrize("text", ["", "342 344", "342:100 342:5", "342:0", "0:5", "342:100 x", "342:100344:39"])
def test_bad_ions(text):
    with pytest.raises(InputError):
        parse_ions(text)


@pytest.mark.parametrize(
    ("normalise", "name", "spellings"),
    [
        (
            column_class,
            "semi-standard non-polar",
            ["SSNP", "semi-std-non-polar", "Semi-standatd non-polar", "SemiStdNP"],
        ),
        (column_class, "standard non-polar", ["Standard non-polar", "StdNP", "standard_nonpolar"]),
        (column_class, "standard polar", ["Standard Polar", "StdPolar"]),
        (column_class, None, ["non-polar", "", "semi-standard polar", "non-standard polar", "mid-polar"]),
        (program, "complex", ["Custom", "complex"]),
        (program, "ramp", ["Temperature ramp"]),
        (program, None, ["unknown", "non-isothermal"]),
        (class_of_phase, "standard non-polar", ["OV-1", "SE-30", "DB-1", "OV-101", "Methyl Silicone", "CP Sil 5 CB"]),
        (
            class_of_phase,
            "semi-standard non-polar",
            ["DB-5", "HP-5MS", "HP-5 30x0.32", "InertCap 5MS/NP 0.25 mm", "SE-54", "5 % Phenyl methyl siloxane"],
        ),
        (class_of_phase, "standard polar", ["DB-Wax", "Carbowax 20M", "HP-FFAP"]),
        (class_of_phase, None, ["DB-17", "DB-1701", "OV-17", "HP-50+", "Squalane"]),
    ],
)
def test_conditions(normalise, name, spellings):
    assert [normalise(text) for text in spellings] == [name] * len(spellings)
