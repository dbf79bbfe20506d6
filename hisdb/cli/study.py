"""hisdb history table, study, pca, quality and export"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hisdb.cli.frame import Shown, WhereOption, command
from hisdb.cli.messages import harmless, tell
from hisdb.cli.tables import aligned, table_text

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

NEAREST_SHOWN = 5  # where nothing differs

NameArgument = Annotated[str, typer.Argument(metavar="NAME", help="The history.")]
MinimumOption = Annotated[int, typer.Option("--min-n", metavar="N", help="Only entries that this many runs hold.")]
PairedOption = Annotated[
    str | None, typer.Option("--paired", metavar="COLUMN", help="What ties runs together, such as the subject.")
]
ReferenceOption = Annotated[
    str | None, typer.Option("--reference", metavar="GROUP", help="The group to compare the others with.")
]
AsGroupsOption = Annotated[bool, typer.Option("--as-groups", help="Take numbers or dates as groups, not as a trend.")]
DriftOption = Annotated[bool, typer.Option("--correct-drift", help="Correct by the members whose role is qc.")]
BatchOption = Annotated[
    str | None, typer.Option("--batch", metavar="COLUMN", help="The batches for that; else batch, else sequence.")
]
QcRsdOption = Annotated[
    float | None,
    typer.Option("--max-qc-rsd", metavar="PERCENT", help="Only entries this steady in the QCs, such as 30."),
]
DRatioOption = Annotated[
    float | None,
    typer.Option("--max-d-ratio", metavar="PERCENT", help="Most spread in the QCs against the samples, such as 50."),
]
BlankRatioOption = Annotated[
    float | None,
    typer.Option(
        "--max-blank-ratio", metavar="PERCENT", help="Most area in the blanks against the samples, such as 5."
    ),
]

app = typer.Typer()

_ENTRY = ["entry", "rt_s", "ri", "base_mz"]


@command(app, "table")
def table(
    db: "Database",
    name: NameArgument,
    long: Annotated[bool, typer.Option("--long", help="A row for each run and entry, with its state.")] = False,
    readable: Annotated[bool, typer.Option("--readable", help="Head columns by name, or position and m/z.")] = False,
    fill: Annotated[bool, typer.Option("--fill", help="Look for absent entries that were never measured.")] = False,
    min_n: MinimumOption = 1,
    where: WhereOption = None,
    correct_drift: DriftOption = False,
    batch: BatchOption = None,
    max_qc_rsd: QcRsdOption = None,
    max_d_ratio: DRatioOption = None,
    max_blank_ratio: BlankRatioOption = None,
) -> "pa.Table":
    """Give amounts by run and entry, for R or pandas: 0 if absent, empty if not acquired.

    Example: hisdb history table controls --output controls.csv
    """
    return db.history.table(
        name,
        long=long,
        fill=fill,
        min_n=min_n,
        readable=readable,
        where=where,
        correct_drift=correct_drift,
        batch=batch,
        max_qc_rsd=max_qc_rsd,
        max_d_ratio=max_d_ratio,
        max_blank_ratio=max_blank_ratio,
    )


@command(app, "study")
def study(
    db: "Database",
    name: NameArgument,
    by: Annotated[str, typer.Option(metavar="COLUMN", help="Of the sample sheet: groups, a number or a date.")],
    paired: PairedOption = None,
    reference: ReferenceOption = None,
    as_groups: AsGroupsOption = False,
    means: Annotated[bool, typer.Option("--means", help="Each group's mean and interval instead.")] = False,
    everything: Annotated[bool, typer.Option("--all", help="Also list the entries that do not differ.")] = False,
    where: WhereOption = None,
    correct_drift: DriftOption = False,
    batch: BatchOption = None,
) -> Shown:
    """Show which entries differ between groups of samples, or follow a number or date.

    Example: hisdb history study controls --by batch
    """
    rows = db.history.study(
        name,
        by=by,
        paired=paired,
        reference=reference,
        as_groups=as_groups,
        means=means,
        where=where,
        correct_drift=correct_drift,
        batch=batch,
    )
    if means:
        return Shown(rows, lambda rows: table_text(rows, [*_ENTRY, *rows.column_names[5:], "name"]))
    return Shown(rows, lambda rows: _study_text(rows, by, everything))


@command(app, "pca")
def pca(
    db: "Database",
    name: NameArgument,
    loadings: Annotated[bool, typer.Option("--loadings", help="The entries' weights, not the runs' scores.")] = False,
    pcs: Annotated[int, typer.Option(metavar="N", help="How many components.")] = 5,
    scaling: Annotated[str, typer.Option(metavar="unit|pareto|none", help="Of each entry's log amounts.")] = "unit",
    where: WhereOption = None,
    correct_drift: DriftOption = False,
    batch: BatchOption = None,
) -> Shown:
    """Give the principal components of the samples and QCs.

    Example: hisdb history pca controls --pcs 3
    """
    rows = db.history.pca(
        name, loadings=loadings, pcs=pcs, scaling=scaling, where=where, correct_drift=correct_drift, batch=batch
    )
    return Shown(rows, _components_text)


@command(app, "quality")
def quality(db: "Database", name: NameArgument, correct_drift: DriftOption = False, batch: BatchOption = None) -> Shown:
    """Show how well each entry is measured: QC RSD, D-ratio and blank ratio, in percent.

    Example: hisdb history quality cohort --correct-drift
    """
    corrected = ["uncorrected_qc_rsd", "corrected"] * correct_drift
    shown = [*_ENTRY, "qc_detected", "qc_rsd", "d_ratio", "blank_ratio", *corrected, "name"]
    return Shown(
        db.history.quality(name, correct_drift=correct_drift, batch=batch), lambda rows: table_text(rows, shown)
    )


@command(app, "export", rows=False)
def export(
    db: "Database",
    name: NameArgument,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")] = None,
    format: Annotated[
        str | None,
        typer.Option(metavar="msp|mztab|gnps|metaboanalyst", help="Else by the ending: .mzTab, .mgf or .msp."),
    ] = None,
    library: Annotated[str | None, typer.Option(metavar="NAME", help="A spectral library to add spectra to.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Drop the library's spectra of the same names.")] = False,
    named: Annotated[bool, typer.Option("--named", help="Only entries that have a name.")] = False,
    min_n: MinimumOption = 1,
    by: Annotated[str | None, typer.Option(metavar="COLUMN", help="The groups, for mzTab-M and MetaboAnalyst.")] = None,
    where: WhereOption = None,
    correct_drift: DriftOption = False,
    batch: BatchOption = None,
    max_qc_rsd: QcRsdOption = None,
    max_d_ratio: DRatioOption = None,
    max_blank_ratio: BlankRatioOption = None,
) -> None:
    """Write the mean spectra as MSP or to a library, or the study as mzTab-M, for GNPS or for MetaboAnalyst.

    Example: hisdb history export controls --output controls.msp
    """
    count = db.history.export(
        name,
        output,
        library=library,
        replace=replace,
        min_n=min_n,
        named=named,
        format=format,
        by=by,
        where=where,
        correct_drift=correct_drift,
        batch=batch,
        max_qc_rsd=max_qc_rsd,
        max_d_ratio=max_d_ratio,
        max_blank_ratio=max_blank_ratio,
    )
    places = [str(output)] * (output is not None) + [f"the library {library}"] * (library is not None)
    tell(f"Wrote {count} {'entry' if count == 1 else 'entries'} to {' and '.join(places)}.")


def _study_text(rows: "pa.Table", by: str, everything: bool) -> str:
    from hisdb.workflows.studies.questions import differs, headline

    lines = rows.to_pylist()
    found = sum(map(differs, lines))
    shown = lines if everything else lines[: found or NEAREST_SHOWN]
    columns = {
        "entry": [line["entry"] for line in shown],
        "rt_min": [line["rt_s"] / 60 for line in shown],
        "ri": [line["ri"] for line in shown],
        "m/z": [line["base_mz"] for line in shown],
        "detected": [f"{line['detected']}/{line['n']}" for line in shown],
        "compared": [line["level"] and f"{line['level']} / {line['reference']}" for line in shown],
        "fold": [_fold(line) for line in shown],
        "95% interval": [_interval(line) for line in shown],
        "effect_size": [line["effect_size"] for line in shown],
        "q_value": [line["q_value"] for line in shown],
        "name": [line["name"] for line in shown],
        "note": [line["note"] for line in shown],
    }
    filled = {name: values for name, values in columns.items() if any(value is not None for value in values)}
    formats = {"rt_min": ".3f", "ri": ".1f", "effect_size": ".1f", "q_value": ".2g"}
    nearest = " The nearest are:" * (not found and not everything)
    return f"{harmless(headline(lines, by))}{nearest}\n\n{aligned(filled, formats)}"


def _factor(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def _fold(line: dict[str, Any]) -> str | None:
    return line["fold"] and {"at least": "> ", "at most": "< ", None: ""}[line["bound"]] + _factor(line["fold"])


def _interval(line: dict[str, Any]) -> str | None:
    low, high = (line[end] and _factor(line[end]) for end in ("fold_low", "fold_high"))
    return f"{low} to {high}" if low and high else f"over {low}" if low else high and f"under {high}"


def _components_text(rows: "pa.Table") -> str:
    """A column for each component."""
    shares = dict(zip(rows["pc"].to_pylist(), rows["explained"].to_pylist(), strict=True))
    first = rows.take(list(range(0, len(rows), len(shares))))
    values, labels = ("score", ["run"]) if "score" in rows.column_names else ("loading", [*_ENTRY, "name"])
    wide = first.select(labels)
    for place, (pc, share) in enumerate(shares.items()):
        wide = wide.append_column(f"pc{pc} ({share:.0%})", [rows[values].to_numpy()[place :: len(shares)].round(3)])
    return table_text(wide)
