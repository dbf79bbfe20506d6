import csv

import pytest


def test_a_real_curved_series_against_its_check_standards_and_published_amounts(db, reference_data):
    folder = reference_data / "runs/etizolam"
    runs = [folder / f"2202230{number:02}.D" for number in (2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 20)]
    db.ingest(runs, samples=folder / "samples.csv", jobs=1)
    rows = db.quantify("*", targets=folder / "targets.csv").to_pylist()
    got = {row["run"]: row["amount"] for row in rows if row["target"] == "etizolam"}
    with (folder / "published.csv").open(encoding="utf-8") as file:
        published = {row["run"]: float(row["amount"]) for row in csv.DictReader(file)}
    assert [run for run, amount in got.items() if amount is None] == ["220223009", "220223016"]
    assert got["220223020"] == pytest.approx(published["220223020"], rel=0.06)
    assert db.sql("select curve from target_curves").fetchall() == [("quadratic",)]
    assert db.sql("select count(*) from qc_checks where abs(error_percent) < 10").fetchall() == [(2,)]
