import shutil

import numpy as np
import pytest
from scipy import stats

import hisdb
from hisdb.errors import InputError
from tests.studies.conftest import (
    CONTAMINANT,
    DRIFTING,
    LATE_ONLY,
    RISING,
    STANDARD,
    STEADY,
    VISITS,
    of,
    subject_factors,
)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def logs(_shared_cohort):
    """Of the rising compound: visits by subjects."""
    cells = _shared_cohort.sql(
        "from history_table('h') join runs using (run) where visit is not null order by visit, subject"
    )
    return np.log([cell["rel_conc"] for cell in of(RISING, cells.to_arrow_table())]).reshape(3, 8)


def interval(row):
    return np.log([row["fold_low"], row["fold_high"]])


@pytest.mark.parametrize(("paired", "test"), [(None, stats.ttest_ind), ("subject", stats.ttest_rel)])
def test_two_groups_are_a_t_test(cohort, logs, paired, test):
    [row] = of(RISING, cohort.history.study("h", by="visit", paired=paired, where="visit < 'c'"))
    expected = test(logs[1], logs[0])
    assert (row["level"], row["reference"], row["n"]) == ("b", "a", 16)
    assert row["p_value"] == pytest.approx(expected.pvalue, rel=1e-6)
    assert interval(row) == pytest.approx(expected.confidence_interval())
    assert row["effect_size"] == pytest.approx((logs[1] - logs[0]).mean() / logs[:2].var(axis=1, ddof=1).mean() ** 0.5)


def test_three_groups_are_an_analysis_of_variance(cohort, logs):
    rows = cohort.history.study("h", by="visit").to_pylist()
    [rising], [late], [standard] = (of(compound, rows) for compound in (RISING, LATE_ONLY, STANDARD))
    assert rising["p_value"] == pytest.approx(stats.f_oneway(*logs).pvalue, rel=1e-6)
    assert (rising["level"], rising["reference"], rising["fold"]) == ("c", "a", pytest.approx(4, rel=0.1))
    assert (late["level"], late["detected"], late["bound"], late["fold_high"]) == ("c", 8, "at least", None)
    assert (standard["p_value"], standard["note"]) == (None, "does not vary")
    tested = [row for row in rows if row["p_value"] is not None]
    assert [row["q_value"] for row in tested] == pytest.approx(
        stats.false_discovery_control([r["p_value"] for r in tested])
    )
    assert {row["entry"] for row in tested if row["q_value"] < 0.05} == {rising["entry"], late["entry"]}


def test_three_paired_groups_are_repeated_measures(cohort, logs):
    [row] = of(RISING, cohort.history.study("h", by="visit", paired="subject", reference="c"))
    within = logs - logs.mean(axis=0)
    ratio = stats.f_oneway(*within).statistic * 14 / 21  # the subjects take 7 degrees of freedom
    assert row["p_value"] == pytest.approx(stats.f.sf(ratio, 2, 14), rel=1e-6)
    assert interval(row) == pytest.approx(stats.ttest_rel(logs[0], logs[2]).confidence_interval(1 - 0.05 / 2))


def test_a_number_or_date_is_a_trend(cohort, logs):
    [row] = of(RISING, cohort.history.study("h", by="dose"))
    line = stats.linregress(np.repeat([0, 10, 20], 8), logs.ravel())
    assert (row["p_value"], row["log2_slope"]) == pytest.approx((line.pvalue, line.slope / np.log(2)), rel=1e-6)
    assert interval(row) == pytest.approx(20 * (line.slope + line.stderr * np.array(stats.t.interval(0.95, 22))))
    [row] = of(CONTAMINANT, cohort.history.study("h", by="Acquired at"))
    assert (row["reference"], row["fold"]) == ("2024-03-03 00:00:00", pytest.approx(1, abs=0.05))


def test_group_means(cohort, logs):
    rows = cohort.history.study("h", by="visit", means=True).to_pylist()
    assert [(row["level"], np.log(row["rel_conc"])) for row in of(RISING, rows)] == [
        (visit, pytest.approx(own.mean())) for visit, own in zip(VISITS, logs, strict=True)
    ]
    assert [(row["detected"], row["rel_conc"] is None) for row in of(LATE_ONLY, rows)] == [
        (0, True),
        (0, True),
        (8, False),
    ]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"by": "vist"}, "no column 'vist'. Columns that would do: 'acquired_at', 'batch', 'dose', 'role', 'subj"),
        ({"by": "method"}, "'method' gives one group only: 'm'. Columns that would do"),
        ({"by": "lot"}, "'lot' gives a group of one run: 'odd'.* Columns that would do"),
        ({"by": "run"}, "'run' makes each run a group of one. Columns that would do"),
        ({"by": "visit", "reference": "z"}, "no group 'z'. Its groups are 'a', 'b', 'c'"),
        ({"by": "visit", "paired": "who"}, "no column 'who' to pair them by.*'subject'"),
        ({"by": "visit", "paired": "batch"}, "one run in each group, but 'sample_02', "),
        ({"by": "visit", "paired": "acquired_at"}, "Pairing needs 2 values of 'acquired_at'"),
        ({"by": "visit", "correct_drift": True, "batch": "lot"}, "needs 4 members whose role is qc.* 0 in lot 'odd'"),
    ],
)
def test_a_design_that_cannot_be_tested_is_refused(cohort, asked, message):
    with pytest.raises(InputError, match=message):
        cohort.history.study("h", **asked)


def test_a_reference_may_be_typed_as_the_sheet_has_it_and_a_slip_in_the_sheet_is_pointed_out(cohort, tmp_path, caplog):
    shutil.copytree(cohort.path, tmp_path / "copy")
    lines = [
        f"sample_{k:02},{('0.0', '2.50')[k % 2]},{('yes', 'no')[k % 2]},{('Wild', 'wild')[k % 2]}" for k in (2, 3, 4, 7)
    ]
    (tmp_path / "sheet.csv").write_text("\n".join(["run,mg,fed,strain", *lines]))
    with hisdb.open(tmp_path / "copy") as db:
        db.runs.update(samples=tmp_path / "sheet.csv")
        asked = "select distinct level from study_design('h', $by, null, $typed, false, null) where is_reference"
        for by, typed, level in (
            ("mg", "0.00", "0"),
            ("fed", "Yes", "true"),
            ("visit", "B", "b"),
            ("strain", "wild", "wild"),
        ):
            assert db.sql(asked, by=by, typed=typed).fetchall() == [(level,)]
        assert set(db.history.study("h", by="strain", reference="wild")["reference"].drop_null().to_pylist()) == {
            "wild"
        }
    assert "'Wild' and 'wild' in 'strain' count as two groups" in caplog.text


def test_the_command_says_what_differs_and_who_was_left_out(cohort, hisdb_cli):
    answer = hisdb_cli("history", "study", "h", "--by", "visit", "--paired", "subject", "--where", "run <> 'sample_02'")
    assert "of a partner in every group: sample_03, sample_04." in answer.err
    assert "entries differ by visit" in answer.out and "c / a" in answer.out


def test_scores_and_loadings_rebuild_the_scaled_table(cohort, hisdb_cli):
    asked = {"pcs": 9, "where": "visit = 'c'"}
    scores, loadings = (cohort.history.pca("h", loadings=which, **asked) for which in (False, True))
    table = cohort.history.table("h", where="visit = 'c'")
    entries = dict.fromkeys(loadings["entry"].to_pylist())
    expected = stats.zscore(np.log([table[f"entry_{entry}"].to_numpy() for entry in entries]).T, ddof=1)
    rebuilt = scores["score"].to_numpy().reshape(8, -1) @ loadings["loading"].to_numpy().reshape(len(entries), -1).T
    assert len(entries) == 6 and rebuilt == pytest.approx(expected)
    assert "pc2 (" in hisdb_cli.ok("history", "pca", "h", "--correct-drift")


def test_drift_is_corrected_batch_by_batch(cohort):
    rows = cohort.history.quality("h", correct_drift=True).to_pylist()
    [drifting], [steady], [contaminant] = (of(compound, rows) for compound in (DRIFTING, STEADY, CONTAMINANT))
    assert drifting["uncorrected_qc_rsd"] > 25 and drifting["qc_rsd"] < 4 and drifting["corrected"]
    assert (steady["blank_ratio"], contaminant["blank_ratio"]) == (0, pytest.approx(100, abs=5))
    cells = of(DRIFTING, cohort.history.table("h", long=True, correct_drift=True))
    qcs, samples = ([cell["rel_conc"] for cell in cells if cell["run"].startswith(role)] for role in ("qc", "sample"))
    assert drifting["qc_rsd"] == pytest.approx(100 * stats.variation(qcs, ddof=1))
    assert drifting["d_ratio"] == pytest.approx(100 * np.std(qcs, ddof=1) / np.std(samples, ddof=1))
    assert stats.variation(samples / np.repeat([subject_factors(s)[DRIFTING] for s in range(8)], 3)) < 0.07


@pytest.mark.parametrize(
    ("asked", "dropped"),
    [
        ({"max_qc_rsd": 20, "max_blank_ratio": 5}, [DRIFTING, CONTAMINANT, STANDARD]),
        ({"max_qc_rsd": 20, "correct_drift": True}, []),
        ({"max_d_ratio": 40}, [DRIFTING, CONTAMINANT, STANDARD]),
    ],
)
def test_the_table_filters_on_quality(cohort, asked, dropped):
    cells = cohort.history.table("h", long=True, **asked).to_pylist()
    assert [compound for compound in range(7) if not of(compound, cells)] == dropped
