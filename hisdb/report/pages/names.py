"""The library spectra that named components and entries."""

import json
from collections.abc import Sequence
from typing import Any

from hisdb.report.page import Record
from hisdb.session import Session, query

FILES_LISTED = 50  # a library of single-record files has thousands


class Names:
    """A match has no `mz` where GETID gave the name, or where its spectrum has since been removed."""

    def __init__(self, session: Session, *, runs: Sequence[str] = (), histories: Sequence[str] = ()) -> None:
        self._session = session
        rows = session.rows(query("report/library_matches"), run_names=list(runs), history_names=list(histories))
        self._matches = {(row["kind"], row["owner"], row["number"]): row for row in rows}

    def of_component(self, run: str, component: int | None) -> Record | None:
        return self._matches.get(("run", run, component))

    def of_entry(self, history: str, entry: int | None) -> Record | None:
        return self._matches.get(("history", history, entry))

    def settings(self) -> list[tuple[str, Any]]:
        used = dict.fromkeys((match["library"], match["settings"]) for match in self._matches.values())
        return [(f"Names from {library}", json.loads(settings)) for library, settings in used]

    def files(self) -> list[Record]:
        libraries = sorted({match["library"] for match in self._matches.values()})
        files = self._session.rows(query("report/library_sources"), names=libraries) if libraries else []
        rest = [{"content": f"{len(files) - FILES_LISTED} more library files"}] if len(files) > FILES_LISTED else []
        return files[:FILES_LISTED] + rest
