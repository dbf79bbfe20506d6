"""A library's spectra as flat arrays, read with little more memory than they take."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from hisdb.errors import NotFoundError
from hisdb.store.store import Store

READING_THREADS = 2


class _Part(NamedTuple):
    """A row group that holds spectra of the library."""

    path: Path
    group: int
    mine: pa.ChunkedArray
    numbers: NDArray[np.int32]
    most_ions: int


def read_library(
    store: Store, name: str
) -> tuple[NDArray[np.int32], NDArray[np.int64], NDArray[np.int16], NDArray[np.float32]]:
    """The spectra's numbers, the offsets of their ions, and those ions' masses and intensities."""
    parts = [part for file in store.files("library_spectra") for part in _parts(store.path(file), name)]
    if not parts:
        raise NotFoundError(f"There is no library {name!r}. `hisdb library list` shows the libraries.")
    parts.sort(key=lambda part: int(part.numbers[0]))
    room = sum(part.most_ions for part in parts)
    mz, intensity, lengths, filled = np.empty(room, np.int16), np.empty(room, np.float32), [np.zeros(1, int)], 0
    with ThreadPoolExecutor(READING_THREADS) as pool:
        for masses, heights in pool.map(_ions, parts):
            lengths.append(masses.value_lengths().to_numpy())
            ions = slice(filled, filled := filled + int(lengths[-1].sum()))
            mz[ions], intensity[ions] = masses.flatten().to_numpy(), heights.flatten().to_numpy()
    numbers = np.concatenate([part.numbers for part in parts])
    return numbers, np.cumsum(np.concatenate(lengths)), mz[:filled], intensity[:filled]


def _parts(path: Path, name: str) -> list[_Part]:
    parts = []
    with pq.ParquetFile(path) as parquet:
        column = next(k for k, leaf in enumerate(parquet.schema) if leaf.path.startswith("mz."))
        for group in range(parquet.num_row_groups):
            rows = parquet.read_row_group(group, ["library", "spectrum"], use_threads=False)
            mine = pc.equal(rows["library"], name)
            if len(numbers := rows["spectrum"].filter(mine).to_numpy()):
                parts.append(
                    _Part(path, group, mine, numbers, parquet.metadata.row_group(group).column(column).num_values)
                )
    return parts


def _ions(part: _Part) -> tuple[pa.ListArray, pa.ListArray]:
    with pq.ParquetFile(part.path) as parquet:
        rows = parquet.read_row_group(part.group, ["mz", "intensity"], use_threads=False)
    if len(part.numbers) < len(rows):
        rows = rows.filter(part.mine)
    return rows["mz"].combine_chunks(), rows["intensity"].combine_chunks()
