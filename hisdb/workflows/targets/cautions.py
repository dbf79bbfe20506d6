"""Warnings about a batch as a whole: what a user could miss among many flagged rows."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hisdb.errors import InputError, did_you_mean
from hisdb.readers.target_lists import TargetRow
from hisdb.session import Session, query
from hisdb.workflows.names import folded
from hisdb.workflows.runs.selection import run_table
from hisdb.workflows.runs.sheets import some

SEQUENCES_NAMED = 3

log = logging.getLogger("hisdb")

# A flag, the column that says whom it concerns, and the warning.
_BY_FLAG = (
    (
        "no_internal_standard",
        "run",
        "An internal standard was not detected in %s, so its targets have no amount there.",
    ),
    ("ion_not_acquired", "target", "An ion of %s was not acquired; the others were used."),
    (
        "not_in_standards",
        "target",
        "No standard shows %s, so check the window and ions before trusting a result. The standards' rows say why.",
    ),
    ("few_levels", "target", "The standards have too few levels to test the curve of %s."),
    ("other_curve", "target", "The curve asked for cannot be fitted for %s, so a simpler one is used."),
    ("nominal_mass", "run", "The list gives accurate masses, but %s has none, so nominal masses were used there."),
    ("mixed_units", "target", "The standards of %s have different units, so there are no amounts."),
    ("unit_differs", "run", "The sheet gives %s another unit than the standards'; amounts are in the standards' unit."),
    ("old_standards", "run", "The standards of %s were acquired too long before or after it."),
)


def warn_of_inputs(
    session: Session,
    runs: Sequence[Mapping[str, Any]],
    rows: Sequence[TargetRow],
    limits: Sequence[Mapping[str, Any]],
    *,
    standards_named: bool,
) -> None:
    """Where the sheet and the method do not fit the list. `runs` are the rows of the query `batch_runs`."""
    spiked = [run["run"] for run in runs if run["is_standard"] or run["role"] in ("spike", "mdl")]
    known = session.rows(query("targets/known_amounts"), chosen=run_table(spiked)) if spiked else []
    lacking = [run["run"] for run in known if not run["has_amount"] and not run["named"]]
    if standards := [run["run"] for run in runs if run["is_standard"] and run["run"] in lacking]:
        message = f"The sample sheet gives no amount for the standard{'s' * (len(standards) > 1)} {some(standards)}."
        if standards_named:
            raise InputError(f"{message} Add it with `hisdb runs update --samples FILE`.")
        log.warning("%s", message)
    if spikes := [run for run in lacking if run not in standards]:
        log.warning("The sample sheet does not say how much was added to %s, so there is no recovery.", some(spikes))

    names = list(dict.fromkeys(name for row in rows for name in (row.name, row.target)))
    columns = [column for run in known for column in run["named"]]
    _warn_of_slips(session, columns, names, "The sample sheet's column 'amount:%s' names no target of this list.%s")
    limited = [limit["target"] for limit in limits if limit["target"]]
    _warn_of_slips(
        session, limited, [row.target for row in rows], "The method has limits for %r, which is not in this list.%s"
    )

    made = [run["run"] for run in runs if run["role"] in ("spike", "duplicate")]
    for orphan in session.rows(query("targets/orphans"), chosen=run_table(made)) if made else []:
        if orphan["named"]:
            cause = f"names {orphan['named']!r} as its parent, which is not just one run of its sequence"
            log.warning("The sample sheet's row for %s %s, so it is not checked.", orphan["run"], cause)
        else:
            outcome = "counts as a spiked blank" if orphan["role"] == "spike" else "is not checked"
            log.warning(
                "The sample sheet names no `parent` for the %s %s, so it %s.", orphan["role"], orphan["run"], outcome
            )


def _warn_of_slips(session: Session, typed: Sequence[str], names: Sequence[str], message: str) -> None:
    """A sheet or method may serve other lists too, so only what looks like a misspelling is pointed out."""
    if not typed:
        return
    words, listed = (dict(zip(own, folded(session, own), strict=True)) for own in (typed, names))
    unused = [name for name, key in listed.items() if key not in words.values()]
    for word, key in words.items():
        if key not in listed.values() and (hint := did_you_mean(word, unused)):
            log.warning(message, word, hint)


def warn_of_checks(failed: pa.Table) -> None:
    sequences = pc.unique(failed["sequence"]).to_pylist()
    for sequence in sequences[:SEQUENCES_NAMED]:
        own = failed.filter(pc.field("sequence") == sequence)
        [first] = own.slice(0, 1).to_pylist()
        log.warning(
            "The sequence %s fails %d of its checks. %s%s: %s.%s",
            sequence,
            len(own),
            first["target"],
            f" in {first['run']}" if first["run"] else "",
            first["finding"],
            " `hisdb amounts checks --failed` lists them all." * (len(own) > 1),
        )
    if len(sequences) > SEQUENCES_NAMED:
        log.warning("%d more sequences fail; see the view qc_sequences.", len(sequences) - SEQUENCES_NAMED)


def warn_of_results(results: pa.Table, standards: Sequence[str]) -> None:
    results = results.select(
        ["run", "target", "status", "reason", "detected", "flags", "known_amount", "amount", "calibration"]
    )
    flags = results["flags"].combine_chunks()
    flat, owners = flags.flatten(), pc.list_parent_indices(flags)

    def flagged(flag: str) -> pa.Table:
        return results.take(owners.filter(pc.equal(flat, flag)))

    def warn(rows: pa.Table, column: str, message: str) -> None:
        if len(rows):
            log.warning(message, some(pc.unique(rows[column]).to_pylist()))

    unmeasured = results.filter(pc.field("status") == "NOT_ACQUIRED")
    if len(unmeasured):
        [example] = unmeasured.slice(0, 1).to_pylist()
        place = f"For {example['target']} in {example['run']}, {example['reason']}.".replace("%", "%%")
        warn(unmeasured, "target", f"Could not look for %s. {place}")
    doubtful = results.filter(pc.field("status") == "REVIEW")
    warn(
        doubtful,
        "run",
        "Doubtful peaks in %s have the status REVIEW, and no amount until `hisdb review` confirms them.",
    )
    without_scale = results.filter(pc.field("status") == "NO_RI")
    warn(without_scale, "run", "Windows in RI cannot be placed in %s. `hisdb calibrate` gives runs an RI scale.")
    for flag, column, message in _BY_FLAG:
        warn(flagged(flag), column, message)

    among_standards = pc.field("run").isin(pa.array(standards, pa.string()))
    missed = results.filter(among_standards & (pc.field("known_amount") > 0) & ~pc.field("detected"))
    measurable = pc.unique(results.filter(pc.field("amount").is_valid())["target"])
    warn(
        missed.filter(pc.field("target").isin(measurable)),
        "target",
        "Some standards do not show %s, and are left out of the curve.",
    )
    calibrated = pc.unique(results.filter(among_standards)["calibration"])
    uncalibrated = flagged("no_curve").filter(~pc.field("calibration").isin(calibrated))
    if len(uncalibrated):
        log.info(
            "No standards share a sequence with %s, so there are signals but no amounts. --standards names others.",
            some(pc.unique(uncalibrated["run"]).to_pylist()),
        )
    lacking = flagged("no_curve").filter(pc.field("calibration").isin(calibrated))
    told = pc.field("target").isin(flagged("not_in_standards")["target"].combine_chunks())
    warn(lacking.filter(~told), "target", "No standard calibrates %s.")
