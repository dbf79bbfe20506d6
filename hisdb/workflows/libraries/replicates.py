"""FIXLIB and GETID: a library of the lab's own replicates, and telling isomers apart by it."""

import logging
import math
from typing import Any

import pyarrow as pa

from hisdb.errors import BatchError, HisdbError, InputError, NotFoundError, did_you_mean
from hisdb.session import Session, query
from hisdb.workflows.histories.lookup import find_history
from hisdb.workflows.libraries.contents import add_spectra, require_library
from hisdb.workflows.libraries.naming import drop_component_names, store_names
from hisdb.workflows.names import folded
from hisdb.workflows.runs.selection import RunNames, select_runs

MZ_RANGE = (41, 300)
WINDOW_SD = 5.0

log = logging.getLogger("hisdb")


def add_replicates(
    session: Session,
    library: str,
    runs: RunNames,
    *,
    name: str,
    at_min: float | None,
    component: int | None,
    where: str | None,
    standard: str | None,
) -> pa.Table:
    if (at_min is None) == (component is None):
        raise InputError("Say which peak to add, with either --at MINUTES or --component N.")
    if not name.strip():
        raise InputError("The compound needs a name.")
    chosen = select_runs(session, runs, where)
    if component is not None and len(chosen) > 1:
        raise InputError("Component numbers differ from run to run. Name one run, or use --at MINUTES.")
    peak = {"name": name.strip(), "component": component, "rt_s": None if at_min is None else 60 * at_min}
    with session.write("library add"):
        held = set(session.column("select accession from stored.library_spectra where library = $name", name=library))
        reference = _reference(session, library, None, standard, MZ_RANGE) if standard else None
        parts = []
        for run in chosen:
            spectrum = session.table(query("libraries/component_at"), run=run, **peak)
            if not len(spectrum):
                place = component if at_min is None else f"within 0.1 min of {at_min:g} min"
                raise NotFoundError(f"{run} has no component {place}. Nothing was added.")
            if (accession := spectrum["accession"][0].as_py()) in held:
                raise InputError(f"The library {library!r} holds {accession} already. Nothing was added.")
            if reference:
                standard_s = _checked(session, run, reference)["rt_s"][0].as_py()
                spectrum = spectrum.append_column("rrt", [[spectrum["rt_s"][0].as_py() / standard_s]])
            parts.append(spectrum)
        numbers = add_spectra(session, library, pa.concat_tables(parts))
        for row in session.rows(query("libraries/unlike_replicates"), library=library, numbers=numbers):
            log.warning(f"{row['accession']} is unlike the other spectra of {name!r} (score {row['score']:.2f}).")
        added = "from library_spectra where library = $library and spectrum >= $first order by spectrum"
        return session.table(added, library=library, first=numbers[0])


def getid(
    session: Session,
    runs: RunNames,
    library: str | None,
    *,
    history: str | None,
    where: str | None,
    standard: str | None,
    window_sd: float,
    rrt_range: tuple[float, float] | None,
    mz_range: tuple[int, int],
    save: bool,
    rounds: int | None,
    weights: int | None,
) -> pa.Table:
    if not window_sd > 0:
        raise InputError(f"The window must be above 0 standard deviations, not {window_sd:g}.")
    if rrt_range and not rrt_range[0] <= rrt_range[1]:
        raise InputError("The range of relative retentions must go from low to high.")
    reference = _reference(session, library, history, standard, mz_range)
    settings = reference | {"window_sd": window_sd, "rrt_range": rrt_range and list(rrt_range)}
    if rounds is not None or weights is not None:
        if save or None not in (rounds, weights):
            raise InputError("--rounds, --weights and --save each go alone.")
        return _steps(session, select_runs(session, runs, where), rounds, weights, reference, settings)

    def decide() -> tuple[dict[str, pa.Table], list[HisdbError]]:
        decided, errors = {}, list[HisdbError]()
        for run in select_runs(session, runs, where):
            try:
                if standard:
                    _checked(session, run, reference)
                decided[run] = session.table(query("libraries/getid"), run=run, **settings)
            except NotFoundError as error:
                errors.append(error)
        return decided, errors

    if save:
        with session.write("getid"):
            decided, errors = decide()
            _save(session, decided, settings)
    else:
        decided, errors = decide()
    rows = pa.concat_tables(decided.values()) if decided else None
    if errors:
        raise BatchError(errors, rows)
    return rows


def check_standard(
    session: Session,
    runs: RunNames,
    library: str | None,
    *,
    standard: str,
    history: str | None,
    where: str | None,
    mz_range: tuple[int, int],
) -> pa.Table:
    if not standard:
        raise InputError("Name the standard to check, with --standard.")
    reference = _reference(session, library, history, standard, mz_range)
    checks, errors = [], list[HisdbError]()
    for run in select_runs(session, runs, where):
        try:
            checks.append(_checked(session, run, reference))
        except NotFoundError as error:
            errors.append(error)
    if errors:
        raise BatchError(errors, pa.concat_tables(checks) if checks else None)
    return pa.concat_tables(checks)


def _steps(
    session: Session,
    runs: list[str],
    rounds: int | None,
    weights: int | None,
    reference: dict[str, Any],
    settings: dict[str, Any],
) -> pa.Table:
    if len(runs) != 1:
        raise InputError("Component numbers differ from run to run. Name one run.")
    name, component = ("getid_weights", weights) if rounds is None else ("getid_rounds", rounds)
    if component not in session.column("select component from decided_components where run = $run", run=runs[0]):
        raise NotFoundError(f"{runs[0]} has no component {component}.")
    if reference["standard"]:
        _checked(session, runs[0], reference)
    if not len(rows := session.table(query(f"libraries/{name}"), run=runs[0], component=component, **settings)):
        log.info(f"Component {component} has too few candidates in its window for that. --window widens it.")
    return rows


def _reference(
    session: Session, library: str | None, history: str | None, standard: str | None, mz_range: tuple[int, int]
) -> dict[str, Any]:
    if bool(library) == bool(history):
        raise InputError("Name the replicates to compare with: either a --library or a --history.")
    if history:
        find_history(session, history)
    else:
        require_library(session, library or "")
    source = {"library": library or history, "from_history": bool(history)}
    names = session.column(query("libraries/replicate_names"), **source)
    if history and not names:
        raise InputError(f"No entry of {history!r} has a name. `hisdb history name` and `hisdb identify` give them.")
    if standard and folded(session, [standard])[0] not in folded(session, names):
        raise NotFoundError(f"{source['library']!r} holds no standard {standard!r}.{did_you_mean(standard, names)}")
    return source | {"standard": standard or None, "mz_range": list(mz_range)}


def _checked(session: Session, run: str, reference: dict[str, Any]) -> pa.Table:
    """The row of `standard_check`. Whether to go on after a poor one is the chemist's decision, as in the paper."""
    check = session.table(query("libraries/standard_check"), run=run, **reference)
    if not len(check):
        raise NotFoundError(f"{run}: the standard {reference['standard']!r} was not found near its usual time.")
    [row] = check.to_pylist()
    if not row["passed"]:
        low, high = (row[part]["skew_percent"] or 0 for part in ("low_masses", "high_masses"))
        late = 100 * (row["rt_s"] / (row["library_rt_s"] or row["rt_s"]) - 1)
        log.warning(
            f"{run}: the standard fails its check: similarity {row['similarity']:.2f}, time {late:+.1f}%, "
            f"low masses {low:+.0f}%, high masses {high:+.0f}%. Check the tuning and the flow."
        )
    return check


def _save(session: Session, decided: dict[str, pa.Table], settings: dict[str, Any]) -> None:
    drop_component_names(session, list(decided), [settings["library"]], "getid")
    # JSON has no infinity.
    recorded = settings | {"window_sd": "inf"} if math.isinf(settings["window_sd"]) else settings
    for rows in decided.values():
        named = rows.filter(rows["name"].is_valid()).select(["run", "component", "name", "absolute"])
        named = named.rename_columns({"absolute": "score"})
        named = named.append_column("library", pa.repeat(settings["library"], len(named)))
        store_names(session, "component_names", named, "getid", recorded)
