"""hisdb watch"""

from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.encoding import EncodingOption
from hisdb.cli.frame import command
from hisdb.cli.ingest import MethodOption, SamplesOption
from hisdb.cli.messages import harmless, tell

if TYPE_CHECKING:
    from hisdb import Database

app = typer.Typer()


@command(app, "watch", rows=False)
def watch(
    db: "Database",
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where the instrument writes its runs.")],
    history: Annotated[str | None, typer.Option(metavar="NAME", help="Compare each sample with this history.")] = None,
    library: Annotated[str | None, typer.Option(metavar="NAME", help="Name its components from this library.")] = None,
    targets: Annotated[Path | None, typer.Option(metavar="FILE", help="Quantify the targets of this list.")] = None,
    method: MethodOption = None,
    samples: SamplesOption = None,
    reports: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the reports go.")] = Path("reports"),
    settle: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long a run must stay unchanged to count as finished.")
    ] = 60,
    interval: Annotated[float, typer.Option(metavar="SECONDS", help="Time between looks at the folder.")] = 5,
    once: Annotated[bool, typer.Option("--once", help="Deal with what is there now, and stop.")] = False,
    encoding: EncodingOption = None,
) -> None:
    """Ingest each run once the instrument has finished it, compare it, and leave its report.

    Example: hisdb watch D:/data --history controls --library nist
    """
    from hisdb.workbench import watching

    routine = watching.Routine(reports, history, library, targets, method, samples, encoding)
    faults = 0
    with suppress(KeyboardInterrupt):
        for arrival in watching.watch(db.path, folder, routine, settle_s=settle, interval_s=interval, once=once):
            if arrival.report:
                line = f"{datetime.now():%Y-%m-%d %H:%M} {arrival.run}: {arrival.headline} {arrival.report}"
                print(harmless(line), flush=True)
            if arrival.fault:
                tell(f"error: {arrival.fault}")
                faults += 1
    if once and faults:
        raise typer.Exit(1)
