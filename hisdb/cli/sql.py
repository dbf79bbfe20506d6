"""hisdb sql"""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from hisdb.cli.encoding import EncodingOption
from hisdb.cli.frame import DatabaseOption, Format, FormatOption, OutputOption, Shown, chosen_database
from hisdb.cli.output import Destination
from hisdb.cli.tables import table_text
from hisdb.errors import InputError

app = typer.Typer()

QueryArgument = Annotated[
    str | None, typer.Argument(metavar="[QUERY]", help="SQL, a .sql file, or - for standard input.")
]
FileOption = Annotated[Path | None, typer.Option("--file", "-f", metavar="FILE", help="Read the SQL from a file.")]


@app.command("sql")
def sql(
    context: typer.Context,
    query: QueryArgument = None,
    file: FileOption = None,
    reference: Annotated[bool, typer.Option("--reference", help="Describe every view, macro and column.")] = False,
    encoding: EncodingOption = None,
    format: FormatOption = None,
    output: OutputOption = None,
    db: DatabaseOption = None,
) -> None:
    """Ask the database in SQL. With no query, start a shell.

    Example: hisdb sql "select run, count(*) from components group by run"
    """
    # `Database.sql` is this workflow; calling it directly spares a query the import of all the others.
    from hisdb.session import Session
    from hisdb.session.reference import markdown
    from hisdb.store.location import database_folder
    from hisdb.workflows.queries import fetch

    if reference:
        print(markdown(), end="")
        return
    destination, text = Destination(format, output), query_text(query, file, encoding)
    with closing(Session(database_folder(chosen_database(context, db)))) as session:
        if text is None:
            from hisdb.cli.shell import Shell

            Shell(session).run()
            return
        results = list(fetch(session, text))
    if len(results) > 1 and destination.format is not Format.table:
        raise InputError(f"{len(results)} statements give rows, but --format {destination.format} holds one result.")
    if results:
        destination.write(Shown(results[0], lambda _: "\n\n".join(table_text(r, as_stored=True) for r in results)))


def query_text(query: str | None, file: Path | None, encoding: str | None) -> str | None:
    """None if there is none, and standard input is a terminal."""
    if query is not None and file is not None:
        raise InputError("Give a query or --file, not both.")
    if query is not None and query.lower().endswith(".sql"):
        query, file = (None, Path(query)) if " " not in query or Path(query).is_file() else (query, None)
    if file is not None:
        from hisdb.readers.text import read_text

        return read_text(file, encoding)
    if query == "-" or (query is None and not sys.stdin.isatty()):
        from hisdb.readers.text import decode_text

        return decode_text(sys.stdin.buffer.read(), "standard input", encoding)
    return query
