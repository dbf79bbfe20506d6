"""What the first page says of each run. These take seconds, so they are worked out in the background."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from hisdb.errors import HisdbError, NotFoundError
from hisdb.report import words
from hisdb.report.page import Record
from hisdb.report.pages.flags import change, is_flagged, tally
from hisdb.report.pages.run import importance, run_warnings
from hisdb.workbench.desks import Visit
from hisdb.workbench.lab import detected_targets
from hisdb.workbench.open_runs import with_reviews
from hisdb.workflows.decisions.reviewing import sign_offs
from hisdb.workflows.histories.comparing import cautions_of
from hisdb.workflows.targets.results import still_open

FLAGS_NAMED = 3

log = logging.getLogger("hisdb")


class Checked(NamedTuple):
    of_run: dict[str, Record]
    curves: list[Record]  # the failed checks that belong to no run


def flags_of(runs: Sequence[str], history: str, visit: Visit) -> dict[str, Record]:
    """What comparing gave. It never raises: one bad run must not keep the page waiting, nor hide the others."""
    try:
        compared = visit.keep(("flags", history, *runs), lambda: _compare(visit, runs, history))
        return {
            run: found | _told(with_reviews(visit, run, history, flags)) for run, (found, flags) in compared.items()
        }
    except Exception as error:
        if len(runs) > 1:
            return {run: flags_of([run], history, visit)[run] for run in runs}
        log.debug("%s could not be compared", runs[0], exc_info=not isinstance(error, HisdbError))
        return {runs[0]: {"caution": f"Not compared: {error}"}}


def _compare(visit: Visit, runs: Sequence[str], history: str) -> dict[str, tuple[Record, list[Record]]]:
    table = visit.lab.compare(runs, history=history)
    cautions, rows, compared = cautions_of(visit.session, history, runs, table), table.to_pylist(), {}
    for run in runs:
        own = [row | {"bar": row["rel_conc"] or 0, "review": None} for row in rows if row["run"] == run]
        caution = cautions.get(run, "").removeprefix(f"{run} ")
        found = {"history": history, "unusualness": own[0]["unusualness"] if own else None, "caution": caution}
        compared[run] = found, sorted(filter(is_flagged, own), key=importance)
    return compared


def _told(flags: Sequence[Record]) -> Record:
    waiting = [flag for flag in flags if not flag["review"]]
    told = waiting or [flag for flag in flags if flag["review"] == "confirmed"]
    briefs = [f"{words.finding(f)} {change(f['status'], None, f['fold']) or f['status'].lower()}" for f in told]
    text = f"{tally(told)}{'' if waiting else ' confirmed'}: {', '.join(briefs[:FLAGS_NAMED])}" if told else None
    return {"open_count": len(waiting) or None, "flag_count": len(flags), "flags": text}


def checks_of(runs: Sequence[Record], visit: Visit) -> Checked:
    """For each run its lacking standards, its targets' failed checks and open results, and its sign-off."""
    names, found, failed = [run["run"] for run in runs], defaultdict[str, Record](dict), []
    for facts in visit.lab.runs.list(names).to_pylist() if names else ():
        found[facts["run"]]["lacking"] = " ".join(run_warnings(facts)).removeprefix(f"{facts['run']}: ")
    if names and visit.lab.holds("target_signals"):
        with suppress(NotFoundError):  # none of these runs is quantified
            rows = visit.lab.amounts.list(names)
            results, waiting = rows.to_pylist(), still_open(rows)["run"].to_pylist()
            reviewed = {(row["run"], row["target"]) for row in results if row["review"] in ("confirmed", "dismissed")}
            checks = visit.lab.amounts.checks(names, failed=True).to_pylist()
            failed = [check for check in checks if (check["run"], check["target"]) not in reviewed]
            for run in dict.fromkeys(row["run"] for row in results):
                kinds = dict.fromkeys(check["kind"] for check in failed if check["run"] == run)
                told = words.joined(
                    f"{words.listed(kinds)} failed" if kinds else None,
                    f"{waiting.count(run)} open" if run in waiting else None,
                    detected_targets([row for row in results if row["run"] == run]),
                )
                found[run] |= {"checks": told, "check_failed": bool(kinds), "results_open": run in waiting}
    held = [row for row in sign_offs(visit.session, names) if not row["outdated"]]
    for run in runs:
        found[run["run"]]["signed"] = any(r["run"] == run["run"] or r["sequence"] == run["sequence"] for r in held)
    signed = {row["sequence"] for row in held}
    return Checked(found, [check for check in failed if check["run"] is None and check["sequence"] not in signed])
