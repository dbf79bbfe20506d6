"""Whether runs fit the history that they join, or are compared with."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hisdb.errors import InputError
from hisdb.session import Session, query

FAILED_AREA = 0.1  # of the median member's summed area
FAILED_STANDARD = 0.25  # of the median member's internal standards
LEAST_USUAL = 0.4  # share of the usual entries that a like sample holds
LEAST_ENTRIES = 5  # usual ones, before that share means anything
LENGTH_TOLERANCE = 0.1

log = logging.getLogger("hisdb")


def refuse_other_scales(session: Session, history: str, runs: Sequence[str], members: Sequence[str]) -> None:
    scales = session.rows(query("histories/ri_scales"), runs=[*members, *runs])
    if len(scales) > 1:
        (first, second), names = scales[:2], {"fame": "FAME"}
        raise InputError(
            f"{second['run']} has RIs on the {names.get(second['ri_scale'], second['ri_scale'])} scale, but "
            f"{first['run']}, for the history {history!r}, on the {names.get(first['ri_scale'], first['ri_scale'])} "
            "scale. Calibrate both on one kind of ladder, or keep two histories."
        )


def failed_injections(session: Session, history: str, runs: Sequence[str]) -> set[str]:
    """Of runs that are members or about to be, those whose signal is too low to shape the entries."""
    rows = session.rows(query("histories/fit"), history=history, runs=list(runs), joining=True)
    return {facts["run"] for facts in rows if any(_signs_of_low_signal(facts))}


def warn_of_misfits(session: Session, history: str, runs: Sequence[str], *, joining: bool = True) -> None:
    """Of members."""
    shares = session.rows(query("histories/usual_shares"), history=history, runs=list(runs))
    for sentence in cautions(session, history, {row["run"]: row for row in shares}).values():
        log.warning("%s%s", sentence, " `hisdb history remove` takes it out again." * joining)


def cautions(session: Session, history: str, shares: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """A sentence for each run that does not fit. `shares` has each one's `usual_share` of the `usual_entries`."""
    found = {}
    for facts in session.rows(query("histories/fit"), history=history, runs=list(shares), joining=False):
        failure, method = (
            list(_signs_of_failure(facts | dict(shares[facts["run"]]))),
            list(_signs_of_another_method(facts)),
        )
        kind = "seems to come from another method" if method else "may be a failed injection, or another kind of sample"
        if failure or method:
            found[facts["run"]] = f"{facts['run']} {kind}: {'; '.join(method + failure)}."
    return found


def _signs_of_low_signal(facts: dict[str, Any]) -> Iterator[str]:
    if facts["standard_area"] is not None and facts["standard_area"] < FAILED_STANDARD * (
        facts["usual_standard_area"] or 0
    ):
        yield f"its internal standards are {facts['standard_area'] / facts['usual_standard_area']:.0%} of the usual"
    if (
        "blank" not in (facts["role"], facts["usual_role"])
        and facts["total_area"] < FAILED_AREA * facts["usual_total_area"]
    ):
        yield f"its summed area is {facts['total_area'] / facts['usual_total_area']:.1%} of the usual"


def _signs_of_failure(facts: dict[str, Any]) -> Iterator[str]:
    if facts["by_standards"] and facts["standard_area"] is None:
        yield "an internal standard was not found, so it has no amounts"
    yield from _signs_of_low_signal(facts)
    if facts["role"] == "blank":  # a study adds its blanks on purpose
        return
    if not facts["component_count"]:
        yield "it has no components"
    if facts["usual_entries"] >= LEAST_ENTRIES and facts["usual_share"] < LEAST_USUAL:
        yield f"it holds {facts['usual_share']:.0%} of the history's {facts['usual_entries']} usual compounds"
    if facts["role"] == "ladder" != facts["usual_role"]:
        yield "it is a ladder"


def _signs_of_another_method(facts: dict[str, Any]) -> Iterator[str]:
    if facts["method"] != facts["usual_method"]:
        yield f"its method is {facts['method']!r}, the history's is {facts['usual_method']!r}"
    if abs(facts["end_s"] - facts["usual_end_s"]) > LENGTH_TOLERANCE * facts["usual_end_s"]:
        yield f"it ends at {facts['end_s'] / 60:.1f} min, the members at {facts['usual_end_s'] / 60:.1f}"
    if facts["acquisition"] != facts["usual_acquisition"]:
        yield f"it was acquired in {facts['acquisition']} mode, the members in {facts['usual_acquisition']} mode"
    if facts["instrument"] and facts["usual_instrument"] and facts["instrument"] != facts["usual_instrument"]:
        yield f"its instrument is {facts['instrument']!r}, the members' is {facts['usual_instrument']!r}"
