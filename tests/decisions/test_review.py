from pathlib import Path

import pytest

from hisdb.errors import InputError, NotFoundError
from hisdb.simulate import Peak, random_spectrum, replicate, simulate_scans
from hisdb.simulate.writers import write_andi
from tests.small_runs import INSTRUMENT, MIXTURE, rows, write_runs


def reviews(db, *runs, **options):
    return [(row["subject"], row["status"], row["review"]) for row in db.review(*runs, **options).to_pylist()]


@pytest.mark.slow
def test_a_flag_keeps_its_review_through_reprocessing_and_a_growing_history(lab, hisdb_cli, tmp_path):
    novel = Peak(MIXTURE[0].rt_s, 4e6, *random_spectrum(5, mz_range=INSTRUMENT.mz_range))
    write_andi(tmp_path / "case.cdf", simulate_scans(replicate([novel, *MIXTURE[1:]], 1), INSTRUMENT, 7))
    lab.ingest([write_runs(tmp_path / "more", 4, first=3), tmp_path / "case.cdf"], jobs=1)
    lab.history.add("usual", "run_0[1-5]")
    flags = {row["status"]: row for row in lab.review("case", history="usual").to_pylist() if row["status"]}
    assert sorted(flags) == ["MISSING", "NEW"]

    asked = ["review", "case", "--history", "usual"]
    new, missing = (["--at", flags[s]["rt_s"] / 60, "--mz", flags[s]["base_mz"]] for s in ("NEW", "MISSING"))
    assert "The nearest:" in hisdb_cli.error(*asked, "--at", 2.9, "--confirm")
    assert "dismissed NEW" in hisdb_cli.ok(*asked, *new, "--dismiss", "--why", "septum")
    assert "contradicts decision 1" in hisdb_cli.error(*asked, *new, "--confirm")
    assert [row["status"] for row in hisdb_cli.rows(*asked, "--open")] == ["MISSING", None]
    assert "1 of 2 flags still open" in hisdb_cli(*asked, "--sign-off").err
    hisdb_cli.ok(*asked, *missing, "--confirm")

    lab.runs.reprocess("case", jobs=1)
    lab.history.add("usual", "run_06")
    expected = [("flag", "MISSING", "confirmed"), ("flag", "NEW", "dismissed"), ("run", None, "outdated")]
    assert sorted(reviews(lab, "case", history="usual")) == expected
    page = lab.report("case", history="usual")
    assert "1 dismissed" in page.headline
    lab.decisions.undo(1)
    assert lab.review("case", history="usual", all=True, confirm=True)["what"][0].as_py().startswith("confirmed NEW")


@pytest.mark.slow
def test_a_result_that_changes_is_open_again(lab, tmp_path, caplog):
    peak = MIXTURE[2]
    ions = " ".join(
        f"{peak.mz[k]}:{100 * peak.intensity[k] / peak.intensity.max():.0f}" for k in peak.intensity.argsort()[:-4:-1]
    )
    window = f"{peak.rt_s / 60 - 0.2:.2f},{peak.rt_s / 60 + 0.2:.2f}"
    (tmp_path / "targets.csv").write_text(f"name,ions,rt_start_min,rt_end_min\ndrug,{ions},{window}\n")
    sheet = tmp_path / "samples.csv"
    sheet.write_text("run,role,amount\nrun_01,standard,10\nrun_02,sample,\n")
    lab.runs.update(samples=sheet)
    lab.quantify("run_*", targets=tmp_path / "targets.csv")
    lab.review("run_02", target="drug", confirm=True)
    lab.review("run_0[12]", sign_off=True)
    assert "still open" not in caplog.text  # a standard's result asks for no look
    assert reviews(lab, "run_02") == [("result", "DETECTED", "confirmed"), ("run", None, "signed off")]
    with pytest.raises(InputError, match="contradicts decision 1"):
        lab.review("run_02", target="drug", dismiss=True)
    with pytest.raises(NotFoundError, match="Did you mean 'drug'"):
        lab.review("run_02", target="drugs", dismiss=True)

    sheet.write_text("run,role,amount\nrun_01,standard,20\nrun_02,sample,\n")
    lab.runs.update(samples=sheet)
    assert reviews(lab, "run_02", open_only=True) == [("result", "DETECTED", "outdated"), ("run", None, "outdated")]
    assert rows(lab, "select changes from sign_offs where run = 'run_02'") == [
        ("run_02 has other results for its targets",)
    ]
    assert [cause[:8] for cause in lab.decisions.list()["lapsed"].to_pylist()] == ["outdated"] * 3


@pytest.mark.slow
def test_a_sign_off_holds_for_exactly_what_was_signed(lab, tmp_path):
    def changes():
        return [text for (text,) in rows(lab, "select changes from sign_offs")]

    lab.review("run_01", sign_off=True, by="Ann")
    [(folder,)] = rows(lab, "select distinct sequence from runs")
    assert lab.review(sequence=Path(folder).name, sign_off=True)["sequence"].to_pylist() == [folder]
    lab.runs.reprocess("run_01", jobs=1)
    assert changes() == [None, None]
    lab.peaks.drop("run_02", component=1)
    assert changes() == [None, "run_02 has other peaks, names or amounts"]
    assert "is outdated: run_02 has other peaks" in lab.report("run_02").save(tmp_path / "report.html").read_text(
        "utf-8"
    )
    lab.decisions.undo(3)
    assert changes() == [None, None]
    lab.runs.remove("run_02")
    assert changes() == [None, "run_02 is no longer in it"]
