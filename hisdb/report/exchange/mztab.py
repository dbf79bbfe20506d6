"""mzTab-M 2.0 (Hoffmann et al. 2019).

An entry is one small molecule (SML) with its amounts and one feature (SMF) with its areas, and has evidence (SME) if a
library named it. The specification fixes the order of the metadata and of the columns, and forbids empty cells.
"""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any
from urllib.parse import quote

import numpy as np

from hisdb.algorithms.formulas import atoms, hill_notation, monoisotopic_mass
from hisdb.algorithms.scans import Floats
from hisdb.session import Session, query
from hisdb.store.outputs import replacing
from hisdb.version import __version__
from hisdb.workflows.studies import questions
from hisdb.workflows.studies.members import Amounts
from hisdb.workflows.studies.tables import Entry, Matrix

Row = dict[str, Any]

SOFTWARE = f"[MS, MS:1000799, custom unreleased software tool, hisdb {__version__}]"
QUANTIFICATION = "[MS, MS:1002019, label-free raw feature quantitation, ]"
POSITIVE = "[MS, MS:1000130, positive scan, ]"
ARBITRARY_UNIT = "[PRIDE, PRIDE:0000330, Arbitrary quantification unit, ]"
SCORE = "[MS, MS:1002890, fragmentation score, ]"
LIBRARY_SEARCH = "[MS, MS:1001031, spectral library search, ]"
FIRST_LEVEL = "[MS, MS:1000511, ms level, 1]"
VOCABULARIES = (
    ("MS", "PSI-MS controlled vocabulary", "4.1.258", "https://purl.obolibrary.org/obo/ms.obo"),
    ("PRIDE", "PRIDE controlled vocabulary", "2023-10-16", "https://www.ebi.ac.uk/ols/ontologies/pride"),
)
ANNOTATED, UNKNOWN = 2, 4  # levels of identification (Sumner et al. 2007); only the analyst can claim level 1
NO_GROUP = "undefined"


def write(session: Session, path: Path, amounts: Amounts, matrix: Matrix, by: str | None) -> None:
    groups = _groups(session, amounts, matrix, by)
    kept = {entry["entry"] for entry in matrix.entries}
    hits = session.rows(query("studies/evidence"), history=amounts.history)
    named = {hit["entry"]: hit for hit in hits if hit["entry"] in kept}
    libraries = sorted({hit["library"] for hit in named.values()})
    for hit in named.values():
        hit["identifier"] = f"lib{libraries.index(hit['library']) + 1}:{hit['accession'] or hit['spectrum']}"
        counts = atoms(hit["formula"] or "")
        hit |= {"formula": hill_notation(counts), "mass": monoisotopic_mass(counts)}

    molecules, features, evidence = [], [], []
    for entry, levels, areas in zip(matrix.entries, matrix.values().T, matrix.values("area").T, strict=True):
        hit = named.get(entry["entry"], {})
        molecules.append(_molecule(entry, hit, levels, list(groups.values())))
        features.append(_feature(entry, hit, areas))
        if hit:
            evidence.append(_evidence(entry, hit, areas))

    metadata = _metadata(session, amounts, matrix, by, groups, libraries)
    sections = [
        [["MTD", key, value] for key, value in metadata],
        *(
            [[header, *rows[0]], *([prefix, *row.values()] for row in rows)]
            for header, prefix, rows in (("SMH", "SML", molecules), ("SFH", "SMF", features), ("SEH", "SME", evidence))
            if rows
        ),
    ]
    with replacing(path) as handle:
        for lines in sections:
            handle.write("".join("\t".join(map(_cell, line)) + "\n" for line in lines).encode() + b"\n")


def _groups(session: Session, amounts: Amounts, matrix: Matrix, by: str | None) -> dict[str, list[int]]:
    """The members' positions by study variable. Those outside the study go by their role."""
    if by is None:
        return {NO_GROUP: list(range(len(matrix.members)))}
    levels = questions.levels(session, amounts, by)
    groups: dict[str, list[int]] = {level: [] for level in levels.values()}
    for place, member in enumerate(matrix.members):
        other = {"sample": NO_GROUP, "blank": "Blank", "qc": "QC"}.get(member["role"], member["role"])
        groups.setdefault(levels.get(member["run"], other), []).append(place)
    return groups


def _metadata(
    session: Session,
    amounts: Amounts,
    matrix: Matrix,
    by: str | None,
    groups: dict[str, list[int]],
    libraries: list[str],
) -> Iterator[tuple[str, Any]]:
    yield "mzTab-version", "2.0.0-M"
    yield "mzTab-ID", amounts.history
    corrected = ", corrected for drift by pooled QCs" * amounts.correct_drift
    yield (
        "description",
        f"Deconvolved EI GC/MS. Small molecule abundances are percent of the internal standards or of the summed area"
        f"{corrected}. Feature abundances are areas over all ions, and a feature's m/z is its nominal base peak.",
    )
    yield "software[1]", SOFTWARE
    yield "quantification_method", QUANTIFICATION
    for number, member in enumerate(matrix.members, 1):
        yield f"ms_run[{number}]-location", _file_uri(member["source_path"])
        yield f"ms_run[{number}]-scan_polarity[1]", POSITIVE
    for number, member in enumerate(matrix.members, 1):
        yield f"assay[{number}]", member["run"]
        yield f"assay[{number}]-ms_run_ref", f"ms_run[{number}]"
    for number, (name, places) in enumerate(groups.items(), 1):
        yield f"study_variable[{number}]", name
        yield f"study_variable[{number}]-assay_refs", [f"assay[{place + 1}]" for place in places]
        yield (
            f"study_variable[{number}]-description",
            "All runs" if by is None else f"Runs by {by}, else by role: {name}",
        )
    for number, vocabulary in enumerate(VOCABULARIES, 1):
        yield from (
            (f"cv[{number}]-{key}", text)
            for key, text in zip(("label", "full_name", "version", "uri"), vocabulary, strict=True)
        )
    home = _file_uri(str(session.store.folder.absolute()))
    databases = [
        (f'[MS, MS:1001013, database name, "{_unquoted(name)}"]', f"lib{k}", home)
        for k, name in enumerate(libraries, 1)
    ]
    for number, (parameter, prefix, uri) in enumerate(databases or [('[,, "no database", null]', "null", "null")], 1):
        yield f"database[{number}]", parameter
        yield f"database[{number}]-prefix", prefix
        yield f"database[{number}]-version", "Unknown"
        yield f"database[{number}]-uri", uri
    yield "small_molecule-quantification_unit", ARBITRARY_UNIT
    yield "small_molecule_feature-quantification_unit", ARBITRARY_UNIT
    yield "id_confidence_measure[1]", SCORE


def _molecule(entry: Entry, hit: Row, levels: Floats, groups: Sequence[list[int]]) -> Row:
    known = [levels[places][np.isfinite(levels[places])] for places in groups]
    return {
        "SML_ID": entry["entry"],
        "SMF_ID_REFS": entry["entry"],
        **_identity(entry, hit),
        "theoretical_neutral_mass": hit.get("mass"),
        "adduct_ions": None,
        "reliability": ANNOTATED if entry["name"] else UNKNOWN,
        "best_id_confidence_measure": SCORE if hit else None,
        "best_id_confidence_value": hit.get("score"),
        **_numbered("abundance_assay", levels.tolist()),
        **_numbered("abundance_study_variable", [own.mean() if len(own) else None for own in known]),
        **_numbered(
            "abundance_variation_study_variable",
            [own.std(ddof=1) / own.mean() if len(own) > 1 and own.any() else None for own in known],
        ),
        "opt_global_retention_index": entry["ri"],
        "opt_global_inchikey": hit.get("inchikey"),
        "opt_global_cas": hit.get("cas"),
    }


def _feature(entry: Entry, hit: Row, areas: Floats) -> Row:
    ions = zip(entry["mz"], 999 * np.array(entry["intensity"]) / max(entry["intensity"]), strict=True)
    return {
        "SMF_ID": entry["entry"],
        "SME_ID_REFS": hit.get("entry"),
        "SME_ID_REF_ambiguity_code": None,
        "adduct_ion": None,
        "isotopomer": None,
        "exp_mass_to_charge": entry["base_mz"],
        "charge": 1,
        "retention_time_in_seconds": entry["rt_s"],
        "retention_time_in_seconds_start": None,
        "retention_time_in_seconds_end": None,
        **_numbered("abundance_assay", areas.tolist()),
        "opt_global_retention_index": entry["ri"],
        "opt_global_spectrum": " ".join(f"{mz}:{share:.1f}" for mz, share in ions),
    }


def _evidence(entry: Entry, hit: Row, areas: Floats) -> Row:
    return {
        "SME_ID": entry["entry"],
        "evidence_input_id": f"entry {entry['entry']}",
        **_identity(entry, hit),
        "derivatized_form": hit["derivative"] and f'[,, "{_unquoted(hit["derivative"])}", ]',
        "adduct_ion": None,
        "exp_mass_to_charge": entry["base_mz"],
        "charge": 1,
        "theoretical_mass_to_charge": hit["library_base_mz"] or entry["base_mz"],
        "spectra_ref": f"ms_run[{np.nan_to_num(areas).argmax() + 1}]",  # where the mean spectrum is seen best
        "identification_method": LIBRARY_SEARCH,
        "ms_level": FIRST_LEVEL,
        "id_confidence_measure[1]": hit["score"],
        "rank": 1,
        "opt_global_probability": hit["probability"],
    }


def _identity(entry: Entry, hit: Row) -> Row:
    return {
        "database_identifier": hit.get("identifier"),
        "chemical_formula": hit.get("formula"),
        "smiles": hit.get("smiles"),
        "inchi": None,
        "chemical_name": entry["name"],
        "uri": None,
    }


def _numbered(name: str, values: Sequence[Any]) -> Row:
    return {f"{name}[{number}]": value for number, value in enumerate(values, 1)}


def _cell(value: Any) -> str:
    if isinstance(value, list):  # the only place for a bar
        return "|".join(value)
    if isinstance(value, float):  # scientific notation is forbidden
        return np.format_float_positional(value, 7, fractional=False, trim="-") if math.isfinite(value) else "null"
    text = "" if value is None else " ".join(str(value).replace("|", "/").split())
    return (
        f"'{text}" if text.startswith(("=", "+", "-", "@")) else text or "null"
    )  # the format is meant for spreadsheets


def _unquoted(text: str) -> str:
    return re.sub(r'["\[\]]', "'", text)


def _file_uri(path: str) -> str:
    """The database may have been filled on another system."""
    windows = PureWindowsPath(path)
    if windows.drive:
        return ("file:" if windows.drive.startswith("\\\\") else "file:///") + quote(windows.as_posix(), safe="/:")
    return f"file://{quote(path)}" if PurePosixPath(path).is_absolute() else "null"
