import numpy as np
import pytest
from scipy import stats

POLAR, SEMI = "standard polar", "semi-standard non-polar"


def by_compound(found):
    return {row["compound"]: row for row in found}


def test_published_windows_follow_the_equations(load, rows):
    generator = np.random.default_rng(3)
    sizes = [1, 1, 2, 3, 5, 9, 10, 25] * 8
    samples = {f"c{k}": generator.normal(1000 + k, 8, n) for k, n in enumerate(sizes)}
    samples["scattered"] = generator.normal(1500, 40, 200)  # a large SD, but a small standard error
    load(samples)
    sd = {name: x.std() for name, x in samples.items() if len(x) > 1}
    se = {name: sd[name] / len(samples[name]) ** 0.5 for name in sd}
    se_limit, sd_limit = np.quantile(list(se.values()), 0.9), 2 * np.mean(list(sd.values()))
    large = {name for name in sd if se[name] > se_limit or sd[name] > sd_limit}
    assert "scattered" in large and se["scattered"] < se_limit and len(large) > 3

    for distribution, pooling, center in (("normal", "mean", np.mean), ("percentile", "median", np.median)):
        sql = "from ri_windows_with(0.9, published := true, test := 'none', distribution := $d, pooling := $p)"
        found = by_compound(rows(sql, d=distribution, p=pooling))
        pool = [abs(x - center(x)) for name, x in samples.items() if 1 < len(x) < 10 and name not in large]
        half = np.quantile(np.concatenate(pool), 0.9)
        for name, x in samples.items():
            if name in large:
                expected = "unreliable", None, None
            elif len(x) < 10:
                expected = "pooled", center(x) - half, center(x) + half
            elif distribution == "normal":
                expected = "compound", *stats.norm.interval(0.9, x.mean(), x.std())
            else:
                expected = "compound", *np.quantile(x, [0.05, 0.95])
            assert tuple(found[name][key] for key in ("basis", "low", "high")) == pytest.approx(expected)


def test_default_windows_hold_what_they_claim_of_heavy_tailed_values(load, rows):
    generator = np.random.default_rng(4)
    sizes = [1, 2, 3, 4, 6, 8, 12, 30] * 150
    truth = {f"c{k}": (1000 + k, 9 * generator.lognormal(0, 0.3), n) for k, n in enumerate(sizes)}
    load({name: mean + scale * generator.standard_t(4, n) for name, (mean, scale, n) in truth.items()})

    def coverage(found, basis):
        chosen = [row for row in found if row["basis"] == basis]
        mean, scale, _ = np.array([truth[row["compound"]] for row in chosen]).T
        below = [stats.t.cdf(([row[end] for row in chosen] - mean) / scale, 4) for end in ("low", "high")]
        return np.mean(below[1] - below[0])

    kept = rows("from ri_windows")
    assert coverage(kept, "compound") == pytest.approx(0.99, abs=0.004)
    assert coverage(kept, "pooled") == pytest.approx(0.99, abs=0.005)
    assert coverage(rows("from ri_windows_with(0.9)"), "pooled") == pytest.approx(0.9, abs=0.02)
    assert coverage(rows("from ri_windows_with(published := true)"), "pooled") < 0.96


def test_few_equal_or_scattered_values_have_defined_windows(db, load, rows):
    lee = ("lee only", SEMI, "ramp", "lee")
    load({"one": [1000], "equal": [1100] * 12, "two": [1200, 1204], "scattered": [1300, 1500], lee: [200]})
    found = by_compound(rows("from ri_windows"))
    assert {name: (row["n"], row["basis"]) for name, row in found.items()} == {
        "one": (1, "pooled"),
        "equal": (12, "compound"),
        "two": (2, "pooled"),
        "scattered": (2, "unreliable"),
        "lee only": (0, "unreliable"),
    }
    half = stats.t.ppf(0.995, 4) * 10 * 2**0.5  # the usual polar SD, for the difference of two values
    assert (found["one"]["low"], found["one"]["high"]) == pytest.approx((1000 - half, 1000 + half))
    assert 1070 < found["equal"]["low"] < 1099
    assert found["scattered"]["low"] is None and found["lee only"]["ri"] is None


def test_the_published_pooling_has_no_window_without_replicates(db, load):
    load({"one": [1000]})
    [window] = db.ri.window("one", published=True).to_pylist()
    assert (window["basis"], window["ri"], window["low"]) == ("unreliable", 1000, None)


def test_values_that_agree_are_not_called_unreliable_for_being_the_worst_tenth(load, rows):
    load({f"c{k}": [1000, 1000.1 + k / 10] for k in range(30)})
    assert {row["basis"] for row in rows("from ri_windows")} == {"pooled"}
    assert sum(row["basis"] == "unreliable" for row in rows("from ri_windows_with(published := true)")) == 3


def test_one_laboratory_s_table_neither_narrows_windows_nor_discredits_the_literature(load, rows):
    own = {(f"c{k}", SEMI, "ramp", "linear"): [1000 + k, 1001 + k] for k in range(30)}
    load(own | {("well known", SEMI, "ramp", "linear"): np.linspace(630, 680, 60)})
    found = by_compound(rows("from ri_windows"))
    assert found["well known"]["basis"] == "compound"
    assert 40 < found["c0"]["high"] - found["c0"]["low"] < 60


def test_regression_needs_ten_compounds_with_ten_values_of_both_types(load, rows):
    generator, values = np.random.default_rng(5), {}
    for program, compounds, onto in (("ramp", 10, "linear"), ("isothermal", 11, "kovats"), ("complex", 9, "linear")):
        for k in range(compounds):
            true = 800 + 100 * k
            values[f"c{k}", POLAR, program, onto] = true + generator.normal() + np.linspace(-2, 2, 10)
            values[f"c{k}", POLAR, program, "normal alkane"] = 0.99 * true - 8 + np.linspace(-2, 2, 12)
    values["c0", POLAR, "ramp", "normal alkane"] = [*values["c0", POLAR, "ramp", "normal alkane"], 1400]
    values["rare", POLAR, "ramp", "normal alkane"] = [1477]
    load(values)

    lines = {row["program"]: row for row in rows("from ri_regressions")}
    assert {program: line["onto"] for program, line in lines.items()} == {"ramp": "linear", "isothermal": "kovats"}
    x, y = (
        [np.mean(values[f"c{k}", POLAR, "ramp", kind][:12]) for k in range(10)] for kind in ("normal alkane", "linear")
    )
    fit = stats.linregress(x, y)
    assert (lines["ramp"]["slope"], lines["ramp"]["intercept"]) == pytest.approx((fit.slope, fit.intercept))
    assert rows("select ri from ri_windows where compound = 'rare'")[0]["ri"] == pytest.approx(1500, abs=1)
    assert rows("select ri from ri_windows_with(merging := 'union') where compound = 'rare'") == [{"ri": 1477}]

    gains = {row["program"]: row["gain"] for row in rows("from ri_merge_comparison() where compound = 'c5'")}
    alkane, linear = (values["c5", POLAR, "ramp", kind] for kind in ("normal alkane", "linear"))
    expected = 1 - np.r_[fit.intercept + fit.slope * alkane, linear].std() / np.r_[alkane, linear].std()
    assert (gains["ramp"], gains["complex"]) == pytest.approx((expected, 0))


def test_summaries_give_windows_but_feed_no_outlier_test(db, fixtures, load, rows):
    db.ri.import_(fixtures / "ri/summaries.msp")
    found = {row["column_class"]: row for row in db.ri.window("108-88-3", published=True).to_pylist()}
    assert (found[SEMI]["n"], found[SEMI]["basis"]) == (120, "compound")  # not twice that, for its two spectra
    assert (found[SEMI]["low"], found[SEMI]["high"]) == pytest.approx(stats.norm.interval(0.99, 765, 6 * 1.4826))
    assert [(row["n"], row["basis"]) for row in db.ri.window("toluene").to_pylist()] == [
        (120, "compound"),
        (5, "pooled"),
        (1, "pooled"),
    ]
    load({("toluene", POLAR, "unknown", "linear"): [1140, 1141, 1142], ("toluene", SEMI, "unknown", "linear"): [770]})
    assert [(row["n"], row["ri"]) for row in db.ri.window("toluene").to_pylist()] == [(120, 765), (5, 755), (3, 1141)]
    assert rows("from ri_outliers") == []


def test_the_kept_windows_equal_the_derived_ones_as_files_come_and_go(db, fixtures, rows):
    def agree():
        kept, derived = (rows(f"from {name} order by 1, 2, 3") for name in ("ri_windows", "ri_windows_with()"))
        for one, other in zip(kept, derived, strict=True):
            assert one.pop("rejected") == other.pop("rejected") and one == pytest.approx(other)
        return len(kept)

    db.ri.import_(fixtures / "ri/oils.csv")
    before = rows("from ri_windows order by all")
    assert agree() == 4
    db.ri.import_([fixtures / "ri/pubchem.json", fixtures / "ri/webchem.csv"])
    assert agree() == 8
    db.ri.remove(["pubchem.json", "web*"])
    assert agree() == 4 and rows("from ri_windows order by all") == before
    db.ri.remove(fixtures / "ri/oils.csv")
    assert agree() == 0 and rows("from ri_records") == []
