"""Importing, listing and removing files of retention indices."""

import json
import logging
from collections.abc import Iterable
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from hisdb.errors import BatchError, HisdbError, InputError, NotFoundError, did_you_mean
from hisdb.readers.content import content_sha256
from hisdb.readers.paths import expand_paths, natural_order
from hisdb.session import Session
from hisdb.session.definitions import query
from hisdb.version import __version__
from hisdb.workflows.ri.upkeep import store_records

if TYPE_CHECKING:
    from hisdb.readers.ri import RiFile

MAX_PROBLEMS_SHOWN = 20

log = logging.getLogger("hisdb")

Files = str | Path | Iterable[str | Path]


def import_files(
    session: Session,
    files: Files,
    *,
    compound: str | None,
    column_class: str | None,
    program: str | None,
    data_type: str | None,
    encoding: str | None,
) -> pa.Table:
    from hisdb.readers.ri import Given, read_ri_file

    given = Given(compound, column_class, program, data_type).spelled()
    options = json.dumps({name: value for name, value in given._asdict().items() if value}, ensure_ascii=False)
    known = _by_digest(session) if session.store.exists else {}
    read: dict[str, tuple[Path, RiFile | None]] = {}
    errors: list[HisdbError] = []
    for path in _paths(files):
        try:
            digest = content_sha256(path)
            if digest in read:
                log.info("%s is the same as %s, and adds nothing.", path, read[digest][0])
            else:
                read[digest] = path, None if digest in known else read_ri_file(path, given, encoding)
        except InputError as error:
            errors.append(error)
    if not read:
        raise errors[0] if len(errors) == 1 else BatchError(errors)
    with session.write("ri import"):
        statuses = _store(session, read, options)
        result = session.table(query("ri/imported"), statuses=pa.Table.from_pylist(statuses))
    if errors:
        raise BatchError(errors, result)
    return result


def list_sources(session: Session) -> pa.Table:
    return session.table("from ri_sources order by imported_at, source")


def remove_sources(session: Session, sources: Files) -> pa.Table:
    _chosen(session, sources)  # fails before a missing database would be created
    with session.write("ri remove"):
        chosen = pa.table({"source": _chosen(session, sources)})
        removed = session.table("from ri_sources where source in (from chosen) order by source", chosen=chosen)
        for table in ("ri_records", "ri_sources"):
            session.delete(table, "source in (from chosen)", chosen=chosen)
        store_records(session, session.schema("ri_records").empty_table())
    return removed


def _listed(files: Files) -> list[str | Path]:
    if listed := [files] if isinstance(files, str | Path) else list(files):
        return listed
    raise InputError("Name at least one file.")


def _paths(files: Files) -> list[Path]:
    paths = []
    for path in expand_paths(_listed(files)):
        inside = [p for p in path.iterdir() if p.is_file() and p.name[0] not in ".~"] if path.is_dir() else [path]
        if not inside:
            raise InputError(f"{path}: the folder holds no files.")
        paths += sorted(inside, key=natural_order)
    return paths


def _by_digest(session: Session) -> dict[str, dict[str, Any]]:
    return {row["sha256"]: row for row in session.rows("select sha256, source, path, options from stored.ri_sources")}


def _store(session: Session, read: dict[str, tuple[Path, "RiFile | None"]], options: str) -> list[dict[str, str]]:
    known = _by_digest(session)
    path_of = {row["source"]: row["path"] for row in known.values()}
    statuses, sources, records = [], [], []
    for digest, (path, file) in read.items():
        if earlier := known.get(digest):
            if options not in ("{}", earlier["options"]):
                advice = "To change its conditions, take it out first with `hisdb ri remove`."
                log.warning("%s is already imported, as %r, with other options. %s", path, earlier["source"], advice)
            statuses.append({"source": earlier["source"], "status": "already imported"})
            continue
        if file is None:
            raise NotFoundError(f"{path} was removed from the database meanwhile. Import it again.")
        source, place = _free_name(path.name, path_of), str(path.resolve())
        for name in (name for name, earlier_place in path_of.items() if earlier_place == place):
            log.warning("%s has changed since it was imported as %r. Both count until you remove one.", path, name)
        path_of[source] = place
        _tell(path, file)
        statuses.append({"source": source, "status": "imported"})
        records.append(file.records.append_column("source", pa.repeat(source, len(file.records))))
        sources.append(
            {"source": source, "path": place, "sha256": digest, "layout": file.layout, "options": options}
            | {"problems": file.problems, "imported_at": datetime.now(UTC), "hisdb_version": __version__}
        )
    if sources:
        session.append("ri_sources", sources)
        store_records(session, pa.concat_tables(records))
    return statuses


def _free_name(name: str, taken: dict[str, str]) -> str:
    names = (name if k == 1 else f"{name} ({k})" for k in range(1, len(taken) + 2))
    return next(candidate for candidate in names if candidate not in taken)


def _tell(path: Path, file: "RiFile") -> None:
    for message in file.notes + [f"{problem} It is left out." for problem in file.problems[:MAX_PROBLEMS_SHOWN]]:
        log.warning("%s", message)
    if (more := len(file.problems) - MAX_PROBLEMS_SHOWN) > 0:
        log.warning("%s: %s more are left out. The column `problems` of ri_sources lists them all.", path, f"{more:,}")


def _chosen(session: Session, patterns: Files) -> list[str]:
    path_of = {row["source"]: row["path"] for row in _by_digest(session).values()}
    chosen: list[str] = []
    for pattern in map(str, _listed(patterns)):
        by_path = [source for source, path in path_of.items() if path == str(Path(pattern).resolve())]
        found = [pattern] if pattern in path_of else by_path or [s for s in path_of if fnmatchcase(s, pattern)]
        if not found:
            hint = did_you_mean(pattern, path_of) or " `hisdb ri list` shows them."
            raise NotFoundError(f"No import of retention indices is named {pattern!r}.{hint}")
        chosen += found
    return chosen
