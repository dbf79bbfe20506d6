"""The files here are written by SciPy and h5py, not by our own writer."""

import contextlib
from datetime import datetime

import h5py
import numpy as np
import pytest
from scipy.io import netcdf_file

from hisdb.errors import DamagedRunError, NotARunError
from hisdb.readers.runs import read_run

FILL = 9.969209968386869e36
PLAIN = {
    "scan_acquisition_time": [1.0, 2.0, 3.0],
    "scan_index": [0, 2, 2],
    "point_count": [2, 0, 3],
    "mass_values": [57.0, 43.0, 71.0, 71.0, 85.0],
    "intensity_values": [10.0, 20.0, 0.0, 40.0, 50.0],
}
SPECTRA = [[(57, 10), (43, 20)], [], [(71, 0), (71, 40), (85, 50)]]


@pytest.fixture
def andi(tmp_path):
    def write(*, header=None, attributes=None, records=False, version=1, **changes):
        path = tmp_path / "run.cdf"
        variables = {name: np.array(values) for name, values in (PLAIN | changes).items() if values is not None}
        with netcdf_file(path, "w", version=version) as file:
            file._attributes.update(header or {})
            file.createDimension("point_number", None if records else len(variables.get("mass_values", [0])))
            for name, values in variables.items():
                dimension = "point_number" if name in ("mass_values", "intensity_values") else name
                if dimension == name:
                    file.createDimension(name, len(values))
                variable = file.createVariable(name, "i4" if values.dtype == int else values.dtype, (dimension,))
                variable[:] = values
                variable._attributes.update((attributes or {}).get(name, {}))
        return path

    return write


def spectra(path):
    scans = read_run(path).scans
    pairs = list(zip(scans.mz, scans.intensity, strict=True))
    return [pairs[start:stop] for start, stop in zip(scans.offsets, scans.offsets[1:], strict=False)]


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"version": 2},
        {"records": True},
        {"records": True, "mass_values": np.array(PLAIN["mass_values"], "i2")},
        {"scan_index": None},
        {"point_count": None},
        {"scan_index": [0, -1, 2]},
        {"scan_index": [4, 0, 0], "mass_values": [71, 71, 85, 2, 57, 43], "intensity_values": [0, 40, 50, 9, 10, 20]},
        {
            "point_count": None,
            "scan_index": [0, 2, 3],
            "mass_values": np.array([57, 43, FILL, 71, 71, 85, FILL], "f4"),
            "intensity_values": [10, 20, FILL, 0, 40, 50, FILL],
        },
        {"scan_acquisition_time": [1, 2, 3, FILL], "scan_index": [0, 2, 2, 5], "point_count": [2, 0, 3, -2147483647]},
        {
            "mass_values": [1140, 860, 1420, 1420, 1700],
            "intensity_values": [1, 2, 0, 4, 5],
            "attributes": {"mass_values": {"scale_factor": np.float32(0.05)}, "intensity_values": {"scale_factor": 10}},
        },
    ],
)
def test_every_layout_gives_the_same_spectra(andi, layout):
    assert spectra(andi(**layout)) == SPECTRA


def test_times_in_minutes(andi):
    run = read_run(andi(attributes={"scan_acquisition_time": {"units": "Minutes"}}))
    assert run.scans.rt_s.tolist() == [60, 120, 180]


def test_scans_out_of_order_are_sorted_and_the_repair_is_recorded(andi):
    path = andi(scan_acquisition_time=[3.0, 2.0, 1.0])
    assert spectra(path) == SPECTRA[::-1]
    assert read_run(path).repairs == ("The scans were put in order of time.",)


def test_rounded_times_are_spaced_evenly(andi):
    assert read_run(andi(scan_acquisition_time=[1.0, 1.0, 2.0])).scans.rt_s.tolist() == [1, 1.5, 2]


def test_negative_intensities_are_left_out_with_a_note(andi):
    path = andi(intensity_values=[-10.0, 20, 0, 40, 50])
    assert spectra(path) == [[(43, 20)], [], SPECTRA[2]]
    assert read_run(path).repairs == ("Left out 1 point of negative intensity.",)


@pytest.mark.parametrize(
    ("stamp", "moment"), [("19870214181400-700", datetime(1987, 2, 14, 18, 14)), ("00000000000000+0000", None)]
)
def test_time_stamp(andi, stamp, moment):
    assert read_run(andi(header={"experiment_date_time_stamp": stamp})).acquired_at == moment


@pytest.mark.parametrize(
    ("low", "high", "acquired"),
    [([35.0] * 3, [500.0] * 3, (35, 500)), ([0.0] * 3, [57.0, 0, 85], (43, 85)), ([60.0] * 3, [70.0] * 3, (43, 85))],
)
def test_a_declared_mass_range_is_believed_only_when_it_fits(andi, low, high, acquired):
    assert read_run(andi(mass_range_min=low, mass_range_max=high)).acquired_mz == (acquired,)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"point_count": [2, 0, 2**31 - 1]}, "scan 3 claims 2,147,483,647 points"),
        ({"point_count": [5, 5, 5], "scan_index": [0, 0, 0]}, "claim 15 points"),
        ({"point_count": [2, 3]}, "3 scan times, but 2 values"),
        ({"point_count": None, "scan_index": None}, "neither"),
        ({"scan_acquisition_time": None}, "no variable 'scan_acquisition_time'"),
        ({"scan_acquisition_time": [-9999.0] * 3}, "scan 1 has the time -9999"),
        ({"mass_values": [57, 43, 71, 1e9, 85]}, "scan 3 holds the m/z 1e.09"),
        ({"intensity_values": [np.nan, 1, 1, 1, 1]}, "scan 1 holds the intensity nan"),
        ({"mass_values": [57, 43, FILL, FILL, FILL]}, "never written"),
        ({"mass_values": [57, 43, 0, 0, 0], "intensity_values": [1, 1, 0, 0, 0]}, "only zeros"),
        ({"intensity_values": [1, 0, 0, 0, 0]}, "only zeros"),
    ],
)
def test_damage_is_named(andi, fault, message):
    with pytest.raises(DamagedRunError, match=f"run.cdf: .*{message}"):
        read_run(andi(**fault))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"mass_values": None, "intensity_values": None, "ordinate_values": [1.0]}, "FID or TIC only"),
        ({"header": {"test_ionization_mode": "Electrospray Ionization"}}, "electron ionization"),
        ({"scan_acquisition_time": [0.0] * 3}, "no retention times"),
        ({"scan_acquisition_time": [1.0], "scan_index": [0], "point_count": [5]}, "single spectrum"),
    ],
)
def test_what_is_no_run_is_refused_with_the_reason(andi, content, message):
    with pytest.raises(NotARunError, match=f"run.cdf: .*{message}"):
        read_run(andi(**content))


@pytest.fixture
def netcdf4(tmp_path):
    with h5py.File(tmp_path / "run.cdf", "w") as file:
        file.attrs["experiment_title"] = "é"
        for name, values in PLAIN.items():
            file.create_dataset(name, data=np.array(values) * (2 if name == "mass_values" else 1), compression="gzip")
        file["mass_values"].attrs["scale_factor"] = 0.5
    return tmp_path / "run.cdf"


def test_netcdf4(netcdf4):
    assert spectra(netcdf4) == SPECTRA
    assert (read_run(netcdf4).format, read_run(netcdf4).sample_name) == ("andi", "é")


def test_netcdf4_cut_anywhere_is_damaged(netcdf4):
    whole = netcdf4.read_bytes()
    for size in range(8, len(whole), len(whole) // 30):
        netcdf4.write_bytes(whole[:size])
        with pytest.raises(DamagedRunError):
            read_run(netcdf4)


def test_netcdf4_with_a_damaged_heap_does_not_hang(netcdf4):
    whole = netcdf4.read_bytes()
    heap = whole.index(b"GCOL")
    for at in range(heap, heap + 56):
        for byte in (b"\x00", b"\xff"):
            netcdf4.write_bytes(whole[:at] + byte + whole[at + 1 :])
            with contextlib.suppress(DamagedRunError):
                assert spectra(netcdf4) == SPECTRA


def test_netcdf4_that_claims_more_than_it_holds(netcdf4):
    with h5py.File(netcdf4, "a") as file:
        del file["mass_values"]
        file.create_dataset("mass_values", shape=(9 * 10**8,), dtype="f8", chunks=(1000,))
    with pytest.raises(DamagedRunError, match="expands"):
        read_run(netcdf4)


def test_netcdf4_without_the_extra_says_what_to_install(netcdf4, monkeypatch):
    monkeypatch.setattr("hisdb.readers.runs.andi.find_spec", lambda name: None)
    with pytest.raises(DamagedRunError, match=r"hisdb\[netcdf4\]"):
        read_run(netcdf4)


@pytest.mark.parametrize(
    "changes",
    [
        {"header": {"experiment_type": "Library Mass Spectrum"}},
        {"header": {"experiment_type": "Library Mass Spectrum"}, "scan_acquisition_time": None},
        {"entry_name": np.array(list("abc"), "S1")},
    ],
)
def test_a_library_is_no_run(andi, changes):
    with pytest.raises(NotARunError, match="library"):
        read_run(andi(**changes))
