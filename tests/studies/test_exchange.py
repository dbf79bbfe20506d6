"""The files for other programs, against the rules that their documents give."""

import csv
import re
import shutil
from collections import Counter

import numpy as np
import pytest

import hisdb
from hisdb.algorithms.formulas import atoms, hill_notation, monoisotopic_mass
from hisdb.errors import InputError
from hisdb.report.exchange import metaboanalyst
from hisdb.workflows.studies.tables import readable_headings

AWKWARD = "=β-pinene | 2,3"
# The mandatory fields of mzTab-M 2.0.0, in the specification's order.
METADATA = [
    *("mzTab-version", "mzTab-ID", "software", "quantification_method", "ms_run-location", "ms_run-scan_polarity"),
    *("assay", "assay-ms_run_ref", "study_variable", "study_variable-assay_refs", "study_variable-description"),
    *("cv-label", "cv-full_name", "cv-version", "cv-uri", "database", "database-prefix", "database-version"),
    *("database-uri", "small_molecule-quantification_unit", "small_molecule_feature-quantification_unit"),
    "id_confidence_measure",
]
IDENTITY = "database_identifier chemical_formula smiles inchi chemical_name uri"
COLUMNS = {
    "SMH": f"""SML_ID SMF_ID_REFS {IDENTITY} theoretical_neutral_mass adduct_ions reliability best_id_confidence_measure
        best_id_confidence_value abundance_assay abundance_study_variable abundance_variation_study_variable""",
    "SFH": """SMF_ID SME_ID_REFS SME_ID_REF_ambiguity_code adduct_ion isotopomer exp_mass_to_charge charge
        retention_time_in_seconds retention_time_in_seconds_start retention_time_in_seconds_end abundance_assay""",
    "SEH": f"""SME_ID evidence_input_id {IDENTITY} derivatized_form adduct_ion exp_mass_to_charge charge
        theoretical_mass_to_charge spectra_ref identification_method ms_level id_confidence_measure rank""",
}


@pytest.fixture(scope="module")
def named(cohort_folder, tmp_path_factory):
    """The cohort, with its entries named from a library, and two of them given one awkward name."""
    with hisdb.open(shutil.copytree(cohort_folder / "lab.hisdb", tmp_path_factory.mktemp("named") / "lab.hisdb")) as db:
        db.history.export("h", library="own, first")
        db.identify(history="h", library="own, first")
        for entry in db.history.show("h")["entry"].to_pylist()[:2]:
            db.history.name("h", entry, AWKWARD)
        yield db


def kinds(names):
    return list(dict.fromkeys(re.sub(r"\[\d+\]", "", name) for name in names if not name.startswith("opt_")))


@pytest.mark.parametrize(
    ("written", "hill", "mass"),
    [("C8H15O6N", "C8H15NO6", 221.0899), ("C6 H5 Br1", "C6H5Br", 155.9575), ("CH3COOH", "C2H4O2", 60.0211),
     ("C10H10Fe", "C10H10Fe", None), ("(C2H6OSi)n", "", None)],
)  # fmt: skip
def test_a_formula_gives_mztab_its_hill_notation_and_mass(written, hill, mass):
    assert (hill_notation(atoms(written)), monoisotopic_mass(atoms(written))) == (hill, pytest.approx(mass, abs=1e-4))


@pytest.mark.slow
def test_mztab_follows_its_specification(named, tmp_path):
    named.history.export("h", tmp_path / "h.mzTab", by="visit")
    sections = [
        [line.split("\t") for line in s.splitlines()] for s in (tmp_path / "h.mzTab").read_text("utf-8").split("\n\n")
    ]
    metadata, tables = {key: value for _, key, value in sections[0]}, {}
    assert [kind for kind in kinds(metadata) if kind != "description"] == METADATA
    for (header, *rows), (code, columns) in zip(sections[1:4], COLUMNS.items(), strict=True):
        assert kinds(header) == [code, *columns.split()]
        assert all(
            cell and "|" not in cell and not re.fullmatch(r"[\d.]+e.\d+|nan", cell) for row in rows for cell in row
        )
        tables[rows[0][0]] = [dict(zip(header, row, strict=True)) for row in rows]

    assert [row["SMF_ID_REFS"] for row in tables["SML"]] == [row["SMF_ID"] for row in tables["SMF"]]
    assert [row["SME_ID_REFS"] for row in tables["SMF"]] == ["null", "null", *(row["SME_ID"] for row in tables["SME"])]
    assert all(row["database_identifier"].startswith(metadata["database[1]-prefix"] + ":") for row in tables["SME"])
    assert [metadata[f"study_variable[{k}]"] for k in range(1, 6)] == ["a", "b", "c", "Blank", "QC"]
    table, first = named.history.table("h"), tables["SML"][0]
    assert [metadata[f"assay[{k + 1}]"] for k in range(len(table))] == table["run"].to_pylist()
    assert [float(first[f"abundance_assay[{k + 1}]"]) for k in range(len(table))] == pytest.approx(table[1].to_pylist())
    own = [float(first[f"abundance_{assay}"]) for assay in metadata["study_variable[2]-assay_refs"].split("|")]
    assert (len(own), float(first["abundance_study_variable[2]"])) == (8, pytest.approx(np.mean(own)))


@pytest.mark.slow
def test_gnps_gets_spectra_and_tables_that_agree(cohort, hisdb_cli, tmp_path):
    hisdb_cli.ok("history", "export", "h", "--output", tmp_path / "h.mgf", "--max-blank-ratio", 5)
    spectra = (tmp_path / "h.mgf").read_text().split("END IONS")[:-1]
    fields = [dict(re.findall(r"(\w+)=(.*)", spectrum)) for spectrum in spectra]
    quant = list(csv.DictReader((tmp_path / "h_quant.csv").read_text().splitlines()))
    samples = list(csv.DictReader((tmp_path / "h_metadata.tsv").read_text().splitlines(), delimiter="\t"))
    assert list(quant[0]) == [
        "row ID",
        "row m/z",
        "row retention time",
        *(f"{s['filename']} Peak area" for s in samples),
    ]
    assert [(f["SCANS"], f["MSLEVEL"]) for f in fields] == [(row["row ID"], "2") for row in quant] and len(quant) == 5
    assert float(fields[0]["RTINSECONDS"]) == pytest.approx(60 * float(quant[0]["row retention time"]), abs=0.02)
    cells = {(c["entry"], c["run"]): c["rel_conc"] for c in cohort.history.table("h", long=True).to_pylist()}
    assert float(quant[2]["sample_04 Peak area"]) == pytest.approx(cells[int(quant[2]["row ID"]), "sample_04"])
    assert {s["filename"]: s["ATTRIBUTE_visit"] for s in samples}["sample_04"] == "c"


@pytest.mark.slow
def test_metaboanalyst_gets_plain_unique_names_and_positive_values(named, tmp_path):
    named.history.export("h", tmp_path / "h.csv", format="metaboanalyst", by="visit")
    header, *rows = csv.reader((tmp_path / "h.csv").read_text().splitlines())
    assert len(set(header)) == len(header) and all(re.fullmatch(r"[A-Za-z0-9_]+", name) for name in header)
    assert header[2].startswith("beta_pinene_2_3_") and [row[1] for row in rows] == ["a", "b", "c"] * 8
    assert [row[3] == "" for row in rows] == [True, True, False] * 8
    assert all(float(cell) > 0 for row in rows for cell in row[2:] if cell)


def test_metaboanalysts_classes_keep_their_signs_and_one_that_it_would_refuse_is_named(caplog):
    labels = metaboanalyst._labels(Counter({"ER+": 3, "ER-": 3, "-20 °C": 3, "wild-type": 2}))
    assert list(labels.values()) == ["ER_plus", "ER_minus", "minus_20_C", "wild_type"]
    assert "refuses a group of under 3 samples: 'wild-type'." in caplog.text


@pytest.mark.parametrize(
    ("file", "asked", "message"),
    [
        ("h.csv", {"format": "metaboanalyst"}, "--by"),
        ("h.csv", {"format": "gnps"}, "ends in .mgf"),
        ("h.mzTab", {"format": "mztb"}, "Did you mean 'mztab'"),
        ("h.msp", {"by": "visit"}, "spectra alone"),
    ],
)
def test_options_that_do_not_fit_the_format_are_refused(db, tmp_path, file, asked, message):
    with pytest.raises(InputError, match=message):
        db.history.export("h", tmp_path / file, **asked)


def test_readable_headings_say_as_little_as_tells_entries_apart():
    facts = [
        ("Citrate", 1820),
        ("citrate", 1830),
        ("run", 900),
        (None, 1000.2),
        (None, 1000.3),
        (None, None),
        ("urea", 1),
    ]
    entries = [{"entry": k, "name": name, "ri": ri, "rt_s": 90, "base_mz": 73} for k, (name, ri) in enumerate(facts)]
    assert readable_headings(entries) == [
        *("Citrate (RI 1820)", "citrate (RI 1830)", "run (RI 900)"),
        *("RI 1000 m/z 73 entry 3", "RI 1000 m/z 73 entry 4", "1.50 min m/z 73", "urea"),
    ]
