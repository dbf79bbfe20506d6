"""hisdb sql"""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.frame import Shown, command
from hisdb.cli.tables import table_text

if TYPE_CHECKING:
    from hisdb import Database

app = typer.Typer()


@command(app, "sql")
def sql(db: "Database", query: Annotated[str, typer.Argument(metavar="QUERY")]) -> Shown | None:
    """Ask the database in SQL.

    Example: hisdb sql "select run, count(*) from components group by run"
    """
    relation = db.sql(query)
    with db._session.explaining_errors():
        return None if relation is None else Shown(relation.to_arrow_table(), partial(table_text, as_stored=True))
