"""What the writers share."""

import base64
import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path

from hisdb.algorithms.scans import Floats, Scans


def each_scan(scans: Scans) -> Iterator[tuple[float, Floats, Floats]]:
    for rt_s, start, stop in zip(scans.rt_s.tolist(), scans.offsets, scans.offsets[1:], strict=False):
        yield rt_s, scans.mz[start:stop], scans.intensity[start:stop]


def encoded(values: Floats, dtype: str, compress: bool) -> str:
    return encoded_bytes(values.astype(dtype).tobytes(), compress)


def encoded_bytes(data: bytes, compress: bool) -> str:
    return base64.b64encode(zlib.compress(data) if compress else data).decode()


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
