"""Arrow tables to Parquet bytes and back, and bytes safely to disk."""

import errno
import hashlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from hisdb.errors import StoreError

ROW_GROUP_BYTES = 4 << 20  # in memory; a query for one run decodes about this much

_NO_FULL_SYNC = (errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, errno.ENOTTY)  # as network shares answer


def encode(rows: pa.Table, readings: Sequence[str] = ()) -> bytes:
    """`readings` names lists of floats that no query filters on.

    Split into streams of like bytes, with no dictionary or statistics, they are written in two thirds of the time.
    """
    sink = pa.BufferOutputStream()
    group_rows = max(1, len(rows) * ROW_GROUP_BYTES // max(rows.nbytes, 1))
    others = [name for name in rows.column_names if name not in readings] if readings else True
    pq.write_table(
        rows,
        sink,
        compression="zstd",
        row_group_size=min(group_rows, 1 << 20),
        store_schema=False,
        write_batch_size=1 << 14,
        use_dictionary=others,
        write_statistics=others,
        use_byte_stream_split=[f"{name}.list.element" for name in readings],
    )
    return bytes(sink.getvalue())


def read(path: Path, sha256: str) -> pa.Table:
    """A whole file, verified, so that damage is never rewritten under a fresh checksum."""
    return pq.ParquetFile(pa.BufferReader(verified_bytes(path, sha256))).read(use_threads=False)


def verified_bytes(path: Path, sha256: str) -> bytes:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise StoreError(f"{path}: {error.strerror}. Run `hisdb check`.") from error
    if hashlib.sha256(content).hexdigest() != sha256:
        raise StoreError(f"{path} has changed since it was written. Run `hisdb check`.")
    return content


def conform(rows: pa.Table, schema: pa.Schema) -> pa.Table:
    """`rows` with the columns and types of `schema`; an absent column is null."""
    if unknown := set(rows.column_names) - set(schema.names):
        raise ValueError(f"undeclared columns {sorted(unknown)}")
    columns = [rows[f.name] if f.name in rows.column_names else pa.nulls(len(rows), f.type) for f in schema]
    return pa.table(columns, names=schema.names).cast(schema)


def write_synced(path: Path, content: bytes) -> None:
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True)
        for folder in path.parents[1:3]:
            sync_folder(folder)
    with path.open("xb") as handle:
        handle.write(content)
        handle.flush()
        sync(handle.fileno())


def sync(descriptor: int) -> None:
    if sys.platform == "darwin":  # there fsync stops at the drive's cache, which a power cut empties
        import fcntl

        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
        except OSError as error:
            if error.errno not in _NO_FULL_SYNC:
                raise
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Make the names in a folder durable. Windows has no such call, and some network shares refuse it."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError:
        return
    try:
        sync(descriptor)
    except OSError:
        pass
    finally:
        os.close(descriptor)
