"""Giving a method its ladders."""

import logging
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date as Date
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, cast

import pyarrow as pa

from hisdb.algorithms.retention.homologues import Scale
from hisdb.algorithms.retention.isothermal import fit_dead_time
from hisdb.algorithms.retention.ladder import find_ladder, uneven_members
from hisdb.errors import InputError, NotFoundError
from hisdb.readers.ladders import TypedLadder, read_ladder
from hisdb.readers.methods import RI_SCALES
from hisdb.session import Session, query
from hisdb.version import __version__
from hisdb.workflows.retention.standards import locate_standards, read_eluents
from hisdb.workflows.runs.methods import DEFAULT_METHOD, MethodRow, find_method, keep_method
from hisdb.workflows.runs.selection import run_table, select_run
from hisdb.workflows.runs.sheets import some

LONGEST_UNSTATED_MIN = 200  # with no run to go by, a ladder that ends later than this is in seconds
LONGEST_MIN = 400
SHORTEST_S = 60

log = logging.getLogger("hisdb")

FilePath = str | os.PathLike[str]
Row = dict[str, Any]


def calibrate(
    session: Session,
    run: str | None = None,
    *,
    table: FilePath | None = None,
    method: FilePath | None = None,
    scale: str | None = None,
    carbons: str | Sequence[int] | None = None,
    isothermal: bool = False,
    date: str | Date | None = None,
    replace: str | None = None,
    remove: str | None = None,
    encoding: str | None = None,
) -> pa.Table:
    if sum(source is not None for source in (run, table, remove)) > 1:
        raise InputError("Give only one of a run, --table and --remove.")
    if (date is not None and table is None) or (carbons is not None and run is None):
        raise InputError("--date goes with --table, and --carbons with a run.")
    if scale is not None and scale.lower() not in RI_SCALES:
        raise InputError(f"--scale is {scale!r}, but must be alkane or fame.")
    scale = scale and RI_SCALES[scale.lower()]

    if run is not None:
        members, run = _carbon_numbers(carbons), select_run(session, run)
        with session.write("calibrate"):
            own = session.value("select method from stored.runs where run = $r", r=run)
            owner = find_method(session, method or own, encoding)
            ladder = _from_run(session, run, scale or owner.get("ri_scale"), members)
            ladder |= {"method": owner["method"] if method else None, "isothermal": isothermal}
            return _add(session, owner, ladder, replace)
    if table is not None:
        typed, acquired_at = read_ladder(Path(table), encoding), _parse_date(date)
        owner = find_method(session, method or _obvious_method(session), encoding)
        _check_units(session, typed, str(table), owner["method"])
        ladder = _from_table(typed, Path(table), scale, owner, acquired_at) | {"isothermal": isothermal}
        with session.write("calibrate"):
            return _add(session, owner, ladder, replace)
    if remove is not None:
        _named(
            session, remove, method and find_method(session, method, encoding)["method"]
        )  # without creating a database
        with session.write("calibrate remove"), _relocating(session):
            _delete(session, _named(session, remove, method and find_method(session, method, encoding)["method"]))
    elif replace or scale or isothermal or not session.store.files("ladders"):
        raise InputError("Name the run that holds a ladder, or give --table FILE.")
    return session.table(query("retention/listing"))


def withdraw_ladders(session: Session, runs: Sequence[str]) -> None:
    """Inside a commit, before runs are removed: their ladders go with them."""
    going = session.rows("from ladders semi join chosen using (run)", chosen=run_table(runs))
    if going:
        with _relocating(session, sparing=runs):
            for ladder in going:
                _delete(session, ladder)


def _from_run(session: Session, run: str, scale: str | None, carbons: Sequence[int]) -> Row:
    found = find_ladder(read_eluents(session, [run])[run], f"Run {run!r}", scale=cast(Scale, scale), carbons=carbons)
    if unseen := sorted(set(carbons) - {marker.carbons for marker in found.markers}):
        log.warning("Run %r lacks %s of --carbons.", run, ", ".join(f"C{number}" for number in unseen))
    if doubtful := [f"C{m.carbons} at {m.eluent.rt_s / 60:.2f} min" for m in found.markers if m.evidence == "doubtful"]:
        log.warning(
            "In %r, a branched isomer may stand for %s. Check, and leave a wrong member out of --carbons.",
            *(run, ", ".join(doubtful)),
        )
    return {
        "ladder": run,
        "run": run,
        "ri_scale": found.scale,
        "ri": [100.0 * marker.carbons for marker in found.markers],
        "rt_s": [marker.eluent.rt_s for marker in found.markers],
        "area": [marker.eluent.area for marker in found.markers],
        "evidence": [marker.evidence for marker in found.markers],
    }


def _from_table(typed: TypedLadder, path: Path, scale: str | None, owner: MethodRow, at: datetime | None) -> Row:
    if scale and typed.ri_scale not in (None, scale):
        raise InputError(f"{path}: its names are on the {typed.ri_scale} scale, but --scale is {scale}.")
    for warning in typed.warnings:
        log.warning("%s", warning)
    return {
        "ladder": path.name + (f" {at.isoformat(' ', 'minutes').removesuffix(' 00:00')}" if at else ""),
        "method": owner["method"],
        "acquired_at": at,
        "ri_scale": typed.ri_scale or scale or owner.get("ri_scale") or "alkane",
        "ri": typed.ri,
        "rt_s": typed.rt_s,
        "evidence": ["given"] * len(typed.ri),
        "source_path": str(path.absolute()),
    }


def _add(session: Session, owner: MethodRow, ladder: Row, replace: str | None) -> pa.Table:
    name, method = ladder["ladder"], owner["method"]
    [span] = session.rows(query("retention/span"), method=method)
    displaced = [_named(session, replace, method)] if replace else []
    displaced += session.rows("from ladders where method = $method and ladder = $name", method=method, name=name)
    if "run" not in ladder:  # a table has no place in time of its own, so it takes that of the ladder it replaces
        ladder["ingest_order"] = displaced[0]["ingest_order"] if displaced else span["ingest_order"]
        ladder["acquired_at"] = ladder["acquired_at"] or (displaced[0]["acquired_at"] if displaced else None)
    fit = fit_dead_time(ladder["ri"], ladder["rt_s"])
    order = span["calibration_order"]
    ladder |= {"calibration_order": order, "fitted_dead_time_s": fit.dead_time_s, "hisdb_version": __version__}

    changed_method = keep_method(session, owner)
    with _relocating(session, also=method if changed_method else None):
        for earlier in displaced:
            _delete(session, earlier, "Replacing the earlier ladder %r of method %r.")
        session.append("ladders", [ladder])

    if fit.convincing and not ladder["isothermal"] and owner.get("program") != "isothermal":
        log.warning("%r is spaced like an isothermal ladder. If it is one, calibrate again with --isothermal.", name)
    if uneven := uneven_members(ladder["ri"], ladder["rt_s"]):
        places = ", ".join(f"{ri:g}" for ri in uneven)
        log.warning("%r is unevenly spaced around RI %s. Check the times and numbers there.", name, places)
    served = session.value("select count(*) from run_ladders where calibration_order = $order", order=order)
    if not served and span["end_s"] is not None:
        dating = "" if "run" in ladder or ladder["acquired_at"] else ", or --date to say when it was run"
        log.warning("%r serves no stored run, as each has another ladder. Give --replace LADDER%s.", name, dating)
    else:
        log.info("%r serves %d run%s of method %r.", name, served, "s" * (served != 1), method)
    return session.table(query("retention/markers"), calibration_order=order)


@contextmanager
def _relocating(session: Session, *, also: str | None = None, sparing: Sequence[str] = ()) -> Iterator[None]:
    """After the block, look again for the standards of runs whose ladder it changed, and of the method `also`."""
    assigned = "select run, calibration_order as ladder, method from stored.runs left join run_ladders using (run)"
    before = {row["run"]: row["ladder"] for row in session.rows(assigned)}
    yield
    after = [row for row in session.rows(assigned) if row["run"] not in set(sparing)]
    changed = [row for row in after if row["ladder"] != before[row["run"]] or row["method"] == also]
    if bare := [row["run"] for row in changed if row["ladder"] is None]:
        log.warning("No ladder is left for %s, so RIs there are null.", some(bare))
    locate_standards(session, [row["run"] for row in changed])


def _delete(session: Session, ladder: Row, message: str = "Took the ladder %r out of method %r.") -> None:
    if session.delete("ladders", "calibration_order = $order", order=ladder["calibration_order"]):
        log.info(message, ladder["ladder"], ladder["method"])


def _named(session: Session, name: str, method: FilePath | None) -> Row:
    known = [row for row in session.rows("from ladders order by calibration_order") if method in (None, row["method"])]
    named = [row for row in known if row["ladder"] == name]
    if len(named) > 1:
        raise InputError(f"The methods {some([row['method'] for row in named])} each have {name!r}. Give --method.")
    if not named:
        others = f"There are {some([row['ladder'] for row in known])}." if known else "There is none yet."
        raise NotFoundError(f"There is no ladder {name!r}{f' in method {method!r}' if method else ''}. {others}")
    return named[0]


def _obvious_method(session: Session) -> str:
    names = session.column("select distinct method from stored.runs order by 1") if session.store.exists else []
    if len(names) > 1 and DEFAULT_METHOD not in names:
        raise InputError(f"Say with --method whose ladder this is: {some(names)}.")
    return names[0] if len(names) == 1 else DEFAULT_METHOD


def _check_units(session: Session, typed: TypedLadder, source: str, method: str) -> None:
    """Minutes mistaken for seconds is the commonest fault in a ladder."""
    span = session.rows(query("retention/span"), method=method)[0] if session.store.exists else {}
    start_s, end_s = span.get("start_s"), span.get("end_s")
    unit_s, last_s = 1 if typed.unit == "s" else 60, typed.rt_s[-1]
    times = f"{source}: the times run from {typed.rt_s[0] / unit_s:g} to {last_s / unit_s:g}"
    hint = "If these are seconds, name the column rt_s." if unit_s == 60 else "If these are minutes, name it rt_min."
    if end_s is None:
        longest_s = 60 * (LONGEST_MIN if typed.unit_stated else LONGEST_UNSTATED_MIN)
        if not SHORTEST_S <= last_s <= longest_s:
            fitting = (last_s > longest_s) == (unit_s == 60)
            raise InputError(f"{times} {typed.unit}, which no run does. {hint * fitting}".strip())
    elif typed.rt_s[1] > end_s or last_s > 10 * end_s:
        fitting = unit_s == 60 and last_s > 5 * end_s
        raise InputError(f"{times}, but the runs end at {end_s / 60:.1f} min. {hint * fitting}".strip())
    elif last_s < max(start_s or 0, end_s / 20):
        covered = f"{(start_s or 0) / 60:.1f} to {end_s / 60:.1f} min"
        raise InputError(f"{times} {typed.unit}, but the runs go from {covered}. {hint * (unit_s == 1)}".strip())


def _carbon_numbers(carbons: str | Sequence[int] | None) -> list[int]:
    """From such as 10-20,22,24."""
    if carbons is None:
        return []
    numbers: list[int] = []
    for part in carbons.split(",") if isinstance(carbons, str) else map(str, carbons):
        if not (found := re.fullmatch(r"(?i)\s*C?(\d\d?)(?:\s*-\s*C?(\d\d?))?\s*", part)):
            raise InputError(f"--carbons: {part!r} is no carbon number or range. Write such as 10-20,22,24.")
        numbers += range(int(found[1]), int(found[2] or found[1]) + 1)
    if len(numbers) < 2 or any(first >= second for first, second in pairwise(numbers)):
        raise InputError("--carbons must list two carbon numbers or more, in rising order.")
    return numbers


def _parse_date(date: str | Date | None) -> datetime | None:
    try:
        return None if date is None else datetime.fromisoformat(str(date)).replace(tzinfo=None)
    except ValueError:
        raise InputError(f"--date {date!r} is no date. Write such as 2025-03-31, or '2025-03-31 14:00'.") from None
