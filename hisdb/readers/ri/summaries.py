"""NIST's median, deviation and count for each column class, as spectral libraries carry them."""

from pathlib import Path

from hisdb.errors import InputError
from hisdb.readers.ri import spellings
from hisdb.readers.ri.records import Conditions, Given, RiFile, fault_of
from hisdb.readers.ri.spellings import Compound
from hisdb.readers.spectra import read_spectra


def read_summaries(path: Path, given: Given, encoding: str | None) -> RiFile:
    library = read_spectra(path, encoding)
    result = RiFile("NIST summaries", given, problems=list(map(str, library.errors)))
    for row in library.spectra.select(["line", "name", "cas", "inchikey", "accession", "ri_summaries"]).to_pylist():
        compound = Compound(row["name"], row["cas"], spellings.inchikey(row["inchikey"] or ""))
        for summary in row["ri_summaries"] or ():
            if fault := fault_of(summary["ri"]):
                result.problems.append(f"{path}, line {row['line']}: {fault}.")
                continue
            result.add(
                summary["ri"],
                compound,
                Conditions(column_class=summary["column_class"]),
                row["line"],
                details=row["accession"] and {"accession": row["accession"]},
                summary=(max(summary["n"], 1), summary["deviation"]),
            )
    if not len(result.records):
        raise InputError(
            f"{path}: these spectra carry no summaries such as SemiStdNP=684/4/58. "
            "A library's own RIs come in with `hisdb library import`."
        )
    return result
