"""Warnings about a batch as a whole: what a user could miss among many flagged rows."""

import logging
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from hisdb.workflows.runs.sheets import some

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
    ("poor_fit", "target", "The standards lie more than 20%% from the curve of %s; see the view target_curve_points."),
    ("mixed_units", "target", "The standards of %s have different units, so there are no amounts."),
    ("unit_differs", "run", "The sheet gives %s another unit than the standards'; amounts are in the standards' unit."),
    ("old_standards", "run", "The standards of %s were acquired more than 30 days away."),
)


def warn_of_results(results: pa.Table, standards: Sequence[str]) -> None:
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
