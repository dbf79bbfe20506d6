"""Measuring internal standards against their method's other runs."""

import logging
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from statistics import median
from typing import Any

import numpy as np
import pyarrow as pa

from hisdb.algorithms.retention.own_ions import USUAL_FOLD, area_on_own_ions
from hisdb.session import Session, query
from hisdb.workflows.runs.selection import run_table
from hisdb.workflows.runs.sheets import some

OTHER_RUNS = 14  # those ingested just before; the first runs of a method share theirs
MIN_OTHER_RUNS = 3  # for a usual area

log = logging.getLogger("hisdb")

Row = dict[str, Any]


def measure_standards(session: Session, runs: Sequence[str]) -> None:
    """Inside a commit, once the standards of `runs` are located. The answer is the same however runs are batched."""
    rows = session.rows(query("retention/standard_ions"), chosen=run_table(runs), others=OTHER_RUNS)
    changed: list[Row] = []
    for (_, _, name), group in groupby(rows, itemgetter("method", "acquisition", "name")):
        like = list(group)
        shares = np.array([row["shares"] for row in like], dtype=np.float64)
        first_place = min(row["place"] for row in like if row["is_chosen"])
        windows = [slice(max(k - OTHER_RUNS, 0), max(k, OTHER_RUNS) + 1) for k in range(len(like))]
        due = [k for k, row in enumerate(like) if row["is_chosen"] or max(row["place"], first_place) <= OTHER_RUNS + 1]
        areas = [row["stored_area"] for row in like]
        for k in due:
            areas[k] = area_on_own_ions(like[k]["area"], shares[k], shares[windows[k]])
        changed += [like[k] | {"area": areas[k]} for k in due if areas[k] != like[k]["stored_area"]]

        if blended := [like[k]["run"] for k in due if areas[k] < like[k]["area"] == like[k]["stored_area"]]:
            log.warning(
                "The internal standard %r elutes with another compound in %s. It was measured on its own ions.",
                *(name, some(blended)),
            )
        unjudged = [k for k in due if like[k]["is_chosen"] or first_place <= MIN_OTHER_RUNS + 1]
        if len(like) > MIN_OTHER_RUNS:
            _warn_of_odd_areas(name, {like[k]["run"]: areas[k] / median(areas[windows[k]]) for k in unjudged})
    if changed:
        _replace_areas(session, pa.table({key: [row[key] for row in changed] for key in ("run", "name", "area")}))


def _warn_of_odd_areas(name: str, shares_of_usual: dict[str, float]) -> None:
    if odd := [
        f"{run} ({share:.0%})" for run, share in shares_of_usual.items() if not 1 / USUAL_FOLD <= share <= USUAL_FOLD
    ]:
        log.warning(
            "The internal standard %r is far from its usual area in %s. Every rel_conc there rests on it.",
            name,
            some(odd),
        )


def _replace_areas(session: Session, measured: pa.Table) -> None:
    rows = session.table(query("retention/measured_standards"), measured=measured)
    session.delete(
        "standards", "kind = 'internal' and (run, name) in (select run, name from measured)", measured=measured
    )
    session.append("standards", rows)
