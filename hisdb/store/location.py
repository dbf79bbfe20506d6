"""Which folder is the database."""

import os
from pathlib import Path

DEFAULT_FOLDER = "lab.hisdb"


def database_folder(path: str | os.PathLike[str] | None) -> Path:
    return Path(path or os.environ.get("HISDB_DB") or DEFAULT_FOLDER).expanduser()
