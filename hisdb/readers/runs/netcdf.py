"""The netCDF container: classic, 64-bit offset and CDF-5 by Unidata's format specification, and netCDF-4 by h5py."""

import io
import math
import re
import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hisdb.readers.content import ContentError, check_expansion
from hisdb.readers.runs.recording import check_size

DIMENSIONS, VARIABLES, ATTRIBUTES = 10, 11, 12
TYPES = dict(enumerate(("i1", "S1", ">i2", ">i4", ">f4", ">f8", "u1", ">u2", ">u4", ">i8", ">u8"), start=1))
MAX_HEADER_ITEMS = 8192
MAX_RANK = 8
HEAP_HEAD = struct.Struct("<H6xQ")  # an HDF5 heap object's index and size
BAD_HEADER = "its netCDF header is damaged. Export or copy the file again"


@dataclass(frozen=True)
class Variable:
    values: NDArray[Any]
    attributes: dict[str, Any]  # bytes for text, else an array


@dataclass(frozen=True)
class Dataset:
    attributes: dict[str, Any]
    variables: dict[str, Variable]


@dataclass(frozen=True)
class _Layout:
    name: str
    shape: list[int]  # led by 0 for a record variable
    attributes: dict[str, Any]
    dtype: np.dtype[Any]
    begin: int

    @property
    def is_record(self) -> bool:
        return self.shape[:1] == [0]

    @property
    def slab_bytes(self) -> int:
        return math.prod(self.shape[self.is_record :]) * self.dtype.itemsize


class _Header:
    def __init__(self, content: bytearray) -> None:
        self.content, self.position = content, 4
        self.count_bytes = 8 if content[3] == 5 else 4
        self.offset_bytes = 4 if content[3] == 1 else 8

    def take(self, size: int) -> bytes:
        start, self.position = self.position, self.position + size + -size % 4
        if self.position > len(self.content):
            raise ContentError("it is cut short, or damaged, within its netCDF header. Copy the file again")
        return bytes(self.content[start : start + size])

    def integer(self, size: int | None = None) -> int:
        return int.from_bytes(self.take(size or self.count_bytes))

    def name(self) -> str:
        return self.take(self.integer()).rstrip(b"\x00").decode("latin-1")

    def dtype(self) -> np.dtype[Any]:
        if (code := self.integer(4)) not in TYPES:
            raise ContentError(BAD_HEADER)
        return np.dtype(TYPES[code])

    def items(self, tag: int) -> range:
        found, count = self.integer(4), self.integer()
        if (found != tag and (found or count)) or count > MAX_HEADER_ITEMS:
            raise ContentError(BAD_HEADER)
        return range(count)

    def attributes(self) -> dict[str, Any]:
        attributes = {}
        for _ in self.items(ATTRIBUTES):
            name, dtype = self.name(), self.dtype()
            value = self.take(self.integer() * dtype.itemsize)
            attributes[name] = value if dtype.kind == "S" else np.frombuffer(value, dtype)
        return attributes

    def layout(self, dimensions: list[int]) -> _Layout:
        name, rank = self.name(), self.integer()
        ids = [self.integer() for _ in range(min(rank, MAX_RANK))]
        if rank > MAX_RANK or any(index >= len(dimensions) for index in ids):
            raise ContentError(BAD_HEADER)
        attributes, dtype, _ = self.attributes(), self.dtype(), self.integer()  # the stored size overflows at 4 GiB
        return _Layout(name, [dimensions[index] for index in ids], attributes, dtype, self.integer(self.offset_bytes))


def parse_classic(content: bytearray) -> Dataset:
    """Every variable as a view of `content`, once all are known to lie within it."""
    header = _Header(content)
    records = header.integer()
    dimensions = [(header.name(), header.integer())[1] for _ in header.items(DIMENSIONS)]
    attributes = header.attributes()
    layouts = [header.layout(dimensions) for _ in header.items(VARIABLES)]
    slabs = [layout.slab_bytes for layout in layouts if layout.is_record]
    record_bytes = slabs[0] if len(slabs) == 1 else sum(size + -size % 4 for size in slabs)
    if records == 256**header.count_bytes - 1 and record_bytes:  # written as a stream, with no count
        records = max(0, len(content) - min(layout.begin for layout in layouts if layout.is_record)) // record_bytes

    extents = [(records, record_bytes) if layout.is_record else (1, layout.slab_bytes) for layout in layouts]
    ends = (
        v.begin + (rows - 1) * stride + v.slab_bytes for v, (rows, stride) in zip(layouts, extents, strict=True) if rows
    )
    if (end := max(ends, default=0)) > len(content):
        raise ContentError(f"it is cut short: it has {len(content):,} bytes of {end:,}. Copy or export it again")
    variables = {}
    for layout, (rows, stride) in zip(layouts, extents, strict=True):
        values = np.empty(0, layout.dtype)
        if rows and layout.slab_bytes:
            if layout.begin < header.position or stride > len(content):
                raise ContentError(BAD_HEADER)
            size = layout.dtype.itemsize
            values = np.ndarray((rows, layout.slab_bytes // size), layout.dtype, content, layout.begin, (stride, size))
        variables[layout.name] = Variable(values.reshape(-1), layout.attributes)
    return Dataset(attributes, variables)


def parse_hdf5(content: bytearray, wanted: tuple[str, ...]) -> Dataset:
    import h5py

    def attributes(holder: Any) -> dict[str, Any]:
        found = {name: holder.attrs[name] for name in holder.attrs if not name.endswith("_LIST")}
        return {name: _hdf5_attribute(value) for name, value in found.items() if not isinstance(value, h5py.Empty)}

    _check_heaps(content)
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            variables = {}
            for name in wanted:
                if not isinstance(file.get(name, getlink=True), h5py.HardLink):
                    continue
                stored = file[name]
                if stored.external or stored.is_virtual:
                    raise ContentError(f"{name!r} points to other files, which hisdb does not follow")
                check_size(0, stored.size)
                check_expansion(stored.size * stored.dtype.itemsize, len(content))
                variables[name] = Variable(np.asarray(stored[()]).reshape(-1), attributes(stored))
            return Dataset(attributes(file), variables)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, OverflowError) as error:
        cause = "is cut short" if "truncated" in str(error) else "is damaged"
        raise ContentError(f"this netCDF-4 file {cause}. Copy or export it again") from None


def _check_heaps(content: bytearray) -> None:
    """The HDF5 library loops for ever on a global heap (where text is kept) whose objects do not fill it exactly."""
    for heap in re.finditer(rb"GCOL\x01", content):
        position = heap.start() + HEAP_HEAD.size
        end = heap.start() + int.from_bytes(content[position - 8 : position], "little")
        while position + HEAP_HEAD.size <= end <= len(content):  # the library refuses a heap that leaves the file
            index, size = HEAP_HEAD.unpack_from(content, position)
            position += HEAP_HEAD.size + size + -size % 8 if index else size  # object 0 is the free space
            if position > end or not (index or size):
                raise ContentError("this netCDF-4 file is damaged. Copy or export it again")


def _hdf5_attribute(value: Any) -> Any:
    array = np.asarray(value).reshape(-1)
    if array.dtype.kind in "iuf":
        return array
    return b"".join(part if isinstance(part, bytes) else str(part).encode(errors="replace") for part in array)
