"""A file's bytes, read-only, through gzip or not, and within the limits."""

import gzip
import hashlib
import zlib
from collections.abc import Iterator
from pathlib import Path

from hisdb.errors import DamagedRunError, InputError
from hisdb.readers import limits

GZIP_MAGIC = b"\x1f\x8b"
CHUNK_BYTES = 2**20


class ContentError(Exception):
    """Why bytes cannot be read, without the file's name: each public reader adds that, in its own error."""


def content_chunks(path: Path, max_bytes: int | None = None, chunk_bytes: int = CHUNK_BYTES) -> Iterator[bytes]:
    max_bytes = max_bytes or limits.MAX_CONTENT_BYTES
    too_large = ContentError(f"it holds more than {max_bytes // 2**20:,} MiB, which is the limit")
    try:
        if path.exists() and not path.is_file():
            raise ContentError("it is a folder, not a file" if path.is_dir() else "it is not an ordinary file")
        if path.stat().st_size > max_bytes:
            raise too_large
        with path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == GZIP_MAGIC else raw
            total = 0
            while chunk := stream.read(chunk_bytes):
                total += len(chunk)
                if total > max_bytes:
                    raise too_large
                check_expansion(total, raw.tell())
                yield chunk
    except EOFError:
        raise ContentError("the gzip data is cut short. Copy the file again") from None
    except (zlib.error, gzip.BadGzipFile) as error:
        raise ContentError(f"the gzip data is damaged ({error}). Copy the file again") from None
    except FileNotFoundError:
        raise ContentError("no such file") from None
    except OSError as error:
        raise ContentError(f"it cannot be read ({error.strerror or error})") from None


def check_expansion(expanded_bytes: int, packed_bytes: int) -> None:
    if expanded_bytes > max(limits.EXPANSION_ALLOWANCE_BYTES, limits.MAX_EXPANSION * packed_bytes):
        raise ContentError(f"its compressed data expands more than {limits.MAX_EXPANSION}-fold, which is the limit")


def read_head(path: Path, size: int) -> bytes:
    return next(content_chunks(path, chunk_bytes=size), b"")


def read_content(path: Path, max_bytes: int | None = None) -> bytearray:
    content = bytearray()
    for chunk in content_chunks(path, max_bytes):
        content += chunk
    return content


def content_sha256(*paths: Path) -> str:
    """The digest of files' decompressed bytes, so that gzipping a run does not make it new."""
    digest = hashlib.sha256()
    for path in paths:
        try:
            for chunk in content_chunks(path):
                digest.update(chunk)
        except ContentError as error:
            raise DamagedRunError(f"{path}: {error}.") from None
    return digest.hexdigest()


def read_bytes(path: Path) -> bytes:
    """The decompressed content of a file that is no run."""
    try:
        return bytes(read_content(path, limits.MAX_TEXT_BYTES))
    except ContentError as error:
        raise InputError(f"{path}: {error}.") from None
