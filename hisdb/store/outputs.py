"""Files that hisdb writes outside a database."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from hisdb.errors import InputError
from hisdb.store.location import refuse_path_in_database


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file to write, which takes the place of `path` only once it is whole."""
    if path.exists() and not path.is_file():  # a pipe or device; a folder fails here with its own message
        with path.open("wb") as handle:
            yield handle
    else:
        with replacing_path(path) as partial, partial.open("xb") as handle:
            yield handle


@contextmanager
def replacing_path(path: Path) -> Iterator[Path]:
    """The same, for a writer that opens the file itself."""
    refuse_path_in_database(path)
    partial = path.with_name(f".{os.urandom(4).hex()}.partial")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror or error}).") from error
    finally:
        partial.unlink(missing_ok=True)
