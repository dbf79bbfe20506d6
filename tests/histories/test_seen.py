import pytest

from hisdb.errors import InputError, NotFoundError
from hisdb.workflows.libraries import write_msp


def test_a_component_is_seen_in_every_run_that_holds_it(own_lab, hisdb_cli, truth):
    rows = hisdb_cli.rows("seen", "case_1", "--at", round((truth.plasticiser.rt_s + 1) / 60, 2))
    assert [(row["run"], row["basis"]) for row in rows] == [
        (run, "time") for run in ("blank", "case_1", "case_2", "case_3")
    ]
    assert rows[0]["area"] == pytest.approx(truth.plasticiser.area, rel=0.05)


def test_each_spectrum_of_a_file_is_looked_for(lab, truth, tmp_path):
    spectra = [{"name": "rare", "mz": truth.rare.mz, "intensity": truth.rare.intensity}]
    write_msp([{"name": "unknown", "mz": [51, 77, 199], "intensity": [30, 100, 60]}, *spectra], tmp_path / "query.msp")
    rows = lab.seen(spectrum=tmp_path / "query.msp").to_pylist()
    assert [(row["query"], row["query_name"], row["run"]) for row in rows] == [(2, "rare", "control_4")]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"run": "blank", "at": 200}, NotFoundError, "no component at 200 min. The nearest"),
        ({"run": "blank", "component": 50}, NotFoundError, "no component 50"),
        ({"run": "blank"}, InputError, "--at MINUTES"),
        ({"run": "blank", "at": 3, "min_similarity": 800}, InputError, "from 0 to 1"),
    ],
)
def test_mistakes_are_named(lab, arguments, error, message):
    with pytest.raises(error, match=message):
        lab.seen(**arguments)


def test_a_dropped_peak_is_no_longer_seen(own_lab, truth):
    at = (truth.plasticiser.rt_s + 1) / 60
    own_lab.peaks.drop("case_2", at=at)
    assert own_lab.seen("case_1", at=at)["run"].to_pylist() == ["blank", "case_1", "case_3"]
