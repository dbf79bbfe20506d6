"""Deciding which components are a run's standards, and saying where they or the ladder do not fit."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any
from weakref import WeakSet

import numpy as np
import pyarrow as pa

from hisdb.algorithms.retention import standards
from hisdb.algorithms.retention.eluent import Eluent
from hisdb.algorithms.retention.own_ions import hiding
from hisdb.errors import InputError
from hisdb.session import Session, query
from hisdb.version import __version__
from hisdb.workflows.retention.standard_areas import OTHER_RUNS, measure_standards
from hisdb.workflows.runs.selection import run_table
from hisdb.workflows.runs.sheets import some

RUNS_AT_ONCE = 50
LENGTH_TOLERANCE = 0.1  # share by which a run may end before or after its ladder
STRAY_RI = 6.0  # an internal standard may always lie this far from its usual index

log = logging.getLogger("hisdb")

Row = dict[str, Any]
Lacking = tuple[Row, Row, list[Eluent]]  # a run, an internal standard that nothing fits, and what is in its window

_told_to_calibrate: WeakSet[Session] = WeakSet()  # an ingest commits many times, and should say it once


def locate_standards(session: Session, runs: Sequence[str]) -> None:
    """Inside a commit: find the standards anew in runs that are new, or whose components, method or ladder changed."""
    chosen = run_table(runs)
    if session.store.files("ladders"):
        _refuse_conflicts(session)
        for row in session.rows(query("retention/misfits"), chosen=chosen, length_tolerance=LENGTH_TOLERANCE):
            log.warning(
                "The ladder %r may not fit %s: it %s. Runs of another instrument or program need their own method.",
                *(row["ladder"], some(row["misfitting"]), row["cause"]),
            )
    session.delete("standards", "run in (from chosen)", chosen=chosen)
    if not session.value("select sum(len(retention_standards) + len(internal_standards)) from stored.methods"):
        return
    sought = session.rows(query("retention/standards_sought"), chosen=chosen)
    located, lacking = [], list[Lacking]()
    for start in range(0, len(sought), RUNS_AT_ONCE):
        some_runs = sought[start : start + RUNS_AT_ONCE]
        eluents = read_eluents(session, [run["run"] for run in some_runs])
        located += [row for run in some_runs for row in _locate(run, eluents[run["run"]], lacking)]
    if located:
        session.append("standards", located)
        _drop_strays(session, runs, located)
        located += _find_hidden(session, lacking)
        if any(row["kind"] == "internal" and "component" in row for row in located):
            measure_standards(session, runs)
        _warn_of_absences(session, runs)


def read_eluents(session: Session, runs: list[str]) -> defaultdict[str, list[Eluent]]:
    table = session.table(query("retention/eluents"), names=runs)
    eluents = defaultdict(list)
    scalars = (table[name].to_pylist() for name in ("run", "component", "rt_s", "area"))
    for run, component, rt_s, area, mz, intensity in zip(*scalars, table["mz"], table["intensity"], strict=True):
        spectrum = np.asarray(mz.values, dtype=np.int64), np.asarray(intensity.values, dtype=np.float64)
        eluents[run].append(Eluent(component, rt_s, area, *spectrum))
    return eluents


def _locate(run: Row, eluents: list[Eluent], lacking: list[Lacking]) -> Iterator[Row]:
    due = {row["ri"]: standards.Due(row["rt_s"], row["next_rt_s"] - row["rt_s"]) for row in run["due"]}
    covered = {row["ri"]: due[row["ri"]] for row in run["due"] if row["covered"]}
    found = standards.find_retention_standards(eluents, run["retention_standards"], run["ri_scale"], covered)
    for ri in run["retention_standards"]:
        yield _row(run, "retention", f"C{ri / 100:g}", ri, found.get(ri))

    drift = standards.Drift.fit(found, covered)
    for standard in run["internal_standards"]:
        ions = {
            mz: intensity
            for mz, intensity in zip(standard["mz"], standard["intensity"], strict=True)
            if any(masses["low"] <= mz <= masses["high"] for masses in run["acquired_mz"])
        }
        eluent, is_due = None, standard["ri"] in due
        if is_due or standard["rt_s"] is not None:
            due_s, reach_s = (
                drift.window_s(due[standard["ri"]]) if is_due else standards.typed_window_s(standard["rt_s"])
            )
            near = [one for one in eluents if abs(one.rt_s - due_s) <= reach_s]
            if not (eluent := standards.find_internal_standard(near, ions, due_s, reach_s)) and near:
                lacking.append((run, standard, near))
        yield _row(run, "internal", standard["name"], standard["ri"], eluent)


def _find_hidden(session: Session, lacking: list[Lacking]) -> list[Row]:
    """Store the standards that lie under a far larger compound. Only the method's other runs can show them."""

    @cache
    def usual(method: str, acquisition: str, name: str) -> Eluent | None:
        like = {"method": method, "acquisition": acquisition, "name": name, "others": OTHER_RUNS}
        for row in session.rows(query("retention/usual_standard"), **like):
            return Eluent(row["component"], row["rt_s"], row["area"], np.array(row["mz"]), np.array(row["intensity"]))
        return None

    found = [
        _row(run, "internal", standard["name"], standard["ri"], eluent)
        for run, standard, near in lacking
        if (alone := usual(run["method"], run["acquisition"], standard["name"])) and (eluent := hiding(alone, near))
    ]
    if found:
        hidden = pa.Table.from_pylist(found)
        session.delete(
            "standards", "kind = 'internal' and (run, name) in (select run, name from hidden)", hidden=hidden
        )
        session.append("standards", found)
    return found


def _row(run: Row, kind: str, name: str, ri: float | None, eluent: Eluent | None) -> Row:
    found = {"component": eluent.component, "rt_s": eluent.rt_s, "area": eluent.area} if eluent else {}
    return {"run": run["run"], "kind": kind, "name": name, "ri": ri, "hisdb_version": __version__} | found


def _drop_strays(session: Session, runs: Sequence[str], located: list[Row]) -> None:
    if len({row["kind"] for row in located if "component" in row}) < 2:
        return
    strays = session.table(query("retention/strays"), chosen=run_table(runs), least_ri=STRAY_RI)
    if keys := {(row["run"], row["name"]) for row in strays.to_pylist()}:
        session.delete("standards", "kind = 'internal' and (run, name) in (from strays)", strays=strays)
        absent = dict.fromkeys(("component", "rt_s", "area"))
        session.append(
            "standards", [r | absent for r in located if r["kind"] == "internal" and (r["run"], r["name"]) in keys]
        )


def _warn_of_absences(session: Session, runs: Sequence[str]) -> None:
    for row in session.rows(query("retention/absent_standards"), chosen=run_table(runs)):
        name, lacking = row["name"], some(row["lacking"])
        if row["kind"] == "retention":
            log.warning("The retention standard %s was not found in %s, so RIs there are less exact.", name, lacking)
        elif not row["waits"]:
            log.warning("The internal standard %r was not found in %s, so rel_conc is null there.", name, lacking)
        elif session not in _told_to_calibrate:
            _told_to_calibrate.add(session)
            log.info(
                "Method %r gives its internal standard by RI, so rel_conc is null until `hisdb calibrate`.",
                row["method"],
            )


def _refuse_conflicts(session: Session) -> None:
    for row in session.rows(query("retention/conflicts")):
        ladder, method, scale = row["ladder"], row["method"], row["ri_scale"]
        if row["method_scale"] not in (None, scale):
            raise InputError(
                f"The ladder {ladder!r} is on the {scale} scale, but method {method!r} has "
                f"ri_scale = {row['method_scale']!r}. Scales are never mixed."
            )
        if scale != row["first_scale"]:
            raise InputError(
                f"The ladder {ladder!r} is on the {scale} scale, but {row['first_ladder']!r} of method {method!r} is "
                f"on the {row['first_scale']} scale. Give it a method of its own, or use `calibrate --replace`."
            )
        raise InputError(
            f"Method {method!r} has a dead time of {row['dead_time_s'] / 60:g} min, but the ladder {ladder!r} "
            f"starts at {row['first_rt_s'] / 60:.3f} min. Nothing elutes before the dead time."
        )
