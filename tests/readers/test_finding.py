import gzip
import os
import unicodedata
import zipfile

import pytest

from hisdb.errors import DamagedRunError, InputError, NotARunError
from hisdb.readers.paths import expand_paths, path_text
from hisdb.readers.runs import find_runs, read_run, run_name
from hisdb.simulate.writers import write_agilent, write_andi, write_mzml


def put(path, content=b"text"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def names(found):
    return [source.name for source in found.sources]


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("007.CDF.gz", "007"),
        ("a/b 1.5 mg.mzML", "b 1.5 mg"),
        ("1.5", "1.5"),
        ("seq/x.D/", "x"),
        (r"C:\data\x.d\DATA.MS", "x"),
        ("plain/data.ms.gz", "plain"),
        ("caf\udce9.cdf", "café"),
        ("terpenes.MS", "terpenes"),
        (unicodedata.normalize("NFD", "é.cdf"), "é"),
    ],
)
def test_run_names(path, name):
    assert run_name(path) == name


def test_a_folder_as_an_instrument_leaves_it(tmp_path, scans):
    root = tmp_path / "Données [2024] (a)"
    write_agilent(root / "seq" / "run 10.D", scans)
    write_agilent(root / "seq" / "run 2.d" / "DATA.MS", scans)
    write_andi(root / "seq" / "run 10.D" / "export.cdf", scans)
    write_andi(root / "top.CDF.gz", scans)
    write_andi(root / "lab.hisdb" / "inside.cdf", scans)
    put(root / "lab.hisdb" / "catalog.sqlite")
    others = [put(root / "._top.CDF"), put(root / "acids.M" / "acq.ms"), put(root / "old.log.gz", b"\x1f\x8bxx")]
    found = find_runs([root])
    assert [(s.name, s.folder, s.named) for s in found.sources] == [
        ("run 2", root / "seq", False),
        ("run 10", root / "seq", False),
        ("top", root, False),
    ]
    assert (found.passed_over, found.notes, found.errors) == (others, [], [])


def test_the_current_folder_may_be_the_run(tmp_path, scans, monkeypatch):
    monkeypatch.chdir(write_agilent(tmp_path / "x.D", scans).parent)
    for path in (".", "data.ms"):
        [source] = find_runs([path]).sources
        assert (source.name, source.folder, source.named) == ("x", tmp_path, True)


def test_one_run_in_two_formats_is_read_once_with_a_note(tmp_path, scans):
    kept = [write_agilent(tmp_path / "x.D", scans), write_mzml(tmp_path / "y" / "x.mzML", scans)]
    write_mzml(tmp_path / "x.mzML", scans)
    found = find_runs([tmp_path])
    assert [source.path for source in found.sources] == kept
    assert len(found.notes) == 1 and "x.mzML: not read" in found.notes[0]


def test_an_fid_trace_does_not_displace_its_run(tmp_path, scans):
    put(tmp_path / "x.cdf", b"CDF\x01 ordinate_values")
    run = write_mzml(tmp_path / "x.mzML", scans)
    assert [source.path for source in find_runs([tmp_path]).sources] == [run]


def test_a_file_given_twice_is_one_source(tmp_path, scans):
    path = write_andi(tmp_path / "x.cdf", scans)
    assert [source.named for source in find_runs([tmp_path, path, path]).sources] == [True]


def test_sim_beside_full_scans(tmp_path, scans):
    write_agilent(tmp_path / "x.D", scans)
    sim = write_agilent(tmp_path / "x.D" / "dataSim.ms", scans)
    write_agilent(tmp_path / "y.D" / "DATASIM.MS", scans)
    found = find_runs([tmp_path])
    assert names(found) == ["x", "y"]
    assert len(read_run(tmp_path / "x.D").sim_scans) == len(scans)
    assert names(find_runs([sim])) == ["x_sim"]
    assert read_run(sim).acquisition == "sim"


@pytest.mark.parametrize(
    ("file", "content", "advice"),
    [
        ("x.peg", b"1", "LECO.*ChromaTOF"),
        ("x.D/FID1A.ch", b"1", "no mass spectra"),
        ("x.CDF", b"PK\x03\x04", "zip archive"),
        ("x.tar.gz", gzip.compress(bytes(257) + b"ustar", mtime=0), "tar archive"),
    ],
)
def test_what_cannot_be_read_says_what_to_do(tmp_path, file, content, advice):
    put(tmp_path / file, content)
    path = tmp_path / file.split("/")[0]
    in_folder, named = find_runs([tmp_path]), find_runs([path])
    assert (in_folder.passed_over, in_folder.errors) == ([path], [])
    with pytest.raises(NotARunError, match=advice):
        raise named.errors[0]
    assert in_folder.notes == [str(named.errors[0]).replace("not a run", "passed over")]


def test_a_workbook_among_the_runs_gets_no_note(tmp_path):
    with zipfile.ZipFile(tmp_path / "samples.xlsx", "w") as archive:
        archive.writestr("a", "b")
    assert find_runs([tmp_path]).notes == []


@pytest.mark.parametrize(
    ("name", "content"), [("x.cdf", b""), ("x.D/data.ms", bytes(999)), ("x.cdf.gz", b"\x1f\x8b\x08")]
)
def test_a_run_that_did_not_copy_is_damaged_and_not_passed_over(tmp_path, name, content):
    put(tmp_path / name, content)
    [source] = find_runs([tmp_path]).sources
    with pytest.raises(DamagedRunError):
        read_run(source.path)


@pytest.mark.skipif(os.name == "nt", reason="links and pipes")
def test_circular_links_and_pipes_do_not_hang(tmp_path, scans):
    write_andi(tmp_path / "x.cdf", scans)
    (tmp_path / "again").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe")
    assert names(find_runs([tmp_path])) == ["x"]


def test_globs(tmp_path):
    folder = tmp_path / "br[1]"
    a, b, deep = put(folder / "a.CDF"), put(folder / "b.cdf"), put(folder / "sub" / "c.cdf")
    put(tmp_path / "br1" / "wrong.cdf")
    assert expand_paths([folder / "*.cdf", a]) == [a, b]
    assert expand_paths([folder / "[b-z].cdf"]) == [b]
    assert expand_paths([tmp_path / "*[1]" / "**" / "c.*"]) == [deep]
    with pytest.raises(InputError, match="no file or folder matches"):
        expand_paths([folder / "*.mzML"])


def test_a_missing_path_costs_only_itself(tmp_path, scans):
    path = write_andi(tmp_path / "control.cdf", scans)
    found = find_runs([tmp_path / "contrl.cdf", path])
    assert names(found) == ["control"]
    assert str(found.errors[0]).endswith("no such file or folder. Did you mean 'control.cdf'?")


def test_a_name_in_windows_1252_becomes_text(tmp_path):
    assert path_text(tmp_path / "caf\udce9") == str(tmp_path / "café")
