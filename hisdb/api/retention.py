"""Ladders and standards."""

import os
from collections.abc import Sequence
from datetime import date as Date

from hisdb.api.operations import Operations
from hisdb.api.table import Table


class RetentionMethods(Operations):
    def calibrate(
        self,
        run: str | None = None,
        *,
        table: str | os.PathLike[str] | None = None,
        method: str | os.PathLike[str] | None = None,
        scale: str | None = None,
        carbons: str | Sequence[int] | None = None,
        isothermal: bool = False,
        date: str | Date | None = None,
        replace: str | None = None,
        remove: str | None = None,
        encoding: str | None = None,
    ) -> Table:
        """Give a method's runs retention indices from a ladder, and return the ladder's members.

        With `remove`, or with no ladder to add, the ladders that there are are returned instead.

        Args:
            run: A stored run of n-alkanes or FAMEs.
            table: A typed ladder or an AMDIS .CAL file, in place of a run.
            method: The name or file of the method that it serves; by default the run's own, or the only one.
            scale: `alkane` or `fame`, where the ladder cannot tell.
            carbons: The run's members, such as "10-20,22" or a list of numbers.
            isothermal: Interpolate in the logarithm of the time.
            date: When the table's ladder was run.
            replace: A ladder that gives way to this one. One of the same name always does.
            remove: A ladder to take out.
            encoding: Of the table and the method file, where it cannot be guessed.
        """
        from hisdb.workflows.retention import calibration

        return calibration.calibrate(
            self._latest(),
            run,
            table=table,
            method=method,
            scale=scale,
            carbons=carbons,
            isothermal=isothermal,
            date=date,
            replace=replace,
            remove=remove,
            encoding=encoding,
        )
