"""What the groups of public methods share."""

import os

from hisdb.session import Session

FilePath = str | os.PathLike[str]


class Operations:
    """A group of public methods. Each holds its documentation, and passes its arguments to one workflow."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def _latest(self) -> Session:
        """The session, moved to the latest commit."""
        self._session.refresh()
        return self._session
