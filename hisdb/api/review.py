"""What a person reads, and what they decide."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hisdb.api.operations import Operations
from hisdb.api.peaks import Peaks
from hisdb.api.table import Table
from hisdb.workflows.decisions.trail import Signature
from hisdb.workflows.runs.selection import RunNames
from hisdb.workflows.studies.members import Amounts

if TYPE_CHECKING:
    from hisdb.report.document import Report


class Decisions(Operations):
    """The audit trail."""

    def list(
        self,
        runs: RunNames = (),
        *,
        where: str | None = None,
        history: str | None = None,
        by: str | None = None,
        standing: bool = False,
    ) -> Table:
        """Who decided what, when and why: rows of the view `decisions`, in order.

        Here `lapsed` also tells of sign-offs, and of reviews of results, that are outdated.

        Args:
            runs: Only those about these runs, given as names or globs. A removed run is found by its name.
            where: Only those about the runs that meet this SQL condition on `runs`.
            history: Only those about this history.
            by: Only this person's.
            standing: Leave out undos, what was undone, and what no longer applies.
        """
        from hisdb.workflows.decisions import undoing

        return undoing.list_decisions(self._latest(), runs, where, history, by, standing)

    def undo(self, decisions: int | Sequence[int], *, why: str | None = None, by: str | None = None) -> Table:
        """Take back decisions, all or none. Returns the undos' rows of `decisions`.

        Both stay on record. A later decision that rested on one of them is marked as lapsed.

        Args:
            decisions: Their numbers.
            why: The reason, for the record.
            by: Who decides; else the login name.
        """
        from hisdb.workflows.decisions import undoing

        return undoing.undo(self._latest(), decisions, why, by)


class ReviewMethods(Operations):
    @property
    def peaks(self) -> Peaks:
        """The peak table, and decisions about a run's peaks."""
        return Peaks(self._session)

    @property
    def decisions(self) -> Decisions:
        """The audit trail."""
        return Decisions(self._session)

    def review(
        self,
        runs: RunNames = (),
        *,
        where: str | None = None,
        sequence: str | None = None,
        history: str | None = None,
        at: float | None = None,
        mz: int | None = None,
        component: int | None = None,
        target: str | None = None,
        all: bool = False,
        confirm: bool = False,
        dismiss: bool = False,
        sign_off: bool = False,
        open_only: bool = False,
        why: str | None = None,
        by: str | None = None,
    ) -> Table:
        """Confirm or dismiss a flag or a target's result, or sign off. Returns the new rows of `decisions`.

        With none of the three it changes nothing, and returns a row for each flag, result and run, with its `review`:
        `confirmed`, `dismissed`, `signed off`, `outdated`, or null.

        Args:
            runs: Names or globs.
            where: A SQL condition on `runs`.
            sequence: All the runs of this sequence, in place of `runs`. It is signed off as one.
            history: The history against which the flags are raised.
            at: The flag's time, in minutes.
            mz: A large ion of it, where two flags share a time.
            component: The flag's component, in place of `at`.
            target: The target whose result is meant.
            all: Every flag and result that is still open is meant.
            confirm: It is right.
            dismiss: It is wrong, or of no concern.
            sign_off: Vouch for the runs as they now are.
            open_only: List only what has no review, or an outdated one.
            why: The reason, for the record.
            by: Who decides; else the login name.
        """
        from hisdb.workflows.decisions import reviewing
        from hisdb.workflows.decisions.choosing import Which

        actions = [
            name for name, asked in {"confirm": confirm, "dismiss": dismiss, "sign off": sign_off}.items() if asked
        ]
        which, signed = Which(at, mz, component), Signature(why, by)
        return reviewing.review(
            self._latest(), runs, where, sequence, history, which, target, all, actions, open_only, signed
        )

    def report(
        self,
        runs: RunNames = (),
        *,
        where: str | None = None,
        history: str | None = None,
        against: str | None = None,
        sequence: str | None = None,
        compound: str | None = None,
        open_only: bool = False,
        by: str | None = None,
        paired: str | None = None,
        reference: str | None = None,
        as_groups: bool = False,
        correct_drift: bool = False,
        batch: str | None = None,
        health: bool = False,
    ) -> "Report":
        """A page on runs, a history, a sequence or a compound, to `save` as one HTML file or show in a notebook.

        Args:
            runs: Names or globs.
            where: A SQL condition on `runs`.
            history: Compare the runs with this history; with no runs, show it.
            against: Show how `history` differs from this one.
            sequence: Show this quantified sequence.
            compound: Show this compound's literature retention indices.
            open_only: List only the flags or results that nobody has reviewed.
            by: Show which entries of `history` differ by this column of `runs`, among the members that meet `where`.
            paired: As for `history.study`.
            reference: As for `history.study`.
            as_groups: As for `history.study`.
            correct_drift: As for `history.study`.
            batch: As for `history.study`.
            health: Show the instrument's response, peak width, retention and bleed by date, in the runs or in all.
        """
        from hisdb.report import choice
        from hisdb.workflows.studies.questions import Question

        study = Amounts(history or "", where, correct_drift, batch), Question(by or "", paired, reference, as_groups)
        return choice.report(
            self._latest(),
            runs,
            where=where,
            history=history,
            against=against,
            sequence=sequence,
            compound=compound,
            open_only=open_only,
            study=study if any(study[1]) or correct_drift or batch else None,
            health=health,
        )
