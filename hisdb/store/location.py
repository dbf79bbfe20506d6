"""Which folder is the database."""

import os
from pathlib import Path

from hisdb.errors import InputError
from hisdb.store.catalog import CATALOG_NAME
from hisdb.store.lease import LEASE_NAME

DEFAULT_FOLDER = "lab.hisdb"
TABLES_FOLDER = "tables"
UNFINISHED_BACKUP = "backup.unfinished"


def database_folder(path: str | os.PathLike[str] | None) -> Path:
    return Path(path or os.environ.get("HISDB_DB") or DEFAULT_FOLDER).expanduser()


def refuse_path_in_database(path: Path) -> None:
    """An output file must not land on a database's own files."""
    resolved = path.resolve()
    for part in (resolved, *resolved.parents):
        ours = part.name.startswith((CATALOG_NAME, LEASE_NAME)) or part.name == TABLES_FOLDER
        if ours and (part.parent / CATALOG_NAME).is_file():
            raise InputError(f"{path} is among the files of the database {part.parent}. Write it elsewhere.")
