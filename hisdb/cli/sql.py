"""hisdb sql"""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from hisdb.cli.frame import DatabaseOption, Format, FormatOption, OutputOption, Shown
from hisdb.cli.tables import table_text
from hisdb.errors import InputError

app = typer.Typer()


@app.command("sql")
def sql(
    context: typer.Context,
    query: Annotated[
        str | None, typer.Argument(metavar="[QUERY]", help="SQL, a .sql file, or - for standard input.")
    ] = None,
    file: Annotated[Path | None, typer.Option("--file", "-f", metavar="FILE", help="Read the SQL from a file.")] = None,
    reference: Annotated[bool, typer.Option("--reference", help="Describe every view, macro and column.")] = False,
    format: FormatOption = None,
    output: OutputOption = None,
    db: DatabaseOption = None,
) -> None:
    """Ask the database in SQL. With no query, start a shell.

    Example: hisdb sql "select run, count(*) from components group by run"
    """
    # `Database.sql` is this workflow; calling it directly spares a query the import of all the others.
    from hisdb.cli.output import Destination
    from hisdb.session import Session
    from hisdb.session.reference import markdown
    from hisdb.store.location import database_folder
    from hisdb.workflows.queries import fetch

    if reference:
        print(markdown(), end="")
        return
    destination, text = Destination(format, output), _text(query, file)
    with closing(Session(database_folder(db or context.obj.db))) as session:
        if text is None:
            from hisdb.cli.shell import Shell

            Shell(session).run()
            return
        results = list(fetch(session, text))
    if len(results) > 1 and destination.format is not Format.table:
        raise InputError(f"{len(results)} statements give rows, but --format {destination.format} holds one result.")
    if results:
        destination.write(Shown(results[0], lambda _: "\n\n".join(table_text(r, as_stored=True) for r in results)))


def _text(query: str | None, file: Path | None) -> str | None:
    """None asks for the shell."""
    if query is not None and file is not None:
        raise InputError("Give a query or --file, not both.")
    if query is not None and query.lower().endswith(".sql"):
        query, file = (None, Path(query)) if " " not in query or Path(query).is_file() else (query, None)
    if file is not None:
        from hisdb.readers.text import read_text

        return read_text(file)
    if query == "-" or (query is None and not sys.stdin.isatty()):
        return sys.stdin.read().removeprefix("\ufeff")
    return query
