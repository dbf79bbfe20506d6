"""MS-Numpress (Teleman et al. 2014), one number at a time as the paper describes it."""

import struct
from collections.abc import Iterable

import numpy as np

from hisdb.algorithms.scans import Floats

LINEAR_FIXED_POINT = 100_000.0
TERMS = {"linear": (1002312, 1002746), "pic": (1002313, 1002747), "slof": (1002314, 1002748)}  # alone, and with zlib


def numpress(values: Floats, scheme: str) -> bytes:
    if scheme == "pic":
        return _half_bytes(np.rint(values).astype(np.int64).tolist())
    if scheme == "slof":
        fixed_point = float(0xFFFF // max(np.log1p(values.max(initial=0)), 1))
        return struct.pack(">d", fixed_point) + bytes(np.rint(np.log1p(values) * fixed_point).astype("<u2").data)
    whole = np.rint(values * LINEAR_FIXED_POINT).astype(np.int64)
    return (
        struct.pack(">d", LINEAR_FIXED_POINT)
        + whole[:2].astype("<u4").tobytes()
        + _half_bytes(np.diff(whole, 2).tolist())
    )


def _half_bytes(numbers: Iterable[int]) -> bytes:
    digits = []
    for number in numbers:
        full = f"{number & 0xFFFFFFFF:08x}"
        rest = (full.lstrip("f") or "f") if full[0] == "f" else full.lstrip("0")
        digits.append(f"{8 - len(rest) + 8 * (full[0] == 'f'):x}{rest[::-1]}")
    text = "".join(digits)
    return bytes.fromhex(text + "0" * (len(text) % 2))
