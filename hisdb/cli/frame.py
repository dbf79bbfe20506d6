"""What all commands share: the database, the output options, and how runs are chosen."""

import inspect
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from hisdb.errors import BatchError

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb.database import Database


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    parquet = "parquet"
    xlsx = "xlsx"


DatabaseOption = Annotated[
    Path | None,
    typer.Option("--db", metavar="FOLDER", help="The database; else HISDB_DB, else ./lab.hisdb.", show_default=False),
]
FormatOption = Annotated[
    Format | None,
    typer.Option("--format", help="Every row and column in this form; else by the ending of --output, else a table."),
]
OutputOption = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the rows to a file.")]
RunsArgument = Annotated[
    list[str] | None, typer.Argument(metavar="RUN", help="Names, or globs such as 'control_*'.", show_default=False)
]
WhereOption = Annotated[
    str | None, typer.Option("--where", metavar="SQL", help="Choose runs by a condition, such as \"role = 'blank'\".")
]


class Globals(NamedTuple):
    """Options given before the command's name."""

    db: Path | None


class Shown(NamedTuple):
    """Rows, and the text that people see in place of the plain table."""

    rows: "pa.Table"
    text: Callable[["pa.Table"], str]


def command(app: typer.Typer, name: str, *, rows: bool = True) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make `function(db, ...)` a command with --db and, if it gives `rows`, with --format and --output.

    It returns an Arrow table, a Shown or None. If it raises a BatchError with a result, that is printed first.
    """

    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        def invoke(context: typer.Context, db: Path | None, **arguments: Any) -> None:
            from hisdb.cli.output import Destination

            destination = Destination(arguments.pop("format"), arguments.pop("output")) if rows else None
            with _open(db or context.obj.db) as database:
                try:
                    result = function(database, **arguments)
                except BatchError as error:
                    if destination and error.result is not None:
                        destination.write(error.result)
                    raise
                if destination and result is not None:
                    destination.write(result)

        shared = {"format": FormatOption, "output": OutputOption} if rows else {}
        keyword = inspect.Parameter.KEYWORD_ONLY
        own = [p.replace(kind=keyword) for p in list(inspect.signature(function).parameters.values())[1:]]
        parameters = [
            inspect.Parameter("context", keyword, annotation=typer.Context),
            *own,
            *(
                inspect.Parameter(n, keyword, default=None, annotation=a)
                for n, a in (shared | {"db": DatabaseOption}).items()
            ),
        ]
        invoke.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        invoke.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        invoke.__doc__ = function.__doc__
        summary = " ".join(inspect.cleandoc(function.__doc__ or "").partition("\n\n")[0].split())
        app.command(name, short_help=summary)(invoke)  # else the list of commands cuts it off
        return function

    return register


def _open(path: Path | None) -> "Database":
    from hisdb.database import Database

    return Database(path)
