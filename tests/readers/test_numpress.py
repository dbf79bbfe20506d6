import random
import struct

import numpy as np
import pytest

from hisdb.readers.runs.numpress import Packed, unpack
from hisdb.simulate.writers.numpress import numpress


def one_at_a_time(data):
    """The integers of a stream, or None if it ends within one."""
    digits, numbers = data.hex(), []
    while digits not in ("", "0"):
        head = int(digits[0], 16)
        fill = "0" * head if head <= 8 else "f" * (head - 8)
        if len(digits) < 9 - len(fill):
            return None
        numbers.append(int(fill + digits[1 : 9 - len(fill)][::-1], 16))
        digits = digits[9 - len(fill) :]
    return numbers


def test_worked_examples():
    pic, linear = unpack(
        [
            Packed("pic", bytes.fromhex("8671ff")),
            Packed("linear", struct.pack(">d", 10) + struct.pack("<II", 1000, 1100) + b"\x8f\xf0"),
        ]
    )
    assert pic.tolist() == [0, 23, 2**32 - 1]
    assert linear.tolist() == [100, 110, 120, 129.9]


@pytest.mark.parametrize(
    ("scheme", "tolerance"), [("linear", {"atol": 1e-5}), ("pic", {"atol": 0.5}), ("slof", {"rtol": 3e-4})]
)
def test_arrays_of_any_length_come_back(scheme, tolerance):
    rng = np.random.default_rng(0)
    arrays = [np.exp(rng.uniform(1, 9, size)) for size in (0, 1, 2, 3, 64, 65, 0, 1000)]
    for got, values in zip(
        unpack([Packed(scheme, numpress(values, scheme)) for values in arrays]), arrays, strict=True
    ):
        np.testing.assert_allclose(got, values, **tolerance)


def test_random_bytes_decode_as_one_at_a_time_and_spare_their_neighbours():
    chance = random.Random(0)
    streams = [chance.randbytes(chance.randrange(40)) for _ in range(3000)]
    got = unpack([Packed("pic", data) for data in streams])
    assert [None if values is None else values.tolist() for values in got] == list(map(one_at_a_time, streams))
    with np.errstate(all="ignore"):
        for scheme in ("linear", "slof"):
            assert len(unpack([Packed(scheme, data) for data in streams])) == len(streams)
