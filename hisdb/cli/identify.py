"""hisdb identify and hisdb getid"""

import re
from collections import Counter
from heapq import nlargest
from itertools import groupby
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hisdb.cli.frame import RunsArgument, Shown, WhereOption, command
from hisdb.cli.library import HistoryOption, RiToleranceOption, StandardOption, UseRiOption, scored_text
from hisdb.cli.tables import aligned
from hisdb.errors import BatchError, InputError

if TYPE_CHECKING:
    import pyarrow as pa

    from hisdb import Database

app = typer.Typer()

CLOSE_MATCH_SCORE = 0.97
LEAST_PEAKS_FOR_A_SHARE = 10  # with fewer, the estimate is mostly its prior
LARGEST_SHOWN = 30  # peaks of each run, which are shown with their class where they have no name

AllOption = Annotated[bool, typer.Option("--all", help="Show the unnamed too, as the other formats always do.")]


@command(app, "identify")
def identify(
    db: "Database",
    runs: RunsArgument = None,
    library: Annotated[
        list[str] | None, typer.Option("--library", metavar="NAME", help="The library to name them from; repeatable.")
    ] = None,
    where: WhereOption = None,
    history: HistoryOption = None,
    threshold: Annotated[
        float | None, typer.Option(metavar="P", help="The least probability that earns a name; else 0.5.")
    ] = None,
    use_ri: UseRiOption = True,
    ri_tolerance: RiToleranceOption = None,
    show_all: AllOption = False,
    forget: Annotated[bool, typer.Option("--forget", help="Remove automatic names: all, or --library's.")] = False,
) -> Shown:
    """Name the components of runs, or a history's entries, where the library makes a name probable.

    Example: hisdb identify patient --library massbank
    """
    if forget:
        names = db.forget_names(runs or (), library, where=where, history=history)
        return Shown(names, lambda rows: f"Names removed: {len(rows)}.")
    rows = db.identify(
        runs or (),
        library or "",
        where=where,
        history=history,
        threshold=threshold,
        use_ri=use_ri,
        ri_tolerance=ri_tolerance,
    )
    details = ["formula", "derivative", "score", "probability", "ri_verdict", "ri_delta", "overruled", "rival"]
    details += ["library"] * (len(library or ()) > 1)
    return Shown(rows, lambda rows: _names_text(rows, ["ri", "rel_conc"], details, show_all))


@command(app, "getid")
def getid(
    db: "Database",
    runs: RunsArgument = None,
    library: Annotated[str | None, typer.Option("--library", metavar="NAME", help="The library of replicates.")] = None,
    history: Annotated[str | None, typer.Option(metavar="NAME", help="Or a history with named entries.")] = None,
    where: WhereOption = None,
    standard: StandardOption = None,
    window: Annotated[
        str, typer.Option(metavar="SD|LOW-HIGH|all", help="Standard deviations, or a range of relative retentions.")
    ] = "5",
    mz: Annotated[str, typer.Option(metavar="LOW-HIGH", help="The masses to compare.")] = "41-300",
    check: Annotated[bool, typer.Option("--check", help="Only compare the standard with the library's.")] = False,
    save: Annotated[bool, typer.Option("--save", help="Store the names; they outrank those of identify.")] = False,
    show_all: AllOption = False,
    rounds: Annotated[
        int | None, typer.Option(metavar="COMPONENT", help="Show one peak's similarities in each round.")
    ] = None,
    weights: Annotated[
        int | None, typer.Option(metavar="COMPONENT", help="Show one peak's weight for every ion in each round.")
    ] = None,
) -> Shown:
    """Tell isomers apart by the lab's own replicates, and show which ions decided.

    Example: hisdb getid fir_oil --library terpenes --standard 'heptyl acetate'
    """
    if not (masses := re.fullmatch(r"(\d{1,5})-(\d{1,5})", mz)):
        raise InputError(f"--mz takes a range such as 41-300, not {mz!r}.")
    shared: dict[str, Any] = {"history": history, "where": where, "mz_range": (int(masses[1]), int(masses[2]))}

    def text(rows: "pa.Table") -> str:
        if "round" in rows.column_names:
            return _weights_text(rows) if rounds is None else scored_text(rows, rows.column_names)
        details = ["absolute", "relative", "rival", "rival_relative", "deciding_mz"]
        return _check_text(rows) if check else _names_text(rows, ["rrt"], details, show_all)

    try:
        if check:
            return Shown(db.check_standard(runs or (), library, standard=standard or "", **shared), text)
        shared |= {"rounds": rounds, "weights": weights} | _window(window)
        return Shown(db.getid(runs or (), library, standard=standard, save=save, **shared), text)
    except BatchError as error:
        raise BatchError(error.errors, None if error.result is None else Shown(error.result, text)) from error


def _window(text: str) -> dict[str, Any]:
    if text == "all":
        return {"window_sd": float("inf")}
    if not (numbers := re.fullmatch(r"(\d*\.?\d+)(?:-(\d*\.?\d+))?", text)):
        raise InputError(
            f"--window takes standard deviations such as 5, a range such as 0.2-0.4, or all; not {text!r}."
        )
    return {"rrt_range": (float(numbers[1]), float(numbers[2]))} if numbers[2] else {"window_sd": float(numbers[1])}


def _check_text(rows: "pa.Table") -> str:
    columns = {name: rows[name].to_pylist() for name in ("run", "passed", "similarity")}
    for name in ("rt", "library_rt", "library_low_rt", "library_high_rt"):
        columns[f"{name}_min"] = [seconds and seconds / 60 for seconds in rows[f"{name}_s"].to_pylist()]
    formats = dict.fromkeys(columns, ".3f")
    for name in ("low_masses", "high_masses"):
        columns[name] = [
            f"m/z {part['first_mz']}-{part['last_mz']} {part['skew_percent'] or 0:+.1f}%"
            for part in rows[name].to_pylist()
        ]
    return aligned(columns, formats)


def _is_close(row: dict[str, Any]) -> bool:
    """Isomers split a probability between them, and a chemist still wants to see that a peak is one of the xylenes."""
    may_be_isomers = row["status"] == "unsure" and not row["formula"] and row["score"] >= CLOSE_MATCH_SCORE
    return row["status"] == "isomers" or may_be_isomers


def _weights_text(rows: "pa.Table") -> str:
    """A table for each round, with a column for each candidate's mean."""
    tables = []
    for number, in_round in groupby(rows.to_pylist(), lambda row: row["round"]):
        ions = [list(ion) for _, ion in groupby(in_round, lambda row: row["mz"])]
        columns = {name: [ion[0][name] for ion in ions] for name in ("mz", "weight", "observed")}
        columns |= {f"in {row['candidate']}": [ion[k]["mean"] for ion in ions] for k, row in enumerate(ions[0])}
        tables.append(f"Round {number}\n{aligned(columns, dict.fromkeys(list(columns)[1:], '.1f'))}")
    return "\n\n".join(tables) or "No ion has a weight."


def _label(row: dict[str, Any], show_all: bool, is_large: bool) -> str | None:
    """The name; else the candidate, with ?, and the class, in brackets, where they are worth showing."""
    if row["name"]:
        return str(row["name"])
    shows_candidate = row["candidate"] and (show_all or _is_close(row))
    shows_class = row.get("description") and (shows_candidate or show_all or is_large)
    parts = [f"[{row.get('description')}]"] * bool(shows_class) + [f"? {row['candidate']}"] * bool(shows_candidate)
    return " ".join(parts) or None


def _names_text(rows: "pa.Table", position: list[str], details: list[str], show_all: bool) -> str:
    import pyarrow as pa

    owner, item = rows.column_names[:2]
    records, large = rows.to_pylist(), set[tuple[str, int]]()
    for _, own in groupby(records, lambda row: row[owner]):
        large |= {(row[owner], row[item]) for row in nlargest(LARGEST_SHOWN, own, lambda row: row.get("rel_conc") or 0)}
    shown = []
    for row in records:
        if (label := _label(row, show_all, (row[owner], row[item]) in large)) or show_all:
            about_a_hit = row["name"] or show_all or _is_close(row)
            shown.append(row | {"name": label} | ({} if about_a_hit else dict.fromkeys(details)))
    summary = _summary(records, [row["name"] or "" for row in shown], show_all)
    several = [owner] * (len(rows[owner].unique()) > 1)
    columns = [*several, item, "rt_s", *position, *["status"] * show_all, "name", *details]
    return f"{scored_text(pa.Table.from_pylist(shown, rows.schema), columns)}\n\n{summary}" if shown else summary


def _summary(records: list[dict[str, Any]], labels: list[str], show_all: bool) -> str:
    counts = Counter(row["status"] for row in records)
    lines = [f"Named {counts.pop('named', 0)} of {len(records)}."]
    if counts:
        lines[0] += f" The rest: {', '.join(f'{n} {status}' for status, n in counts.most_common())}."
        lines[0] += "" if show_all else " --all shows every one."
    if together := sum(bool(row.get("together")) for row in records):
        lines.append(f"Names that rest on the other peaks, since each serves once and in the order of RIs: {together}.")
    judged = sorted((row for row in records if row.get("library_share")), key=lambda row: -(row["rel_conc"] or 0))
    if len(judged) >= LEAST_PEAKS_FOR_A_SHARE and len({next(iter(row.values())) for row in judged}) == 1:
        large, small = (f"{row['library_share']:.0%}" for row in (judged[0], judged[-1]))
        of_which = "these compounds" if large == small else f"the {LARGEST_SHOWN} largest, and {small} of the rest"
        lines.append(f"The library seems to hold about {large} of {of_which}.")
    if not show_all and any(map(_is_close, records)):
        lines.append("A name with ? is not given: it, or an isomer of it, matches well.")
    if any(label.startswith("[") for label in labels):
        lines.append("In brackets is what the spectrum shows without a library.")
    return "\n".join(lines)
