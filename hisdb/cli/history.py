"""hisdb history"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from hisdb.cli import study
from hisdb.cli.compare import FLAGS, NOTHING_FLAGGED, AllOption, heading
from hisdb.cli.decisions import ByOption, WhyOption, recorded
from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.ingest import JobsOption, SchedulerOption
from hisdb.cli.messages import harmless, progress_bar
from hisdb.cli.study import NameArgument
from hisdb.cli.tables import table_text

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

RUNS_LISTED = 25

EntryArgument = Annotated[int, typer.Argument(metavar="ENTRY", help="Its number, from `history show`.")]

app = typer.Typer(name="history", help="Build and look at histories of related runs.", no_args_is_help=True)
app.add_typer(study.app)

_ENTRY_COLUMNS = ["entry", "rt_s", "ri", "ri_sd", "n", "rel_conc", "rel_conc_rsd", "main_mz", "name", "changed"]
_DIFF_COLUMNS = [
    *("status", "rt_s", "ri", "base_mz", "first_n", "second_n", "first_rel_conc", "second_rel_conc"),
    *("fold", "effect_size", "q_value", "basis", "name"),
]


@command(app, "add")
def add(
    db: "Database",
    name: NameArgument,
    runs: RunsArgument = None,
    where: WhereOption = None,
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a new history: aligned, or hislib as published.")
    ] = None,
    jobs: Annotated[int, typer.Option(metavar="N", help="Processes that measure the runs.")] = 1,
) -> Shown:
    """Add runs to a history, making it if it is new.

    Example: hisdb history add controls 'control_*'
    """
    with progress_bar("Measuring") as progress:
        rows = db.history.add(name, runs or (), where=where, algorithm=algorithm, jobs=jobs, progress=progress)
    listed = table_text(rows, ["run", "entry_count", "scale", "shift_s"]) if len(rows) <= RUNS_LISTED else ""
    summary = f"{listed}\n\n{_size(db, name)}".strip()
    return Shown(rows, lambda _: summary)


@command(app, "rebuild")
def rebuild(db: "Database", name: NameArgument, jobs: JobsOption = None, scheduler: SchedulerOption = None) -> Shown:
    """Learn a history's entries again, and measure them in every member.

    Example: hisdb history rebuild controls
    """
    with progress_bar("Measuring") as progress:
        entries = db.history.rebuild(name, jobs=jobs, scheduler=scheduler, progress=progress)
    size = _size(db, name)
    return Shown(entries, lambda _: size)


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
    """Show a history's entries: position, occurrences, amount and main ions.

    Example: hisdb history show controls
    """
    entries, size = db.history.show(name), _size(db, name)
    return Shown(entries, lambda rows: f"{_entries_text(rows)}\n\n{size}")


@command(app, "name")
def name_entry(
    db: "Database",
    name: NameArgument,
    entry: EntryArgument,
    compound: Annotated[str, typer.Argument(metavar="COMPOUND", help="The name to give; '' takes a name back.")],
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Name an entry. No library search overwrites that.

    Example: hisdb history name controls 12 "succinic acid, 2TMS"
    """
    return Shown(db.history.name(name, entry, compound, why=why, by=by), _entries_text)


@command(app, "merge")
def merge(
    db: "Database",
    name: NameArgument,
    entries: Annotated[list[int], typer.Argument(metavar="ENTRY", help="Their numbers; the first stays.")],
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Count several entries as one, whose amount is their sum.

    Example: hisdb history merge controls 12 13 --why "two forms of one sugar"
    """
    return recorded(db.history.merge(name, entries, why=why, by=by))


@command(app, "split")
def split(
    db: "Database",
    name: NameArgument,
    entry: EntryArgument,
    at: Annotated[float | None, typer.Option(metavar="MINUTES", help="The time between the two compounds.")] = None,
    mz: Annotated[list[int] | None, typer.Option(metavar="MASS", help="An ion of the second; may be repeated.")] = None,
    why: WhyOption = None,
    by: ByOption = None,
) -> Shown:
    """Make an entry two, at a time, by ions, or as the members suggest.

    Example: hisdb history split controls 12 --mz 217 --mz 204
    """
    return recorded(db.history.split(name, entry, at=at, mz=mz or (), why=why, by=by))


@command(app, "drop")
def drop(db: "Database", name: NameArgument, entry: EntryArgument, why: WhyOption = None, by: ByOption = None) -> Shown:
    """Leave an entry out of every table and comparison.

    Example: hisdb history drop controls 12 --why "septum bleed"
    """
    return recorded(db.history.drop(name, entry, why=why, by=by))


@command(app, "diff")
def diff(
    db: "Database",
    first: Annotated[str, typer.Argument(metavar="FIRST", help="The history to compare with.")],
    second: Annotated[str, typer.Argument(metavar="SECOND", help="The history whose differences are shown.")],
    everything: AllOption = False,
) -> Shown:
    """Show what is new, missing, high or low in the second history, against the first.

    Example: hisdb history diff controls patients
    """

    def text(rows: "pa.Table") -> str:
        lines = rows.to_pylist()
        flagged = sorted(
            (k for k, line in enumerate(lines) if line["status"] in FLAGS), key=lambda k: _urgency(lines[k])
        )
        shown = flagged + [k for k, line in enumerate(lines) if everything and line["status"] not in FLAGS]
        table = f"\n{table_text(rows.take(shown), _DIFF_COLUMNS)}" if shown else NOTHING_FLAGGED
        return f"{heading(second, first, lines)}\n{table}"

    return Shown(db.history.diff(first, second), text)


def _urgency(line: dict[str, Any]) -> tuple[int, float]:
    return FLAGS.index(line["status"]), -max(line["first_rel_conc"] or 0, line["second_rel_conc"] or 0)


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
