"""hisdb serve"""

from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.frame import command
from hisdb.cli.messages import tell

if TYPE_CHECKING:
    from hisdb import Database

app = typer.Typer()


@command(app, "serve", rows=False)
def serve(
    db: "Database",
    history: Annotated[
        str | None, typer.Option(metavar="NAME", help="Compare runs with this history; else with their method's.")
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", help="The port on this machine; 0 takes any free one.")] = 8477,
    read_only: Annotated[bool, typer.Option("--read-only", help="Show everything, and allow no decision.")] = False,
    show: Annotated[bool, typer.Option("--open/--no-open", help="Open it in the browser.")] = True,
) -> None:
    """Open the database in the browser, to look at runs and decide about them. Prints the address.

    Example: hisdb serve --history controls
    """
    import threading
    import webbrowser

    from hisdb.workbench.server import Workbench

    with Workbench(db.path, port=port, read_only=read_only, history=history) as workbench:
        print(workbench.address(), flush=True)
        tell("The workbench is at this address, for this machine only. Ctrl-C stops it.")
        if show:  # a browser in the terminal would not return
            threading.Thread(target=webbrowser.open, args=[workbench.address(single_use=True)], daemon=True).start()
        workbench.run()
