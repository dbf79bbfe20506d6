"""A copy of one commit in another folder, which is a database itself."""

import hashlib
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from hisdb.errors import InputError, StoreError
from hisdb.store import parquet
from hisdb.store.catalog import File
from hisdb.store.location import UNFINISHED_BACKUP
from hisdb.store.store import Store


class Copied(NamedTuple):
    files: list[File]
    new: list[File]


def back_up(source: Store, folder: Path, *, quick: bool, progress: Callable[[int, int], None] | None) -> Copied:
    """Files go first, and the catalog last in one transaction. Until then the folder holds the earlier backup.

    Files never change, and the open `source` keeps writers from deleting those of its commit.
    """
    source.require()
    if folder.resolve().is_relative_to(source.folder.resolve()):
        raise InputError(f"{folder} is within the database. Name a folder elsewhere, best on another disk.")
    with closing(Store(folder)) as copy, copy.explaining_os_errors():
        catalog = copy.create()
        try:
            catalog.lock()
            source.refresh()  # after the wait, or a backup that held the lock would look newer than the database
            commits = source.catalog.commits(source.commit_id)
            if not set(catalog.commits(catalog.latest_commit())) <= set(commits):
                raise InputError(
                    f"{folder} holds another database, or a backup with changes that {source.folder} lacks. "
                    "Name a new folder."
                )
            (copy.folder / UNFINISHED_BACKUP).touch()
            parquet.sync_folder(copy.folder)
            files, new = source.files(), []
            trusted = set(catalog.files(catalog.latest_commit())) if quick else set()
            for done, file in enumerate(files, 1):
                if not _is_whole(copy.path(file), file, by_size=file in trusted):
                    _copy(source, copy, file)
                    new.append(file)
                if progress:
                    progress(done, len(files))
            for table_folder in {copy.path(file).parent for file in new}:
                parquet.sync_folder(table_folder)
            catalog.adopt(source.catalog.format_version(), commits, files)
            catalog.commit()
        finally:
            catalog.rollback()
        copy.sweep(orphans=True)
        (copy.folder / UNFINISHED_BACKUP).unlink(missing_ok=True)
    return Copied(files, new)


def _copy(source: Store, copy: Store, file: File) -> None:
    content = parquet.verified_bytes(source.path(file), file.sha256)
    copy.path(file).unlink(missing_ok=True)
    parquet.write_synced(copy.path(file), content)
    if not _is_whole(copy.path(file), file):
        raise StoreError(f"{copy.path(file)} reads back differently than it was written. Use another disk.")


def _is_whole(path: Path, file: File, by_size: bool = False) -> bool:
    if not path.is_file() or path.stat().st_size != file.bytes:
        return False
    return by_size or hashlib.sha256(path.read_bytes()).hexdigest() == file.sha256
