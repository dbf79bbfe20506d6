import re

import pytest

from hisdb.errors import InputError
from hisdb.readers.spectra import msp_record, read_spectra

SEMI, POLAR = "semi-standard non-polar", "standard polar"
KEY = "XMGQYMWWDOXHJM-UHFFFAOYSA-N"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "library").write_text(text, "utf-8")
        return read_spectra(tmp_path / "library")

    return read


def msp(*lines):
    return "\n".join(["Name: a", *lines, "Num Peaks: 1", "41 5", "", ""])


@pytest.mark.parametrize(
    ("line", "ri", "column_class"),
    [
        ("KI: 1031", 1031, None),
        ("ＫＩ：１０３１", 1031, None),
        ("Comment: KI=1031", 1031, None),
        ("RI(DB-5): 1031", 1031, SEMI),
        ("KI_HP5ms: 1031", 1031, SEMI),
        ("Kovats index [Carbowax 20M]: 1,203", 1203, POLAR),
        ("RI (DB-17): 1100", 1100, "other"),
        ("Linear retention index (Agilent J&W HP-5): 1031", 1031, SEMI),
        ("Kováts index: 1031 ± 3", 1031, None),
        ("DB-Wax RI: 1203", 1203, POLAR),
        ("RI(polar): 1203", 1203, POLAR),
        ("RI (non-polar): 1020", 1020, None),
        ("RI: 1031 on SH-Rxi-5ms", 1031, SEMI),
        ("Comment: oil; KI(DB-5)=1031", 1031, SEMI),
        ("Synon: RI(DB-5): 1031", 1031, SEMI),
        ("RI_error: 12", None, None),
        ("RI(DB-5): NA", None, None),
    ],
)
def test_ris_under_any_key(read, line, ri, column_class):
    [row] = read(msp(line)).spectra.to_pylist()
    assert (row["ri"], row["column_class"]) == (ri, column_class)


def test_an_ri_that_is_no_number_gets_a_warning(read):
    assert [len(read(msp(f"RI(DB-5): {text}")).warnings) for text in ("1029-1033", "n.d.")] == [1, 0]


def test_ris_on_two_phases_are_both_kept_and_survive_an_export(read):
    [row] = read(msp("RI(DB-5): 1031", "RI(DB-Wax): 1203")).spectra.to_pylist()
    assert [(summary["column_class"], summary["ri"]) for summary in row["ri_summaries"]] == [
        (SEMI, 1031),
        (POLAR, 1203),
    ]
    assert read(msp_record(row)).spectra.to_pylist() == [row]


def test_tagged_synonyms_are_fields(read):
    [row] = read(msp(f"Synon: $:28{KEY}", "Synon: $:07HP 5973", "Synon: $:99x", "Synon: b")).spectra.to_pylist()
    assert (row["inchikey"], row["synonyms"], row["fields"][0]["value"]) == (KEY, ["b"], "HP 5973")


@pytest.mark.parametrize(
    ("lines", "kind"),
    [
        ("Instrument_type: LC-ESI-QTOF", "ESI"),
        ("Synon: $:10ESI", "ESI"),
        ("IONIZATION: APCI", "APCI"),
        ("INSTRUMENTTYPE: MALDI-TOFTOF", "MALDI"),
        ('Comments: "instrument type=GC-APCI-QTOF"', "APCI"),
        ("Instrument_type: GC-EI-QQ\nSpectrum_type: MS2", "MS/MS"),
        ("Precursor_type: [M+H]+", "MS/MS"),
        ("Precursor_type: [M+ACN+H]+", "MS/MS"),
        ("Ionisation technique: DART", "DART"),
        ("PrecursorMZ: 195.08\nCollision_energy: 20 eV", "MS/MS"),
        ("PrecursorMZ: 194\nCollision_energy: 70 eV\nPrecursor_type: [M-CH3]+", None),
        ("Instrument_type: GC-EI-TOF\nPrecursor_type: [M+H]+\nSpectrum_type: MS1", None),
        ("Precursor_type: [M]+\nPrecursorMZ: 136\nComment: a resin, also seen by ESI", None),
    ],
)
def test_spectra_that_are_not_ei_are_counted_and_left_out(read, lines, kind):
    file = read(msp(lines) + msp())
    assert len(file.spectra) == (1 if kind else 2)
    assert [warning.partition("not EI: ")[2] for warning in file.warnings] == ([f"1 {kind}."] if kind else [])
    if kind:
        with pytest.raises(InputError, match="no EI spectrum"):
            read(msp(lines))


@pytest.mark.parametrize(("precursor", "kept"), [(0, 2), (93.1, 2), (136.1, 1), (154.2, 1)])
def test_ei_spectra_that_pose_as_level_two_in_mgf(read, precursor, kept):
    record = "BEGIN IONS\nPEPMASS={}\nMSLEVEL=2\n93.1 100\n136.1 20\nEND IONS\n"
    assert len(read(record.format(0) + record.format(precursor)).spectra) == kept


def test_chemstations_jcamp_is_whole_by_its_counts(read):
    text = "".join(
        f"##TITLE=Library Entry {k} in C:\\OWN.L\n##JCAMPDX=Revision 4.10\n##CAS NAME={name}\n##CAS REGISTRY NO={cas}\n"
        "##NPOINTS=2\n##XYDATA=(XY..XY)\n 51 120\n 77 450\n"
        for k, (name, cas) in enumerate([("Toluene", "000108 88 3"), ("Phenol", "108 - 95 - 2")])
    )
    assert read(text).spectra.select(["name", "cas"]).to_pydict() == {
        "name": ["Toluene", "Phenol"],
        "cas": ["108-88-3", "108-95-2"],
    }
    assert "record 2 (Phenol) is left out: it is cut short" in str(read(text.removesuffix(" 77 450\n")).errors[0])


def test_jcamp_that_never_ends_nor_counts_its_records(read):
    record = "##TITLE=OWN #{}\n##CAS NAME={}\n##XYDATA=(XY..XY)\n 51 120\n 77 450\n"
    first, second = record.format(1, "Toluene"), record.format(2, "Phenol")
    assert read(first + second).spectra["name"].to_pylist() == ["Toluene", "Phenol"]
    assert "cut short" in str(read(first + "##END=\n" + second).errors[0])


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("酢酸", "shift_jis"), ("苯", "gbk"), ("α-蒎烯", "gbk"), ("(±)-Éther ½ H2O, 25°C «é»", "cp1252")],
)
def test_a_short_garbled_name_gets_a_warning(tmp_path, name, encoding):
    (tmp_path / "a.msp").write_text(msp().replace(": a", f": {name}"), encoding)
    warnings = read_spectra(tmp_path / "a.msp").warnings
    assert ["--encoding" in warning for warning in warnings] == [True] * (encoding != "cp1252")


def test_an_export_holds_plain_numbers_and_no_mass_under_one():
    text = msp_record({"name": "a", "rrt": 1e-5, "recorded_mz": [0.4, 41, 71], "recorded_intensity": [5, 2e-5, 1e16]})
    assert text.endswith("Num Peaks: 2\n41 0.00002\n71 10000000000000000\n\n") and not re.search(r"\de", text)
