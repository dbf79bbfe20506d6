"""hisdb calibrate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hisdb.cli.encoding import EncodingOption
from hisdb.cli.frame import Shown, command
from hisdb.cli.ingest import MethodOption
from hisdb.cli.tables import table_text

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer()


@command(app, "calibrate")
def calibrate(
    db: "Database",
    run: Annotated[str | None, typer.Argument(metavar="[RUN]", help="A run of n-alkanes or FAMEs.")] = None,
    table: Annotated[Path | None, typer.Option(metavar="FILE", help="A typed ladder, or an AMDIS .CAL file.")] = None,
    method: MethodOption = None,
    scale: Annotated[str | None, typer.Option(metavar="alkane|fame", help="Where the ladder cannot tell.")] = None,
    carbons: Annotated[str | None, typer.Option(metavar="LIST", help="The run's members, such as 10-20,22.")] = None,
    isothermal: Annotated[bool, typer.Option("--isothermal", help="Interpolate logarithmically.")] = False,
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="When the table's ladder was run.")] = None,
    replace: Annotated[str | None, typer.Option(metavar="LADDER", help="Put it in this ladder's place.")] = None,
    remove: Annotated[str | None, typer.Option(metavar="LADDER", help="Take this ladder out.")] = None,
    encoding: EncodingOption = None,
) -> Shown:
    """Give a method's runs retention indices from a ladder. With no arguments, list the ladders.

    Example: hisdb calibrate alkanes_march
    """
    rows = db.calibrate(
        run,
        table=table,
        method=method,
        scale=scale,
        carbons=carbons,
        isothermal=isothermal,
        date=date,
        replace=replace,
        remove=remove,
        encoding=encoding,
    )
    return Shown(rows, _members if run or table else lambda rows: table_text(rows) if len(rows) else "No ladders.")


def _members(rows: "pa.Table") -> str:
    series = {"alkane": "n-alkanes", "fame": "FAMEs"}[rows["ri_scale"][0].as_py()]
    return f"{table_text(rows, ['carbons', 'ri', 'rt_s', 'area', 'evidence'])}\n\n{len(rows)} {series}."
