"""Writing a file's bytes."""

import gzip
from pathlib import Path


def save(path: str | Path, content: bytes) -> Path:
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix.lower() != ".gz":
        path.write_bytes(content)
        return path
    # With no name and no time in the gzip header, equal content gives equal files.
    with path.open("wb") as file, gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packed:
        packed.write(content)
    return path
