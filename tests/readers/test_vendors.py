import shutil
from datetime import datetime

import numpy as np
import pytest

from hisdb.errors import DamagedRunError
from hisdb.readers.runs import find_runs, read_run, run_sha256, vendors
from hisdb.simulate.writers import write_andi

each_vendor = pytest.mark.parametrize(
    ("file", "content"),
    [
        ("x.D/AcqData/MSScan.bin", b"1"),
        ("x.raw/_FUNC001.DAT", b"1"),
        ("x.raw", b"\x01\xa1" + "Finnigan".encode("utf-16-le")),
        ("x.qgd", b"\xd0\xcf\x11\xe0"),
    ],
)


def put(folder, file, content):
    (folder / file).parent.mkdir(parents=True, exist_ok=True)
    (folder / file).write_bytes(content)
    return folder / file.split("/")[0]


@pytest.fixture
def masshunter(reference_data, tmp_path):
    pytest.importorskip("openreadout")
    return shutil.copytree(reference_data / "runs/vendors/T1F7.D", tmp_path / "a.D", copy_function=shutil.copyfile)


@each_vendor
def test_without_the_extra_the_error_says_how_to_get_it(tmp_path, monkeypatch, file, content):
    monkeypatch.setattr(vendors, "find_spec", lambda name: None)
    path = put(tmp_path, file, content)
    assert [(source.path, source.name) for source in find_runs([tmp_path]).sources] == [(path, "x")]
    with pytest.raises(DamagedRunError, match=r"pip install 'hisdb\[vendors\]'. Or (export|convert)"):
        read_run(path)


@each_vendor
def test_a_stump_is_damaged_and_an_export_beside_it_is_preferred(tmp_path, scans, file, content):
    pytest.importorskip("openreadout")
    with pytest.raises(DamagedRunError, match="x\\."):
        read_run(put(tmp_path, file, content))
    export = write_andi(tmp_path / "x.cdf", scans)
    assert [source.path for source in find_runs([tmp_path]).sources] == [export]


def test_the_librarys_spectra_become_a_run(tmp_path, scans, same_scans):
    """No closed format can be written, so the library is given an open one."""
    pytest.importorskip("openreadout")
    from hisdb.readers.runs.checking import checked_run
    from hisdb.simulate.writers import write_mzml

    same_scans(
        checked_run(vendors.read_vendor(write_mzml(tmp_path / "a.mzML", scans), "thermo"), "thermo").scans, scans
    )


@pytest.mark.slow
def test_masshunter_agrees_with_the_same_run_as_data_ms(masshunter, reference_data):
    run, other = read_run(masshunter), read_run(reference_data / "runs/formats/T1F7.D")
    assert (run.format, run.acquired_at, run.repairs) == ("masshunter", datetime(2022, 1, 13, 14, 5, 8), ())
    np.testing.assert_allclose(run.scans.rt_s, other.scans.rt_s, atol=0.002)
    np.testing.assert_allclose(run.scans.tic(), other.scans.tic(), rtol=0.01, atol=50)
    digest = run_sha256(masshunter)
    put(masshunter, "Results/Qual.xml", b"later")
    assert run_sha256(masshunter) == digest


@pytest.mark.slow
@pytest.mark.parametrize("name", ["MSScan.bin", "MSPeak.bin"])
@pytest.mark.parametrize(("lost", "zeros"), [(1, 0), (184, 0), (100_000, 0), (100_000, 100_000)])
def test_masshunter_cut_short(masshunter, name, lost, zeros):
    file = masshunter / "AcqData" / name
    file.write_bytes(file.read_bytes()[:-lost] + bytes(zeros))
    with pytest.raises(DamagedRunError, match="cut short|broke off"):
        read_run(masshunter)
