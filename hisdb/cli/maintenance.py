"""hisdb backup, hisdb check, hisdb compact"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.frame import Shown, command
from hisdb.cli.messages import progress_bar
from hisdb.cli.tables import facts_text
from hisdb.errors import BatchError

if TYPE_CHECKING:
    from hisdb import Database

app = typer.Typer()


@command(app, "backup")
def backup(
    db: "Database",
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new folder, or an earlier backup.")],
    quick: Annotated[bool, typer.Option("--quick", help="Do not read the files that the backup has already.")] = False,
) -> Shown:
    """Make or update a checked copy of the database, even while others write.

    Example: hisdb backup /backup/lab.hisdb
    """
    with progress_bar("Backing up") as progress:
        rows = db.backup(folder, quick=quick, progress=progress)
    return Shown(rows, lambda rows: facts_text(rows.to_pylist()[0]))


@command(app, "check")
def check(
    db: "Database",
    discard_damaged: Annotated[
        bool, typer.Option("--discard-damaged", help="With no backup: give up damaged files, and say what to redo.")
    ] = False,
) -> Shown:
    """Verify every checksum and reference, and say what to do about damage.

    Example: hisdb check --db /backup/lab.hisdb
    """
    try:
        with progress_bar("Checking") as progress:
            return Shown(db.check(discard_damaged=discard_damaged, progress=progress), lambda _: "")
    except BatchError as error:  # people read the faults as error lines
        raise BatchError(error.errors, Shown(error.result, lambda _: "")) from error


@command(app, "compact")
def compact(db: "Database") -> Shown:
    """Merge small files and clear orphans. Open readers are not disturbed.

    Example: hisdb compact
    """
    return Shown(db.compact(), lambda rows: facts_text(rows.to_pylist()[0]))
