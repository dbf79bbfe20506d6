"""hisdb seen"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.encoding import EncodingOption
from hisdb.cli.frame import Shown, command
from hisdb.cli.tables import table_text

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer()

ROWS_AT_EACH_END = 50

_COLUMNS = ["run", "acquired_at", "role", "rt_s", "ri", "area", "rel_conc", "similarity", "basis", "name"]


@command(app, "seen")
def seen(
    db: "Database",
    run: Annotated[str | None, typer.Argument(metavar="RUN", help="The run that holds the compound.")] = None,
    at: Annotated[float | None, typer.Option(metavar="MINUTES", help="When it elutes there.")] = None,
    mz: Annotated[int | None, typer.Option(metavar="MASS", help="A large ion of it, if several elute then.")] = None,
    component: Annotated[int | None, typer.Option(metavar="N", help="Its number, in place of --at.")] = None,
    spectrum: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Spectra to look for, in place of a run.")
    ] = None,
    ri: Annotated[
        float | None, typer.Option("--ri", metavar="RI", help="With --spectrum: its retention index.")
    ] = None,
    min_similarity: Annotated[float, typer.Option(metavar="X", help="Of the spectra, from 0 to 1.")] = 0.8,
    encoding: EncodingOption = None,
) -> Shown:
    """Show where a compound has turned up in any run, when, and how much of it.

    Example: hisdb seen patient --at 12.4
    """
    rows = db.seen(
        run,
        at=at,
        mz=mz,
        component=component,
        spectrum=spectrum,
        ri=ri,
        min_similarity=min_similarity,
        encoding=encoding,
    )
    return Shown(rows, _text)


def _text(rows: "pa.Table") -> str:
    if not len(rows):
        return "It has not been seen in any run."
    runs = len(set(rows["run"].to_pylist()))
    queries = ["query", "query_name"] if "query" in rows.column_names else []
    summary = f"Seen in {runs} run{'s' * (runs > 1)}."
    if queries or len(rows) <= 2 * ROWS_AT_EACH_END:
        return f"{table_text(rows, queries + _COLUMNS)}\n\n{summary}"
    lines = table_text(
        rows.take([k % len(rows) for k in (*range(ROWS_AT_EACH_END), *range(-ROWS_AT_EACH_END, 0))]), _COLUMNS
    ).splitlines()
    lines.insert(
        -ROWS_AT_EACH_END, f"... {len(rows) - 2 * ROWS_AT_EACH_END:,} more, which --format csv or --output gives"
    )
    return "\n".join([*lines, "", summary])
