"""What people decided, as the pages tell it."""

from collections import Counter
from collections.abc import Sequence

from hisdb.report import words
from hisdb.report.page import Column, Record, Section, Table
from hisdb.session import Session, query
from hisdb.workflows.decisions.reviewing import sign_offs

REVIEW = Column("review", "Review", meaning="What a person said of it")
CHANGED = Column("changed", "By hand", meaning="What a person did to the peak")
TRAIL_COLUMNS = (
    Column("decision", "No."),
    Column("made_at_utc", "When (UTC)", words.moment),
    Column("made_by", "Who"),
    Column("about", "About"),
    Column("what", "What"),
    Column("why", "Why"),
    Column("undone_by", "Undone by"),
    Column("lapsed", "No longer applies"),
)
CHANGE_COLUMNS = (
    Column("run", "Run"),
    Column("computed_rt_min", "Computed min", words.hundredths),
    Column("rt_min", "min", words.hundredths),
    CHANGED,
    Column("computed_area", "Computed area", words.number),
    Column("area", "Area", words.number, "Empty where the peak was dropped, or merged into another"),
    Column("proposed_name", "Library's name"),
    Column("name", "Given name"),
    Column("rejected", "Rejected names"),
    Column("decided_in", "Decisions"),
)


def trail_tables(session: Session, runs: Sequence[str], histories: Sequence[str]) -> list[Table]:
    """The decisions about these runs and histories; no table if there are none."""
    if not session.store.files("decisions"):
        return []
    rows = session.rows(query("report/decisions"), run_names=list(runs), history_names=list(histories))
    return [Table("Decisions", TRAIL_COLUMNS, rows)] if rows else []


def change_sections(session: Session, runs: Sequence[str]) -> list[Section]:
    if not session.store.files("decided_peaks"):
        return []
    rows = session.rows(query("report/peak_changes"), run_names=list(runs))
    text = "The figures above are those that people left. The decisions, with their reasons, are listed below."
    return [Section("Changed by hand", text, tables=[Table("Peaks", CHANGE_COLUMNS, rows)])] if rows else []


def sign_off_lines(session: Session, runs: Sequence[str], sequence: str | None = None) -> tuple[list[str], list[str]]:
    """Facts about the sign-offs that hold, and warnings of the outdated ones that no later one has replaced.

    With `sequence`, the runs' own sign-offs are only counted.
    """
    rows = sign_offs(session, runs)
    held = {(row["run"], row["sequence"]) for row in rows if not row["outdated"]}
    facts, warnings = [], []
    own = {row["run"] for row in rows if row["run"] and not row["outdated"]}
    counted = sequence is not None or len(runs) > 1
    if own and counted:
        facts.append(f"{len(own)} of {words.counted(len(runs), 'run')} signed off")
    for row in rows:
        who = f"by {row['made_by']} on {words.moment(row['made_at'])} UTC"
        if row["outdated"] and (row["run"], row["sequence"]) not in held:
            warnings.append(f"The sign-off of {row['run'] or row['sequence']} {who} is outdated: {row['changes']}.")
        elif not row["outdated"] and not (row["run"] and counted):
            facts.append(f"{'' if row['run'] else 'sequence '}signed off {who}")
    return facts, warnings


def review_tally(flags: Sequence[Record]) -> str:
    """A sentence to follow the count of flags, once any has been reviewed."""
    counts = Counter(flag.get("review") or "open" for flag in flags)
    told = words.listed(f"{counts[state]} {state}" for state in ("confirmed", "dismissed", "open") if counts[state])
    return f" Reviewed: {told}." if counts["open"] < len(flags) else ""


def review_words(record: Record) -> str | None:
    if not record.get("review"):
        return None
    reason = f": {record['review_why']}" if record.get("review_why") else ""
    return f"{record['review']} by {record['reviewed_by']}{reason}"
