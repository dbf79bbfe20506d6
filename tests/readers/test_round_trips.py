import contextlib
import gzip
import random
from datetime import datetime
from functools import partial

import numpy as np
import pytest

from hisdb.errors import DamagedRunError, NotARunError
from hisdb.readers.runs import content_sha256, read_run
from hisdb.simulate.writers import write_agilent, write_andi, write_jcamp, write_mzdata, write_mzml, write_mzxml

WRITERS = {
    "andi": write_andi,
    "agilent": write_agilent,
    "jcamp": write_jcamp,
    "mzml": write_mzml,
    "mzml-32-plain-minutes": partial(write_mzml, bits=32, compress=False, minutes=True),
    "mzml-numpress": partial(write_mzml, packed=("linear", "pic"), compress=False),
    "mzml-numpress-zlib": partial(write_mzml, packed=("linear", "pic")),
    "mzdata": write_mzdata,
    "mzdata-32-big": partial(write_mzdata, bits=32, endian="big"),
    "mzxml": write_mzxml,
    "mzxml-32-plain": partial(write_mzxml, bits=32, compress=False),
}
each_format = pytest.mark.parametrize("kind", WRITERS)
plain_or_gzipped = pytest.mark.parametrize("ending", ["", ".gz"])


@each_format
@plain_or_gzipped
def test_a_run_reads_back_equal_whatever_the_file_is_called(tmp_path, random_scans, same_scans, kind, ending):
    for seed in range(10):
        scans = random_scans(seed, scans=2 + 5 * seed)
        run = read_run(WRITERS[kind](tmp_path / f"run.txt{ending}", scans))
        same_scans(run.scans, scans)
        assert (run.format, run.acquisition, run.repairs) == (kind.split("-")[0], "scan", ())


@pytest.mark.parametrize("kind", ["andi", "agilent", "jcamp", "mzml"])
@pytest.mark.parametrize("hour", [0, 9, 12, 23])
def test_time_sample_and_instrument_read_back(tmp_path, scans, kind, hour):
    details = {"acquired_at": datetime(2024, 2, 29, hour, 5), "sample_name": 'é <5 µL> & "b"', "instrument": "MSD 2"}
    run = read_run(WRITERS[kind](tmp_path / "run", scans, **details))
    assert {key: getattr(run, key) for key in details} == details


@each_format
def test_gzip_changes_neither_digest_nor_repeatability(tmp_path, scans, kind):
    plain, packed, again = (WRITERS[kind](tmp_path / name, scans) for name in ("a", "b.gz", "c.gz"))
    assert packed.read_bytes() == again.read_bytes()
    assert gzip.decompress(packed.read_bytes()) == plain.read_bytes()
    assert content_sha256(plain) == content_sha256(packed)


@each_format
@plain_or_gzipped
def test_a_cut_file_is_damaged_unless_all_its_data_is_there(tmp_path, scans, same_scans, kind, ending):
    path = WRITERS[kind](tmp_path / f"run.cdf{ending}", scans)
    whole = path.read_bytes()
    line_ends = [k + 1 for k, byte in enumerate(whole) if byte == ord("\n")]
    for size in {*range(12), *random.Random(1).sample(range(len(whole)), 100), *line_ends, len(whole) - 1}:
        path.write_bytes(whole[:size])
        try:
            same_scans(read_run(path).scans, scans)
            assert size >= len(whole) - len("\n##END=\nMASS SPECTRUM ")
        except DamagedRunError as error:
            assert str(error).startswith(str(path))


@each_format
@plain_or_gzipped
@pytest.mark.filterwarnings("error")
def test_an_altered_file_gives_our_error_or_a_valid_run(tmp_path, scans, kind, ending):
    path = WRITERS[kind](tmp_path / f"run{ending}", scans, instrument="MSD")
    whole, chance = path.read_bytes(), random.Random(2)
    for _ in range(40 if ending else 300):
        altered = bytearray(whole)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(min(len(altered), chance.choice([600, 10**6])))
            new = chance.choice([chance.randbytes(1), b"\xff\xff\xff\xff", b"\x7f\xff", bytes(8), b"9", b"-", b"e99"])
            altered[at : at + chance.choice([len(new), len(new), 0, 7])] = new
        path.write_bytes(altered)
        with contextlib.suppress(NotARunError, DamagedRunError):
            got = read_run(path).scans
            assert (np.diff(got.rt_s) > 0).all() and (np.diff(got.offsets) >= 0).all()
            assert (len(got.offsets), got.offsets[0], got.offsets[-1]) == (len(got) + 1, 0, len(got.mz))
            assert len(got.intensity) == len(got.mz) and np.isfinite(got.intensity).all()
            assert 0 < got.mz.min() <= got.mz.max() <= 10_000
