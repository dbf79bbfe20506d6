"""hisdb history"""

from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.messages import harmless
from hisdb.cli.tables import table_text

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

RUNS_LISTED = 25

NameArgument = Annotated[str, typer.Argument(metavar="NAME", help="The history.")]

app = typer.Typer(name="history", help="Build and look at histories of related runs.", no_args_is_help=True)

_ENTRY_COLUMNS = ["entry", "rt_s", "ri", "ri_sd", "n", "rel_conc", "rel_conc_rsd", "base_mz", "name"]


@command(app, "add")
def add(
    db: "Database",
    name: NameArgument,
    runs: RunsArgument = None,
    where: WhereOption = None,
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a new history: aligned, or hislib as published.")
    ] = None,
) -> Shown:
    """Add runs to a history, making it if it is new.

    Example: hisdb history add controls 'control_*'
    """
    rows = db.history.add(name, runs or (), where=where, algorithm=algorithm)
    listed = table_text(rows, ["run", "entry_count", "scale", "shift_s"]) if len(rows) <= RUNS_LISTED else ""
    summary = f"{listed}\n\n{_size(db, name)}".strip()
    return Shown(rows, lambda _: summary)


@command(app, "remove")
def remove(db: "Database", name: NameArgument, runs: RunsArgument = None, where: WhereOption = None) -> Shown:
    """Take runs out of a history. With '*' the whole history goes; the runs stay in the database.

    Example: hisdb history remove controls control_07
    """
    rows = db.history.remove(name, runs or (), where=where)
    summary = f"Took out {_counted(len(rows), 'run', 'runs')}. {_size(db, name)}".strip()
    return Shown(rows, lambda _: summary)


@command(app, "list")
def list_histories(db: "Database") -> Shown:
    """List the histories.

    Example: hisdb history list
    """
    return Shown(db.history.list(), lambda rows: table_text(rows, ["history", "run_count", "entry_count", "algorithm"]))


@command(app, "show")
def show(db: "Database", name: NameArgument) -> Shown:
    """Show a history's entries: position, occurrences and amount.

    Example: hisdb history show controls
    """
    entries, size = db.history.show(name), _size(db, name)
    return Shown(entries, lambda rows: f"{_entries_text(rows)}\n\n{size}")


@command(app, "name")
def name_entry(
    db: "Database",
    name: NameArgument,
    entry: Annotated[int, typer.Argument(metavar="ENTRY", help="Its number, from `history show`.")],
    compound: Annotated[str, typer.Argument(metavar="COMPOUND", help="The name to give; '' takes a name back.")],
) -> Shown:
    """Name an entry. No library search overwrites that.

    Example: hisdb history name controls 12 "succinic acid, 2TMS"
    """
    return Shown(db.history.name(name, entry, compound), _entries_text)


def _entries_text(rows: "pa.Table") -> str:
    return table_text(rows, _ENTRY_COLUMNS)


def _size(db: "Database", name: str) -> str:
    for row in db.history.list().to_pylist():
        if row["history"] == name:
            runs, entries = _counted(row["run_count"], "run", "runs"), _counted(row["entry_count"], "entry", "entries")
            return f"{harmless(name)} has {runs} and {entries}."
    return ""


def _counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"
