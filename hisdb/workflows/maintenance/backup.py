"""Backing up."""

import os
from pathlib import Path

import pyarrow as pa

from hisdb.session import Session
from hisdb.store.backup import back_up
from hisdb.workflows.runs.workers import Progress


def backup(session: Session, folder: str | os.PathLike[str], *, quick: bool, progress: Progress | None) -> pa.Table:
    target = Path(folder).expanduser().absolute()
    files, new = back_up(session.store, target, quick=quick, progress=progress)
    counts = {
        "folder": str(target),
        "runs": sum(file.run is not None for file in files),
        "files": len(files),
        "bytes": sum(file.bytes for file in files),
        "files_copied": len(new),
        "bytes_copied": sum(file.bytes for file in new),
    }
    return pa.Table.from_pylist([counts])
