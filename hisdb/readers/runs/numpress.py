"""MS-Numpress (Teleman et al. 2014). Many arrays are decoded in step, since within one each number follows the last."""

import struct
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats
from hisdb.readers import limits

Scheme = Literal["linear", "pic", "slof"]

MAX_BYTES_PER_VALUE = 5
FIXED_POINT = struct.Struct(">d")
LINEAR_HEAD_BYTES = FIXED_POINT.size + 8  # and the first two values, whole
GUARD = bytes(8)  # after each array, so that a number that overruns it lands nowhere
STEPS_AT_A_TIME = 64

# A number's first half-byte counts its leading half-bytes that are 0 (0 to 8) or F (9 to 15, less 8). The rest follow.
_WRITTEN = np.array([8 - head if head <= 8 else 16 - head for head in range(16)], np.int64)
_MASKS = 16**_WRITTEN - 1
_FILLS = np.where(np.arange(16) > 8, 0xFFFFFFFF - _MASKS, 0)


class Packed(NamedTuple):
    scheme: Scheme
    data: bytes


def unpack(arrays: Sequence[Packed]) -> list[Floats | None]:
    """The values of each array, or None for one that is damaged or holds more than a scan may."""
    streams = [{"linear": data[LINEAR_HEAD_BYTES:], "pic": data, "slof": b""}[scheme] for scheme, data in arrays]
    return [
        None if whole is None else _values(array, whole)
        for array, whole in zip(arrays, _integers(streams), strict=True)
    ]


def _values(array: Packed, integers: NDArray[np.uint32]) -> Floats | None:
    scheme, data = array
    if scheme == "pic" or len(data) in (0, FIXED_POINT.size):
        return integers.astype(np.float64)
    if len(data) < FIXED_POINT.size or not 0 < (fixed_point := FIXED_POINT.unpack_from(data)[0]) < np.inf:
        return None
    if scheme == "slof":
        if len(data) % 2:
            return None
        values = np.expm1(np.frombuffer(data, "<u2", offset=FIXED_POINT.size) / fixed_point)
    elif len(first := data[FIXED_POINT.size : LINEAR_HEAD_BYTES]) % 4:
        return None
    else:  # each further number is the error of a straight line through the two before: a second difference
        differences = np.concatenate((np.frombuffer(first, "<u4"), integers.view(np.int32)), dtype=np.int64)
        if len(differences) > 1:
            differences[1] -= 2 * differences[0]
        values = differences.cumsum().cumsum() / fixed_point
    return np.asarray(values)


def _integers(streams: Sequence[bytes]) -> list[NDArray[np.uint32] | None]:
    content = np.frombuffer(b"".join(stream + GUARD for stream in streams), np.uint8)
    lengths = 2 * np.array([len(stream) for stream in streams], np.int64)
    ends = np.cumsum(lengths + 2 * len(GUARD)) - 2 * len(GUARD)
    halves = np.stack((content >> 4, content & 15), axis=1).ravel()
    padded = ends[(lengths > 0) & (halves[ends - 1] == 0)] - 1  # a last 0 only fills the byte
    stops = np.concatenate((padded, (ends[:, None] + np.arange(2 * len(GUARD))).ravel()))
    heads, last = _walk(halves, ends - lengths, stops)
    is_whole = (last == ends) | ((last == ends - 1) & (halves[ends - 1] == 0))

    low_first = (content << 4) | (content >> 4)
    words = np.ndarray(len(content) - 7, "<i8", low_first, strides=(1,))  # eight bytes from each byte on
    kinds = halves[heads]
    values = ((words[heads >> 1] >> (4 + 4 * (heads & 1))) & _MASKS[kinds] | _FILLS[kinds]).astype(np.uint32)
    bounds = [0, *np.searchsorted(heads, ends).tolist()]
    return [values[bounds[k] : bounds[k + 1]] if whole else None for k, whole in enumerate(is_whole.tolist())]


def _walk(
    halves: NDArray[np.uint8], starts: NDArray[np.int64], stops: NDArray[np.int64]
) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """Where the numbers begin, and where each stream's walk from number to number came to rest."""
    following = np.arange(len(halves), dtype=np.int32)
    following += (1 + _WRITTEN).astype(np.uint8)[halves]
    following[stops] = stops
    is_head = np.zeros(len(halves), bool)
    last, moving = starts.copy(), np.arange(len(starts))
    for _ in range(0, limits.MAX_SCAN_POINTS, STEPS_AT_A_TIME):
        steps: list[NDArray[np.integer]] = [last[moving]]
        for _ in range(STEPS_AT_A_TIME):
            steps.append(following.take(steps[-1]))
        is_head[np.concatenate(steps)] = True
        last[moving] = steps[-1]
        if not len(moving := moving[steps[-1] != steps[-2]]):
            break
    is_head[stops] = False
    return np.flatnonzero(is_head), last
