"""Telling the user of runs whose components are not to be trusted."""

import logging
from collections.abc import Sequence

from hisdb.workflows.runs.processing import Resolved
from hisdb.workflows.runs.sheets import some

MAX_UNEXPLAINED = 0.1  # of the signal in peaks

log = logging.getLogger("hisdb")


def warn_of_doubts(resolved: Sequence[Resolved]) -> None:
    rows = [one.deconvolution for one in resolved]
    if modulated := [row for row in rows if row["modulation_s"]]:
        log.warning(
            "%s: this looks like GCxGC, modulated every %.1f s. hisdb reads one dimension, so each slice of a "
            "compound is a component of its own.",
            *(some([row["run"] for row in modulated]), modulated[0]["modulation_s"]),
        )
    for row in rows:
        if row["unexplained_share"] > MAX_UNEXPLAINED:
            log.warning(
                "%s: %.0f%% of the signal in peaks is in no component, most of it at %s min. Look there; "
                "`hisdb peaks integrate` adds a peak.",
                *(
                    row["run"],
                    100 * row["unexplained_share"],
                    ", ".join(f"{t / 60:.2f}" for t in row["unexplained_rt_s"]),
                ),
            )
