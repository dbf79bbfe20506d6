"""hisdb export"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.frame import WhereOption, command
from hisdb.cli.messages import tell
from hisdb.errors import InputError

if TYPE_CHECKING:
    from hisdb import Database

app = typer.Typer()


@command(app, "export", rows=False)
def export(
    db: "Database",
    views: Annotated[
        list[str] | None, typer.Argument(metavar="[VIEW]...", help="Else all but scans. For MSP, name runs here.")
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="PATH", help="A file or a folder.")] = None,
    format: Annotated[
        str | None,
        typer.Option(metavar="parquet|csv|json|xlsx|duckdb|msp", help="Else by the ending of --output, else parquet."),
    ] = None,
    run: Annotated[
        list[str] | None, typer.Option("--run", metavar="RUN", help="Only this run or glob; may be repeated.")
    ] = None,
    where: WhereOption = None,
) -> None:
    """Write views as files for R, Excel or DuckDB, or a run's components as MSP.

    Example: hisdb export runs profiles --output study.xlsx
    """
    if output is None and format not in ("csv", "json", "msp"):
        raise InputError("Say where to write: --output FILE or FOLDER.")
    for file in db.export(views or (), output or sys.stdout.buffer, format=format, runs=run or (), where=where):
        tell(f"Wrote {file}")
