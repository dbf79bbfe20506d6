"""hisdb runs"""

from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.encoding import EncodingOption
from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.ingest import JobsOption, MethodOption, SamplesOption, SchedulerOption
from hisdb.cli.messages import progress_bar
from hisdb.cli.tables import facts_text, table_text
from hisdb.errors import BatchError

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer(name="runs", help="List, correct, reprocess and remove stored runs.", no_args_is_help=True)

_LISTED = ["run", "method", "role", "acquired_at", "amount", "end_s", "scan_count", "component_count"]
_LAST_BUILT_IN = "sim_scan_count"


@command(app, "list")
def list_runs(db: "Database", runs: RunsArgument = None, where: WhereOption = None) -> Shown:
    """List the runs in order of acquisition.

    Example: hisdb runs list --where "role = 'blank'"
    """
    return Shown(db.runs.list(runs or (), where=where), _overview)


@command(app, "show")
def show(db: "Database", run: Annotated[str, typer.Argument(metavar="RUN")]) -> Shown:
    """Show one run and its components.

    Example: hisdb runs show patient
    """
    components, [facts] = db.runs.show(run), db.runs.list(run).to_pylist()
    facts["acquired_mz"] = ", ".join(
        "-".join(map(str, sorted({masses["low"], masses["high"]}))) for masses in facts["acquired_mz"]
    )
    facts["repairs"] = " ".join(facts["repairs"])
    facts = {
        (f"{key[:-2]}_min" if timed else key): (value / 60 if timed else value)
        for key, value in facts.items()
        for timed in [key in ("start_s", "end_s")]
    }
    return Shown(components, lambda rows: f"{facts_text(facts)}\n\n{table_text(rows, rows.column_names[1:])}")


@command(app, "update")
def update(
    db: "Database",
    runs: RunsArgument = None,
    where: WhereOption = None,
    samples: SamplesOption = None,
    method: MethodOption = None,
    encoding: EncodingOption = None,
) -> Shown:
    """Add or correct a sample sheet or a method, without reading the runs again.

    Example: hisdb runs update --samples samples.csv
    """
    return Shown(db.runs.update(runs or (), where=where, samples=samples, method=method, encoding=encoding), _overview)


@command(app, "remove")
def remove(db: "Database", runs: RunsArgument = None, where: WhereOption = None) -> Shown:
    """Delete runs with their scans, and take them out of their histories.

    Example: hisdb runs remove failed_injection
    """
    return Shown(db.runs.remove(runs or (), where=where), lambda rows: f"{_overview(rows)}\n\nRemoved {len(rows)}.")


@command(app, "reprocess")
def reprocess(
    db: "Database",
    runs: RunsArgument = None,
    where: WhereOption = None,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
) -> Shown:
    """Deconvolve runs again from their stored scans. They stay in their histories.

    Example: hisdb runs reprocess 'control_*'
    """
    try:
        with progress_bar("Reprocessing") as progress:
            rows = db.runs.reprocess(runs or (), where=where, jobs=jobs, scheduler=scheduler, progress=progress)
    except BatchError as error:
        raise BatchError(error.errors) from error
    return Shown(rows, _overview)


def _overview(rows: "pa.Table") -> str:
    own = rows.column_names[rows.column_names.index(_LAST_BUILT_IN) + 1 :]
    return table_text(rows, _LISTED + [name for name in own if not name.startswith("amount:")])
