"""The Python API: a lab's database, with every operation of the command line under the same name."""

import os
from pathlib import Path
from typing import Self

from hisdb.operations import Operations, operation
from hisdb.report.choice import report
from hisdb.report.export import export
from hisdb.session import Session
from hisdb.store.location import database_folder
from hisdb.workflows import queries
from hisdb.workflows.histories import comparing, exporting, membership, searching
from hisdb.workflows.histories.listing import list_histories, name_entry, show_history
from hisdb.workflows.libraries import contents, naming, replicates
from hisdb.workflows.maintenance import checking, compaction
from hisdb.workflows.retention import calibration
from hisdb.workflows.ri import sources, windows
from hisdb.workflows.runs import changes, ingestion
from hisdb.workflows.runs.listing import list_runs, show_run
from hisdb.workflows.targets.listing import make_targets
from hisdb.workflows.targets.quantitation import forget_batch, quantify


class Runs(Operations):
    list = operation(list_runs)
    show = operation(show_run)
    update = operation(changes.update_runs)
    remove = operation(changes.remove_runs)
    reprocess = operation(changes.reprocess_runs)


class Histories(Operations):
    add = operation(membership.add_runs)
    remove = operation(membership.remove_runs)
    show = operation(show_history)
    list = operation(list_histories)
    name = operation(name_entry)
    diff = operation(comparing.diff_histories)
    table = operation(exporting.history_table)
    export = operation(exporting.export_history)


class Libraries(Operations):
    import_ = operation(contents.import_library)
    list = operation(contents.list_libraries)
    show = operation(contents.show_library)
    add = operation(replicates.add_replicates)
    search = operation(naming.search_library)
    remove = operation(contents.remove_from_library)
    export = operation(contents.export_library)


class RetentionIndices(Operations):
    import_ = operation(sources.import_files)
    window = operation(windows.window)
    check = operation(windows.check)
    list = operation(sources.list_sources)
    remove = operation(sources.remove_sources)


class Database(Operations):
    """Each call sees the latest commit. Use one Database in each thread."""

    ingest = operation(ingestion.ingest)
    calibrate = operation(calibration.calibrate)
    compare = operation(comparing.compare)
    seen = operation(searching.seen)
    identify = operation(naming.identify)
    forget_names = operation(naming.forget_names)
    getid = operation(replicates.getid)
    check_standard = operation(replicates.check_standard)
    targets = operation(make_targets)
    quantify = operation(quantify)
    forget_batch = operation(forget_batch)
    report = operation(report)
    export = operation(export)
    sql = operation(queries.sql)
    check = operation(checking.check)
    compact = operation(compaction.compact)

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        super().__init__(Session(database_folder(path)))
        self.runs = Runs(self._session)
        self.history = Histories(self._session)
        self.library = Libraries(self._session)
        self.ri = RetentionIndices(self._session)

    @property
    def path(self) -> Path:
        return self._session.store.folder

    def close(self) -> None:
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"hisdb.open({str(self.path)!r})"


def open(path: str | os.PathLike[str] | None = None) -> Database:
    """The database in the folder `path`, else HISDB_DB, else ./lab.hisdb. The first write creates it."""
    return Database(path)
