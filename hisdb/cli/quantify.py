"""hisdb quantify"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hisdb.cli.amounts import results_text, with_flags_as_words
from hisdb.cli.encoding import EncodingOption
from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.ingest import JobsOption, SchedulerOption
from hisdb.cli.messages import progress_bar
from hisdb.cli.tables import table_text
from hisdb.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer()

_CURVES = ["target", "curve", "weighting", "levels", "lowest", "highest", "unit", "rse_percent", "lod", "loq", "passed"]


@command(app, "quantify")
def quantify(
    db: "Database",
    runs: RunsArgument = None,
    targets: Annotated[Path | None, typer.Option("--targets", metavar="FILE", help="The target list.")] = None,
    where: WhereOption = None,
    standards: Annotated[
        list[str] | None,
        typer.Option("--standards", metavar="RUN", help="Calibrate with these runs: a name or glob; may be repeated."),
    ] = None,
    curve: Annotated[
        str, typer.Option("--curve", metavar="NAME", help="auto, response-factor, linear or quadratic.")
    ] = "auto",
    weighting: Annotated[str, typer.Option("--weighting", metavar="NAME", help="auto, none, 1/x or 1/x2.")] = "auto",
    algorithm: Annotated[
        str, typer.Option("--algorithm", metavar="NAME", help="shape, or published for Gankin's tests on raw scans.")
    ] = "shape",
    setting: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A setting of the algorithm, such as tolerance_percent=20."),
    ] = None,
    detected: Annotated[bool, typer.Option("--detected", help="Print only the targets that were detected.")] = False,
    forget: Annotated[
        int | None, typer.Option("--forget", metavar="BATCH", help="Delete the results of an earlier call instead.")
    ] = None,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    encoding: EncodingOption = None,
) -> Shown:
    """Find and measure a list of targets in stored runs, calibrated by the standards of each run's sequence.

    Example: hisdb quantify 'day1_*' --targets targets.csv
    """
    if forget is not None:
        if runs or where or targets:
            raise InputError("--forget deletes a whole batch, and takes no runs or targets.")
        return Shown(db.forget_batch(forget), lambda _: f"The results of batch {forget} are deleted.")
    if targets is None:
        raise InputError("Name a target list with --targets FILE. `hisdb targets` makes one.")
    with progress_bar("Quantifying") as progress:
        rows = db.quantify(
            runs or (),
            targets=targets,
            where=where,
            standards=standards or (),
            curve=curve,
            weighting=weighting,
            algorithm=algorithm,
            settings=dict(map(_setting, setting or [])),
            progress=progress,
            jobs=jobs,
            scheduler=scheduler,
            encoding=encoding,
        )
    return Shown(rows.filter(rows["detected"]) if detected else rows, lambda shown: quantify_text(db, rows, shown))


def quantify_text(db: "Database", rows: "pa.Table", shown: "pa.Table") -> str:
    """The rows `shown` of a batch's `rows`, then its curves."""
    if not len(shown):
        return "No target was detected."
    parts = [results_text(shown)]
    if rows["amount"].null_count < len(rows):
        curves = with_flags_as_words(db.amounts.curves(rows["run"].unique().to_pylist()))
        curves = curves.filter([batch == rows["batch"][0].as_py() for batch in curves["batch"].to_pylist()])
        several = len(set(curves["calibration"].to_pylist())) > 1
        parts.append(table_text(curves, ["calibration"] * several + _CURVES + ["flags"]))
    return "\n\n".join(parts)


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"--set takes KEY=VALUE, such as tolerance_percent=20, not {text!r}.")
    try:
        return key, json.loads(value)
    except ValueError:
        return key, value
