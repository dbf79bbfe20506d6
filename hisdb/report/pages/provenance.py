"""What every page ends with: the command, the files with their checksums, the settings and the versions."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hisdb.report import words
from hisdb.report.page import Column, Record, Section, Table
from hisdb.report.pages.decided import trail_tables
from hisdb.report.pages.names import Names
from hisdb.session import Session, query
from hisdb.version import __version__
from hisdb.workflows.runs.selection import run_table

FILE_COLUMNS = (
    Column("run", "Run"),
    Column("content", "Holds"),
    Column("role", "Role"),
    Column("method", "Method"),
    Column("amount", "Known amount", "{:g}".format),
    Column("unit", "Unit"),
    Column("dilution", "Dilution", "{:g}".format),
    Column("acquired_at", "Acquired", words.moment),
    Column("source_path", "File"),
    Column("sha256", "SHA-256", meaning="Of the file's content, after gzip is undone"),
    Column("hisdb_version", "Read by"),
)
SETTING_COLUMNS = (Column("setting", "Of"), Column("value", "Value"))


def provenance(
    session: Session,
    command: str,
    *,
    runs: Sequence[str] = (),
    histories: Sequence[str] = (),
    names: Names | None = None,
    files: Sequence[Record] = (),
    settings: Sequence[tuple[str, Any]] = (),
) -> Section:
    lines: list[tuple[str, Any]] = [("Command", command), ("Database", str(session.store.folder))]
    lines.append(("Version", f"hisdb {__version__}"))
    ladders = session.rows(query("report/ladders"), chosen=run_table(runs))
    runs = [*runs, *(ladder["run"] for ladder in ladders if ladder["run"])]
    lines += [(f"Ladder {ladder.pop('ladder')}", ladder) for ladder in ladders]
    lines += [*settings, *_history_settings(session, histories), *_run_settings(session, runs)]
    lines += names.settings() if names else []
    sources = [
        *session.rows(query("report/sources"), chosen=run_table(runs)),
        *files,
        *(names.files() if names else ()),
    ]
    return Section(
        "To reproduce this report",
        tables=[
            *trail_tables(session, runs, histories),
            Table("Settings", SETTING_COLUMNS, [{"setting": name, "value": _text(value)} for name, value in lines]),
            Table("Files", FILE_COLUMNS, sources),
        ],
    )


def _history_settings(session: Session, histories: Sequence[str]) -> Iterator[tuple[str, Any]]:
    for row in session.rows(query("report/history_settings"), names=list(histories)):
        yield f"History {row.pop('history')}", json.loads(row.pop("settings")) | row


def _run_settings(session: Session, runs: Sequence[str]) -> Iterator[tuple[str, Any]]:
    chosen = run_table(runs)
    for row in session.rows(query("report/method_settings"), chosen=chosen):
        yield f"Method {row.pop('method')}", row
    groups = session.rows(query("report/deconvolution_settings"), chosen=chosen)
    for row in groups:
        which = {"runs": row["names"]} if len(groups) > 1 else {}
        yield "Deconvolution", json.loads(row["settings"]) | {"hisdb_version": row["hisdb_version"]} | which


def _tidy(value: Any) -> Any:
    """Without the last digits of a conversion from minutes."""
    return float(f"{value:.12g}") if isinstance(value, float) else value


def _text(value: Any) -> str:
    if not isinstance(value, Mapping):
        return str(value)
    given = {key: item for key, item in value.items() if item not in (None, [], "")}
    pairs = (f"{key} = {json.dumps(_tidy(item), ensure_ascii=False, default=str)}" for key, item in given.items())
    return ", ".join(pairs) or "nothing set"
