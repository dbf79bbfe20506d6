"""Have we seen this before?"""

import logging
from pathlib import Path

import pyarrow as pa

from hisdb.errors import BatchError, InputError, NotFoundError
from hisdb.session import Session, query
from hisdb.workflows.libraries import read_spectrum_file
from hisdb.workflows.runs.selection import select_run

NEAR_WIDTHS, NEAR_S = 3, 6.0  # how far a typed time may be from an apex
MAX_SPECTRA = 200  # each is a pass over all components

log = logging.getLogger("hisdb")


def seen(
    session: Session,
    run: str | None,
    at: float | None,
    mz: int | None,
    component: int | None,
    spectrum: str | Path | None,
    ri: float | None,
    min_similarity: float,
    encoding: str | None,
) -> pa.Table:
    if not 0 <= min_similarity <= 1:
        raise InputError(f"--min-similarity must be from 0 to 1, not {min_similarity}.")
    if spectrum is not None and all(given is None for given in (run, at, component, mz)):
        return _seen_spectra(session, Path(spectrum), ri, min_similarity, encoding)
    if run is None or spectrum is not None or ri is not None or (at is None) == (component is None):
        raise InputError("Give RUN --at MINUTES, or RUN --component N, or --spectrum FILE (which may have --ri).")
    run = select_run(session, run)
    if at is not None:
        component = _component_at(session, run, at, mz)
    elif component not in session.column("select component from decided_components where run = $run", run=run):
        raise NotFoundError(f"{run} has no component {component}. `hisdb runs show` lists them.")
    return session.table(
        "from seen($run, $component, min_similarity := $least)", run=run, component=component, least=min_similarity
    )


def _component_at(session: Session, run: str, minutes: float, mz: int | None) -> int:
    which = "component" if mz is None else f"component with a large m/z {mz}"
    found = next(iter(session.rows(query("histories/component_at"), run=run, rt_s=60 * minutes, mz=mz)), None)
    if found is None:
        raise NotFoundError(f"{run} has no {which}.")
    if not found["distance_s"] <= max(NEAR_WIDTHS * found["fwhm_s"], NEAR_S):
        raise NotFoundError(
            f"{run} has no {which} at {minutes:g} min. The nearest is at about {found['rt_s'] / 60:.2f} min."
        )
    log.info(
        f"Component {found['component']} of {run}: {found['rt_s'] / 60:.3f} min, base peak m/z {found['base_mz']}."
    )
    return int(found["component"])


def _seen_spectra(
    session: Session, path: Path, ri: float | None, min_similarity: float, encoding: str | None
) -> pa.Table:
    session.column("select run from stored.runs limit 1")  # a missing database is reported first
    file, parts = read_spectrum_file(path, encoding), []
    if len(file.spectra) > MAX_SPECTRA:
        raise InputError(
            f"{path} holds {len(file.spectra)} spectra, and `seen` takes up to {MAX_SPECTRA}. "
            "For a whole library, use `hisdb library import` and `hisdb identify`."
        )
    for row in file.spectra.select(["position", "name", "mz", "intensity"]).to_pylist():
        hits = session.table(
            "from seen_spectrum($mz, $intensity, at_ri := $ri, min_similarity := $least)",
            mz=row["mz"],
            intensity=row["intensity"],
            ri=ri,
            least=min_similarity,
        )
        hits = hits.add_column(0, "query_name", pa.array([row["name"]] * len(hits), pa.string()))
        parts.append(hits.add_column(0, "query", pa.array([row["position"]] * len(hits), pa.int32())))
    if file.errors:
        raise BatchError(file.errors, pa.concat_tables(parts) if parts else None)
    if not parts:
        raise InputError(f"{path} holds no spectrum.")
    return pa.concat_tables(parts)
