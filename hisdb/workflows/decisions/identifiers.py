"""The name that a person gives a peak, and the identifiers that go with it."""

from collections.abc import Mapping
from typing import Any

from hisdb.errors import InputError, NotFoundError, did_you_mean
from hisdb.readers.spectra.fields import cas_number
from hisdb.session import Session, query
from hisdb.workflows.libraries import require_library


def identifiers(
    session: Session, typed: str, library: str | None, given: Mapping[str, str | None]
) -> tuple[str, dict[str, Any]]:
    """The name as it is to be stored, and its `cas`, `formula` and `inchikey`: those given, else the library's."""
    known: dict[str, Any] = {"name": typed} if library is None else _from_library(session, typed, library)
    known |= {key: value.strip() for key, value in given.items() if value and value.strip()}
    if cas := (given.get("cas") or "").strip():
        if (checked := cas_number(cas)) is None:
            raise InputError(f"--cas {cas!r} is no CAS number, or its check digit is wrong.")
        known["cas"] = checked
    return known.pop("name"), {key: value for key, value in known.items() if value}


def same_name(session: Session, first: str | None, second: str | None) -> bool:
    return bool(session.value("select folded_name($first) = folded_name($second)", first=first, second=second))


def _from_library(session: Session, typed: str, library: str) -> dict[str, Any]:
    require_library(session, library)
    compounds = session.rows(query("decisions/library_compound"), library=library, typed=typed)
    if not compounds:
        names = session.column("select distinct name from stored.library_spectra where library = $name", name=library)
        hint = did_you_mean(typed, names) or " Without --library any name is taken."
        raise NotFoundError(f"The library {library!r} has no compound {typed!r}.{hint}")
    if len({compound["inchikey"] or compound["cas"] or compound["name"] for compound in compounds}) > 1:
        some = " or ".join(repr(compound["name"]) for compound in compounds[:5])
        raise InputError(f"In the library {library!r}, {typed!r} could be {some}. Give one of those names.")
    return compounds[0] | {"library": library}
