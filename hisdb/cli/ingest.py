"""hisdb ingest"""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.encoding import EncodingOption
from hisdb.cli.frame import Shown, command
from hisdb.cli.messages import progress_bar
from hisdb.cli.tables import aligned
from hisdb.errors import BatchError

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

RUNS_LISTED = 25

MethodOption = Annotated[str | None, typer.Option(metavar="FILE", help="A method file, or a stored method's name.")]
SamplesOption = Annotated[Path | None, typer.Option(metavar="FILE", help="A sample sheet or sequence table.")]
JobsOption = Annotated[int | None, typer.Option(metavar="N", help="Processes to use; else one for each core.")]
SchedulerOption = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")]

app = typer.Typer()


@command(app, "ingest")
def ingest(
    db: "Database",
    paths: Annotated[list[str], typer.Argument(metavar="PATH", help="Files, folders or globs.")],
    method: MethodOption = None,
    samples: SamplesOption = None,
    prefix: Annotated[str, typer.Option(metavar="TEXT", help="Put this before each run's name.")] = "",
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    encoding: EncodingOption = None,
    assume_ei: Annotated[
        bool, typer.Option("--assume-ei", help="Also read runs whose header declares another ion source.")
    ] = False,
) -> Shown:
    """Read raw runs, resolve them into components, and store them.

    Example: hisdb ingest data/ --samples data/samples.xlsx
    """
    try:
        with progress_bar("Ingesting") as progress:
            outcomes = db.ingest(
                paths,
                method=method,
                samples=samples,
                prefix=prefix,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
                encoding=encoding,
                assume_ei=assume_ei,
            )
    except BatchError as error:
        raise BatchError(error.errors, Shown(error.result, _summary)) from error
    return Shown(outcomes, _summary)


def _summary(outcomes: "pa.Table") -> str:
    rows = outcomes.to_pylist()
    counts = Counter(row["status"] for row in rows)
    words = {"added": "added", "known": "already stored", "failed": "failed"}
    total = ", ".join(f"{counts[s]} run{'s' * (counts[s] > 1)} {word}" for s, word in words.items() if counts[s])
    notable = [row for row in rows if row["run"] and (row["message"] or row["status"] == "added")]
    listed = notable if len(notable) <= RUNS_LISTED else [row for row in notable if row["message"]][:RUNS_LISTED]
    headings = {"run": "run", "scans": "scan_count", "components": "component_count", "note": "message"}
    columns = {heading: [row[key] for row in listed] for heading, key in headings.items()}
    table = aligned({heading: cells for heading, cells in columns.items() if any(c is not None for c in cells)})
    return f"{table}\n\n{total}.".strip() if rows else ""
