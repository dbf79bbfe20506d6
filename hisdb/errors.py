"""The errors that hisdb raises. Each message is one line: what happened, where, and what to do."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any


class HisdbError(Exception):
    """Base of every error that a user can cause or mend."""


class InputError(HisdbError):
    """A file, setting or argument that cannot be used as it is."""


class NotARunError(InputError):
    """A file that holds no EI GC/MS run. In a folder it is passed over."""


class DamagedRunError(InputError):
    """A run that is cut short, inconsistent, or beyond the readers' limits."""


class NotFoundError(HisdbError):
    """A database, run, history, library or compound that does not exist."""


class QueryError(HisdbError):
    """SQL that failed, or that is not allowed."""


class StoreError(HisdbError):
    """A database folder that cannot be read or written."""


class BatchError(HisdbError):
    """Some items of a batch failed. The rest were stored, and `result` is the table that says so."""

    def __init__(self, errors: Sequence[HisdbError], result: Any = None) -> None:
        super().__init__("\n".join(map(str, errors)))
        self.errors = list(errors)
        self.result = result


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing when no known word is near."""
    by_folded = {name.casefold(): name for name in known}
    near = [repr(by_folded[match]) for match in get_close_matches(word.casefold(), by_folded, n=3)]
    return f" Did you mean {' or '.join(near)}?" if near else ""
