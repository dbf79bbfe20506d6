import csv
import json
from collections import defaultdict

import numpy as np
import pytest
from scipy import stats

from hisdb.algorithms.ri.critical_values import (
    dixon_critical,
    esd_level,
    kolmogorov_p_value,
    median_tau,
    tietjen_moore_critical,
)


def deviate_limit(n, tail):
    """By the beta distribution of the squared deviate, where the SQL goes by Student's t."""
    return (n - 1) / n**0.5 * stats.beta.isf(2 * tail, 0.5, (n - 2) / 2) ** 0.5


def one_at_a_time(values, suspect, most=np.inf):
    values, gone = sorted(values), []
    while len(gone) < most and len(values) >= 3 and (position := suspect(np.array(values))) is not None:
        gone.append(values.pop(position))
    return gone


def studentized(center, limit, under_half=True):
    def suspect(x):
        distances = abs(x - center(x))
        return distances.argmax() if distances.max() / x.std(ddof=1) > limit(len(x)) else None

    return lambda values: one_at_a_time(values, suspect, (len(values) - 1) // 2 if under_half else np.inf)


def dixon(values):
    def suspect(x):
        near, far = (1, -1) if len(x) < 8 else (1, -2) if len(x) < 11 else (2, -2) if len(x) < 14 else (2, -3)
        low, high = ((y[near] - y[0]) / (y[far] - y[0]) for y in (x, x[::-1]))
        return (0 if low > high else -1) if max(low, high) > dixon_critical(len(x), 0.025) else None

    return one_at_a_time(values, suspect)


def esd(values):
    x, taken, significant = list(values), [], 0
    for step in range(1, min(10, (len(x) - 1) // 2) + 1):
        z = abs(stats.zscore(x, ddof=1))
        significant = (
            step if z.max() > deviate_limit(len(x), esd_level(len(values), 0.05) / 2 / len(x)) else significant
        )
        taken.append(x.pop(z.argmax()))
    return taken[:significant]


def tietjen_moore(values):
    x, n = np.array(sorted(values, key=lambda v: -abs(v - np.mean(values)))), len(values)
    ks = range(1, min(10, (n - 1) // 2) + 1)
    ratio, k = min((x[k:].var() * (n - k) / (x.var() * n) / tietjen_moore_critical(n, k, 0.05), k) for k in ks)
    return list(x[: k * (ratio < 1)])


INDEPENDENT = {
    "grubbs": studentized(np.mean, lambda n: deviate_limit(n, 0.025 / n), under_half=False),
    "thompson_mean": studentized(np.mean, lambda n: deviate_limit(n, 0.025)),
    "thompson_median": studentized(np.median, lambda n: median_tau(n, 0.05)),
    "dixon": dixon,
    "esd": esd,
    "tietjen_moore": tietjen_moore,
}


@pytest.mark.slow
def test_each_test_and_their_comparison_agree_with_an_independent_implementation(load, rows):
    generator = np.random.default_rng(1)
    sizes = [3, 4, 5, 7, 8, 10, 11, 13, 14, 30, 45] * 4
    samples = {f"c{k}": (1000 + 6 * generator.standard_t(2, n)).tolist() for k, n in enumerate(sizes)}
    load(samples)
    compared = {(row["test"], row["compound"]): row for row in rows("from ri_test_comparison")}
    for test, reference in INDEPENDENT.items():
        found = defaultdict(list)
        for row in rows("from ri_outliers_with($test, min_deviation := 0)", test=test):
            found[row["compound"]].append(row["ri"])
        assert len(found) > 10
        for compound, values in samples.items():
            gone = reference(values)
            assert sorted(found[compound]) == sorted(gone), (test, compound)
            kept_sd = np.std([v for v in values if v not in gone], ddof=1)
            assert compared[test, compound]["sd_ratio"] == pytest.approx(kept_sd / np.std(values, ddof=1))
            assert compared[test, compound]["rejected_share"] == pytest.approx(len(gone) / len(values))


@pytest.mark.slow
def test_the_floor_spares_a_near_value_and_equal_values_are_never_outliers(load, rows):
    load({"near": [1000, 1000, 1001], "equal": [900.1] * 12, "one": [800], "two": [700, 790]})
    for test in INDEPENDENT:
        assert rows("from ri_outliers_with($test)", test=test) == []
        assert [row["ri"] for row in rows("from ri_outliers_with($test, min_deviation := 0)", test=test)] == [1001]


def test_an_outlier_says_why_it_went(db, fixtures, rows):
    db.ri.import_(fixtures / "ri/oils.csv")
    [outlier] = rows("from ri_outliers")
    assert (outlier["compound"], outlier["ri"]) == ("Limonene", 1198)
    assert outlier["reason"] == "144.2 above 1053.8, the mean of 7 values; grubbs statistic 2.267, critical value 2.020"


def test_a_wrong_setting_is_an_error(load, rows):
    load({"a": [1000, 1002, 1003, 1100]})
    for call, message in (
        ("ri_outliers_with('grubs')", "test must be one of"),
        ("ri_outliers_with('dixon', alpha := 0)", "between 0 and 1"),
        ("ri_windows_with(confidence := 99)", "between 0 and 1"),
        ("ri_windows_with(pooling := 'average')", "pooling must be one of"),
        ("ri_windows_with(merging := 'regresion')", "merging must be one of"),
    ):
        with pytest.raises(Exception, match=message):
            rows(f"from {call}")


def test_simulated_critical_values_hold_their_level_between_the_simulated_sizes():
    x = np.sort(np.random.default_rng(2).standard_normal((20_000, 53)), axis=1)
    ratio = (x[:, 2] - x[:, 0]) / (x[:, -3] - x[:, 0])
    assert np.mean(ratio > dixon_critical(53, 0.025)) == pytest.approx(0.025, abs=0.004)
    deviates = abs(x - np.median(x, axis=1, keepdims=True)) / x.std(axis=1, ddof=1, keepdims=True)
    assert np.mean(deviates > median_tau(53, 0.05)) == pytest.approx(0.05, abs=0.003)


@pytest.mark.slow
def test_a_twentieth_of_clean_series_lose_a_value_and_a_far_value_goes_alone(load, rows):
    generator, sizes, count = np.random.default_rng(3), (3, 5, 12, 22), 600
    clean = {f"{n} {k}": generator.normal(1000, 30, n).tolist() for n in sizes for k in range(count)}
    load(clean | {f"far {k}": [*generator.normal(1000, 30, 11).tolist(), 1500] for k in range(100)})
    for test in ("grubbs", "dixon", "esd", "tietjen_moore"):
        lost = defaultdict(list)
        for row in rows("select compound, count(*) as n from ri_outliers_with($test, 0.05, 0) group by 1", test=test):
            lost[row["compound"].split()[0]].append(row["n"])
        assert [len(lost[str(n)]) / count for n in sizes] == pytest.approx([0.05] * len(sizes), abs=0.027), test
        assert len(lost["far"]) == 100 and lost["far"].count(1) >= 80, test


@pytest.mark.parametrize("n", [3, 10, 57, 140, 800])
def test_kolmogorov_distribution(n):
    for distance in np.array([0.4, 0.7, 1, 1.35, 1.6]) / n**0.5:
        assert kolmogorov_p_value(n, distance) == pytest.approx(stats.kstwo.sf(distance, n), rel=1e-4)


def test_worked_examples(reference_data, load, rows):
    examples = json.loads((reference_data / "retention/outlier_examples.json").read_text(encoding="utf-8"))
    load({name: [1000 + value for value in example["data"]] for name, example in examples.items()})

    def steps(test, example):
        sql = "from ri_outlier_steps($test, min_deviation := 0) where compound = $example order by step"
        return rows(sql, test=test, example=example), examples[example]["computed"]

    found, known = steps("grubbs", "grubbs")
    assert (found[0]["statistic"], found[0]["critical"]) == pytest.approx((known["G"], known["critical_two_sided_05"]))
    found, known = steps("tietjen_moore", "tietjen_moore")
    assert found[1]["statistic"] == pytest.approx(known["E_k"])
    assert found[1]["critical"] < known["critical_05_from_2e6_draws"]  # which is for a k known in advance
    found, known = steps("esd", "generalized_esd")
    assert [step["statistic"] for step in found] == pytest.approx(known["R"])
    assert [step["critical"] for step in found] == pytest.approx(known["lam"])
    assert [step["ri"] - 1000 for step in found if step["rejected"]] == pytest.approx(known["removed_in_order"][:3])
    [only], known = steps("thompson_mean", "thompson_tau")
    assert only["statistic"] / only["critical"] == pytest.approx(known["delta"] / known["tau_s"])
    taus = rows("select ri_deviate_limit(range, 0.025) as tau from range(3, 31)")
    assert [row["tau"] for row in taus] == pytest.approx(known["tau"])


def test_dixon_against_the_published_table(reference_data):
    sizes = {"r10": range(3, 8), "r11": range(8, 11), "r21": range(11, 14), "r22": range(14, 31)}
    with (reference_data / "retention/dixon_critical.csv").open(encoding="utf-8") as handle:
        table = [row for row in csv.DictReader(handle) if row["alpha_one_sided"] == "0.025"]
    used = [row for row in table if int(row["n"]) in sizes.get(row["statistic"], ())]
    assert len(used) == 28
    for row in used:
        assert dixon_critical(int(row["n"]), 0.025) == pytest.approx(float(row["published"]), abs=0.006)


@pytest.mark.slow
def test_grubbs_on_the_polar_column_values(reference_data, db, rows):
    db.ri.import_(reference_data / "retention/nist_standard_polar.csv.gz", column_class="polar")
    counted = """select count(*) as compounds, sum(gone) as gone from (
        select count(*) filter (rejected) as gone from ri_merged(min_deviation := 0)
        group by compound having count(*) >= 10
    )"""
    assert rows(counted) == [{"compounds": 1251, "gone": 278}]
    [pinene] = db.ri.window(6654, published=True).to_pylist()
    assert (pinene["n"], len(pinene["rejected"])) == (566, 8)
    assert (pinene["ri"], pinene["sd"]) == pytest.approx((1025.88, 10.65), abs=0.005)
