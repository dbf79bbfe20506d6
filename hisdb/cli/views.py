"""hisdb views"""

from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.encoding import EncodingOption
from hisdb.cli.frame import Shown, command
from hisdb.cli.sql import FileOption, QueryArgument, query_text
from hisdb.cli.tables import facts_text
from hisdb.errors import InputError

if TYPE_CHECKING:
    from hisdb import Database

app = typer.Typer(name="views", help="Keep the lab's own queries in the database, as views.", no_args_is_help=True)

NameArgument = Annotated[str, typer.Argument(metavar="NAME", help="The view's name in SQL.", show_default=False)]


@command(app, "save")
def save(
    db: "Database",
    name: NameArgument,
    query: QueryArgument = None,
    file: FileOption = None,
    description: Annotated[str | None, typer.Option(metavar="TEXT", help="What a row is.")] = None,
    encoding: EncodingOption = None,
) -> Shown:
    """Keep a query under a name, for every later command, shell and notebook.

    Example: hisdb views save peak_counts "select run, count(*) as n from profiles group by run"
    """
    if (text := query_text(query, file, encoding)) is None:
        raise InputError("Give the view's query, or --file.")
    return Shown(db.views.save(name, text, description=description), lambda rows: f"Saved the view {rows['name'][0]}.")


@command(app, "list")
def list_views(db: "Database") -> Shown:
    """The saved views, and what is wrong with any that no longer work.

    Example: hisdb views list
    """
    return Shown(db.views.list(), lambda rows: "\n\n".join(map(facts_text, rows.to_pylist())) or "No view is saved.")


@command(app, "remove")
def remove(db: "Database", name: NameArgument) -> Shown:
    """Forget a saved view, and print its query one last time.

    Example: hisdb views remove peak_counts
    """
    return Shown(db.views.remove(name), lambda rows: facts_text(rows.to_pylist()[0]))
