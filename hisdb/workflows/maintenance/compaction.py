"""Fewer files, and none that are not needed."""

import pyarrow as pa

from hisdb.session import Session
from hisdb.session.definitions import stored_tables
from hisdb.store import merging


def compact(session: Session) -> pa.Table:
    store = session.store
    before = len(store.files())
    with session.write("compact"):
        for table in stored_tables():
            merging.merge_all(store, table, session.schema(table))
        retired = len(store.catalog.retired())
    kept = len(store.catalog.retired())
    cleared = retired - kept + len(store.sweep(orphans=True))
    session.refresh()
    counts = {
        "files_before": before,
        "files_after": len(store.files()),
        "files_deleted": cleared,
        "files_kept_for_readers": len(store.catalog.retired()),
    }
    return pa.Table.from_pylist([counts])
