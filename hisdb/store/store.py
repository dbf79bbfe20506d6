"""A database folder: a consistent view of its files, and atomic changes to them."""

import hashlib
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hisdb.errors import NotFoundError, StoreError
from hisdb.store.catalog import CATALOG_NAME, Catalog, File
from hisdb.store.lease import LEASE_NAME, Lease
from hisdb.store.location import TABLES_FOLDER, UNFINISHED_BACKUP

GRACE_S = 24 * 3600  # how long a replaced file is kept for a reader that is still open


class Store:
    """Shows one commit until `refresh`. Nothing touches the disk before the first use."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.folder_pattern = re.sub(r"[*?\[]", r"[\g<0>]", self.folder.as_posix())
        self.revision = 0  # changes whenever `files` may answer differently
        self._commit = 0
        self._opened: tuple[Catalog, Lease] | None = None
        self._written: list[Path] | None = None  # by the commit under way
        self._changed = False

    @property
    def exists(self) -> bool:
        """Whether anything has been committed."""
        if not self._commit:
            self.refresh()
        return self._commit > 0

    @property
    def commit_id(self) -> int:
        """Of the commit that is shown."""
        return self._commit

    @property
    def writing(self) -> bool:
        return self._written is not None

    @property
    def catalog(self) -> Catalog:
        self.require()
        return self._open()

    def require(self) -> None:
        """Raise if there is no database to read."""
        if not self.exists:
            self._refuse_foreign_folder()
            if (self.folder / UNFINISHED_BACKUP).exists():
                raise StoreError(f"{self.folder} is a backup that was never finished. Run `hisdb backup` again.")
            raise NotFoundError(
                f"There is no database at {self.folder}. `hisdb ingest` makes one; --db or HISDB_DB names another."
            )

    def refresh(self) -> None:
        """Move to the latest commit."""
        if not self.writing and self._is_initialised():
            self._move_to(self._open().latest_commit())

    def files(self, table: str | None = None, run: str | None = None) -> list[File]:
        catalog = self.catalog
        return catalog.files(self._commit, table, run)

    def path(self, file: File) -> Path:
        return self.folder / file.path

    def pattern(self, file: File) -> str:
        """The file's path for DuckDB, which takes every path as a glob."""
        return f"{self.folder_pattern}/{file.path}"

    def create(self) -> Catalog:
        """Make the folder and an empty catalog, unless they exist."""
        with self.explaining_os_errors():
            if not self._is_initialised():
                self._refuse_foreign_folder()
                self.folder.mkdir(parents=True, exist_ok=True)
                self._open().initialise()
        return self._open()

    @contextmanager
    def commit(self, operation: str) -> Iterator[None]:
        """Hold the write lock. What the block adds and retires is kept whole, or not at all."""
        catalog, before = self.create(), self._commit
        written: list[Path] = []
        try:
            catalog.lock()
            self._written, self._changed = written, False
            self._move_to(catalog.start_commit(operation))
            before = self._commit - 1
            yield
            if self._changed:
                self._sync_folders(written)
                written = []  # from here on the catalog may list them, whatever is raised
                catalog.commit()
                before = self._commit
        finally:
            self._written = None
            catalog.rollback()
            self._move_to(before)
            for path in written:
                with suppress(OSError):
                    path.unlink()
        with suppress(StoreError):  # the commit stands; the next one sweeps
            self.sweep()

    def add(self, table: str, content: bytes, rows: int, run: str | None = None) -> None:
        from hisdb.store.parquet import write_synced

        assert self._written is not None, "outside a commit"
        relative = f"{TABLES_FOLDER}/{table}/{self._commit:08}-{os.urandom(6).hex()}.parquet"
        self._written.append(self.folder / relative)
        with self.explaining_os_errors():
            write_synced(self.folder / relative, content)
        file = File(relative, table, run, rows, len(content), hashlib.sha256(content).hexdigest())
        self.catalog.add(file, self._commit)
        self._note_change()

    def retire(self, file: File) -> None:
        assert self.writing, "outside a commit"
        self.catalog.retire(file, self._commit)
        self._note_change()

    def sweep(self, *, orphans: bool = False) -> list[int]:
        """Delete replaced files that no reader can need, and return their sizes in bytes.

        With `orphans`, also those that an interrupted commit left behind.
        """
        catalog = self.catalog
        assert self._opened is not None
        try:
            if orphans:
                catalog.lock()
            elif not catalog.retired() or not catalog.try_lock():
                return []
            self._move_to(catalog.latest_commit())
            limit = float("inf") if self._opened[1].is_only_holder() else time.time() - GRACE_S
            paths = [path for path, retired_at in catalog.retired() if retired_at < limit]
            sizes = {path: _delete(self.folder / path) for path in paths + (self.unlisted()[0] if orphans else [])}
            catalog.forget(path for path in paths if sizes[path] is not None)
            catalog.commit()
            return [size for size in sizes.values() if size is not None]
        finally:
            catalog.rollback()

    def unlisted(self) -> tuple[list[str], list[str]]:
        """Files that the catalog does not know: orphans of interrupted commits, and those of later commits."""
        pattern = f"{TABLES_FOLDER}/*/{'[0-9]' * 8}-*.parquet"
        on_disk = {path.relative_to(self.folder).as_posix() for path in self.folder.glob(pattern)}
        paths = sorted(on_disk - self.catalog.listed_paths())
        if (self.folder / UNFINISHED_BACKUP).exists():  # they were on their way in
            return paths, []
        next_commit = self.catalog.latest_commit() + 1
        later = [path for path in paths if int(Path(path).name.partition("-")[0]) > next_commit]
        return [] if later else paths, later

    def close(self) -> None:
        for part in self._opened or ():
            part.close()
        self._opened, self._commit = None, 0

    def _is_initialised(self) -> bool:
        return (
            self._opened is not None or (self.folder / CATALOG_NAME).is_file()
        ) and self._open().format_version() > 0

    def _open(self) -> Catalog:
        if self._opened is None:
            self._opened = Catalog(self.folder), Lease(self.folder)
        return self._opened[0]

    def _move_to(self, commit: int) -> None:
        self.revision += commit != self._commit
        self._commit = commit

    def _note_change(self) -> None:
        self._changed = True
        self.revision += 1

    def _sync_folders(self, written: list[Path]) -> None:
        from hisdb.store.parquet import sync_folder

        for folder in {path.parent for path in written}:
            sync_folder(folder)

    def _refuse_foreign_folder(self) -> None:
        if self.folder.is_file():
            raise StoreError(f"{self.folder} is a file, but a database is a folder.")
        names = {path.name for path in self.folder.glob("[!.]*")}
        if self._is_initialised():  # by another command, just now
            return
        if TABLES_FOLDER in names:
            raise StoreError(f"{self.folder}: {CATALOG_NAME} is missing or empty. Restore the database from a backup.")
        if any(not name.startswith((CATALOG_NAME, LEASE_NAME)) for name in names):
            raise StoreError(f"{self.folder} holds other files and is no hisdb database. Name a new or empty folder.")

    @contextmanager
    def explaining_os_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StoreError(
                f"{self.folder}: cannot write ({error.strerror or error}). The database is as it was after its "
                "last commit; mend the cause and run the command again."
            ) from error


def _delete(path: Path) -> int | None:
    """The size of the deleted file; None if it has to stay, as an open file does on Windows."""
    try:
        size = path.stat().st_size
        path.unlink()
    except FileNotFoundError:
        return 0
    except OSError:
        return None
    return size
