"""Making a target list."""

import logging
import math
from collections import Counter
from collections.abc import Sequence

import pyarrow as pa

from hisdb.algorithms.targets.selection import selective_ions
from hisdb.errors import InputError
from hisdb.session import Session, query
from hisdb.workflows.runs.selection import select_run
from hisdb.workflows.runs.sheets import some
from hisdb.workflows.targets.sources import Source, Window, from_history, from_library

log = logging.getLogger("hisdb")

_SCHEMA = pa.schema(
    {"name": pa.string()}
    | dict.fromkeys(("rt_start_min", "rt_end_min", "ri_start", "ri_end"), pa.float64())
    | dict.fromkeys(("ions", "internal_standard", "group"), pa.string())
)


def make_targets(
    session: Session,
    compounds: str | int | Sequence[str | int],
    *,
    library: str | None,
    history: str | None,
    run: str | None,
    internal_standard: str | int | None,
    ions: int,
    window_min: float | None,
    window_ri: float | None,
) -> pa.Table:
    _check(library, history, run, ions, window_min, window_ri)
    words = [str(word) for word in ([compounds] if isinstance(compounds, str | int) else compounds)] or ["*"]
    standard_word = None if internal_standard is None else str(internal_standard)
    words += [standard_word] if standard_word else []
    if library is not None:
        sources = from_library(session, library, words, select_run(session, run) if run else None)
    else:
        sources = from_history(session, history or "", words)
    sources = _named_apart(sources)
    standards = [source.name for source in sources if standard_word in source.asked]
    if len(standards) > 1:
        raise InputError(f"The internal standard {standard_word!r} could be any of {some(standards)}.")

    rows, poor, unplaced = [], [], []
    [lab] = session.rows(query("targets/lab_facts"))
    for source in sources:
        chosen = selective_ions(source.spectrum, source.interference, ions)
        if len(chosen) < 2:
            poor.append(source.name)
            continue
        window = _window(source, window_min, window_ri)
        if not window:
            unplaced.append(source.name)
            window = _minutes((lab["start_s"], lab["end_s"])) if lab["end_s"] else {}
        listed = " ".join(f"{mz}:{max(float(f'{percent:.3g}'), 0.01):g}" for mz, percent in chosen.items())
        standard = next((name for name in standards if name != source.name), None)
        rows.append({"name": source.name, **window, "ions": listed, "internal_standard": standard})
    if set(poor) & set(standards) or (poor and not rows):
        raise InputError(f"A target needs two ions, and the spectrum of {some(poor)} has fewer.")
    if poor:
        log.warning("Left out for having fewer than two ions: %s.", some(poor))
    if unplaced:
        outcome = "spans the stored runs" if lab["end_s"] else "is left empty"
        advice = "Fill it in, or name a run that holds the compound with --run."
        log.warning("No usable RI or time is known for %s, so the window %s. %s", some(unplaced), outcome, advice)
    return pa.Table.from_pylist(rows, _SCHEMA)


def _check(
    library: str | None, history: str | None, run: str | None, ions: int, minutes: float | None, ri: float | None
) -> None:
    if (library is None) == (history is None):
        raise InputError("Give either --library or --history, to say where the compounds come from.")
    if run and library is None:
        raise InputError("--run locates a library's compounds. A history's entries already have their times.")
    if ions < 2:
        raise InputError(f"--ions must be 2 or more, not {ions}.")
    if minutes is not None and ri is not None:
        raise InputError("Give either --window-min or --window-ri.")
    for width in (minutes, ri):
        if width is not None and not 0 < width < math.inf:
            raise InputError(f"A window's width must be above 0, not {width:g}.")


def _named_apart(sources: Sequence[Source]) -> list[Source]:
    counts: Counter[str] = Counter()
    named = []
    for source in sources:
        counts[source.name.casefold()] += 1
        number = counts[source.name.casefold()]
        named.append(source._replace(name=f"{source.name} #{number}") if number > 1 else source)
    return named


def _window(source: Source, width_min: float | None, width_ri: float | None) -> dict[str, float]:
    """In RI where there is one, since that outlasts a trimmed column, unless minutes were asked for."""
    if source.window_ri and not (width_min and source.window_s):
        start, end = _resized(source.window_ri, width_ri)
        return {"ri_start": math.floor(10 * max(start, 0)) / 10, "ri_end": math.ceil(10 * end) / 10}
    return _minutes(_resized(source.window_s, width_min and 60 * width_min)) if source.window_s else {}


def _resized(window: Window, width: float | None) -> Window:
    return ((sum(window) - width) / 2, (sum(window) + width) / 2) if width else window


def _minutes(window_s: Window) -> dict[str, float]:
    start, end = (100 * max(edge_s, 0) / 60 for edge_s in window_s)
    return {"rt_start_min": math.floor(start) / 100, "rt_end_min": math.ceil(end) / 100}
