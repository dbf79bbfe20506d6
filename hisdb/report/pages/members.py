"""A history's members as the pages draw them: their amounts, and the raw signal of a few."""

from collections.abc import Sequence

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.report.figures.parts import spread
from hisdb.report.page import Record
from hisdb.report.signals import Excerpt, Shifts, Window, read_excerpts, telling_ions, window_around
from hisdb.session import Session, query
from hisdb.workflows.histories.listing import show_history

RUNS_OVERLAID = 6


class Members:
    """Matrices are entries by runs, with NaN where a run does not hold an entry."""

    def __init__(self, session: Session, history: str, without_run: str | None = None) -> None:
        self._session = session
        self.history = history
        self.entries = {entry["entry"]: entry for entry in show_history(session, history).to_pylist()}
        self.runs = session.rows(query("report/member_runs"), history=history, without_run=without_run)
        self.names = [run["run"] for run in self.runs]
        self._lines = {entry: line for line, entry in enumerate(self.entries)}
        held = session.table(query("report/member_amounts"), history=history, without_run=without_run)
        columns = {run: column for column, run in enumerate(self.names)}
        cells = [self._lines[e] for e in held["entry"].to_pylist()], [columns[r] for r in held["run"].to_pylist()]
        self._rt_s = np.array([entry["rt_s"] for entry in self.entries.values()])
        self.amounts, times_s = np.full((2, len(self.entries), len(self.runs)), np.nan)
        self.amounts[cells], times_s[cells] = held["rel_conc"].to_numpy(), held["rt_s"].to_numpy()
        self.delays_s = times_s - self._rt_s[:, None]

    def amounts_of(self, entry: int | None) -> Floats:
        return self.amounts[self._lines[entry]] if entry in self._lines else np.full(len(self.runs), np.nan)

    def drift(self, column: int) -> Shifts:
        """From the entries' times to those of one member."""
        held = np.isfinite(self.delays_s[:, column])
        return Shifts(self._rt_s[held], self.delays_s[held, column])

    def window(self, entry: Record, rt_s: float) -> Window:
        """Around an entry's peak, as wide as it is in the members."""
        return window_around(rt_s, entry["fwhm_s"], telling_ions(entry), self.runs[0])

    def usual_amount_per_area(self) -> float | None:
        known = [run["amount_per_area"] for run in self.runs if run["amount_per_area"]]
        return float(np.median(known)) if known else None

    def overlaid(
        self, windows: Sequence[Window], shifts_s: Sequence[float], amount_per_area: float | None
    ) -> list[list[Excerpt]]:
        """For each window, its first ion in members spread over the history, at the loading `amount_per_area`.

        `shifts_s` lead from the windows' times to the entries'; each member's own drift is added to them.
        """
        single = [window._replace(masses=window.masses[:1]) for window in windows]
        by_run = []
        for column in spread(len(self.runs), RUNS_OVERLAID):
            run, drift = self.runs[column], self.drift(column)
            total_s = [s + drift.at((w.start_s + w.end_s) / 2 + s) for w, s in zip(windows, shifts_s, strict=True)]
            gain = run["amount_per_area"] / amount_per_area if run["amount_per_area"] and amount_per_area else 1.0
            by_run.append(read_excerpts(self._session, run["run"], single, total_s, gain))
        return [[excerpts[index] for excerpts in by_run] for index in range(len(windows))]
