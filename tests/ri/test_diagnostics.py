from itertools import product

import numpy as np
import pytest
from scipy import stats

FACTORS = {
    "column_class": ("standard non-polar", "semi-standard non-polar", "standard polar"),
    "program": ("isothermal", "ramp", "complex"),
    "data_type": ("kovats", "linear", "normal alkane"),
}


def test_normality_and_kruskal_wallis_agree_with_scipy(load, rows):
    generator = np.random.default_rng(6)
    values = {
        (f"c{k}", "standard polar", "ramp", kind): (1000 + shift + generator.gamma(2, 3, 2 + 5 * k)).round()
        for k in range(6)
        for kind, shift in zip(FACTORS["data_type"], (0, 1, 3), strict=True)
    }
    load(values | {("equal", "standard polar", "ramp", kind): [900.1] * 4 for kind in FACTORS["data_type"]})
    normality, kruskal = rows("from ri_normality order by compound"), rows("from ri_kruskal_wallis order by compound")
    assert len(normality) == len(kruskal) == 6
    for ks, kw in zip(normality, kruskal, strict=True):
        groups = [x for key, x in values.items() if key[0] == ks["compound"]]
        x = np.concatenate(groups)
        expected = stats.kstest(x, stats.norm(x.mean(), x.std(ddof=1)).cdf)
        assert (ks["statistic"], ks["p_value"]) == pytest.approx(tuple(expected), rel=1e-5)
        assert (kw["statistic"], kw["p_value"]) == pytest.approx(tuple(stats.kruskal(*groups)))


def type_two_anova(cells):
    levels = np.array([key for key, x in cells.items() for _ in x])
    y = np.concatenate(list(cells.values()))
    terms = [{0}, {1}, {2}, {0, 1}, {0, 2}, {1, 2}]

    def fit(model):
        labels = [np.array(["/".join(row[sorted(term)]) for row in levels]) for term in model]
        design = np.column_stack([label == level for label in labels for level in set(label)]).astype(float)
        coefficients, _, rank, _ = np.linalg.lstsq(design, y, rcond=1e-10)
        return np.sum((y - design @ coefficients) ** 2), rank

    error, full_rank = fit(terms)
    for term in terms:
        others = [other for other in terms if not term <= other]
        (without, smaller), (with_it, larger) = fit(others), fit([*others, term])
        if (df := larger - smaller) and len(y) > full_rank:
            f = (without - with_it) / df / (error / (len(y) - full_rank))
            yield " x ".join(list(FACTORS)[k] for k in sorted(term)), (df, f, stats.f.sf(f, df, len(y) - full_rank))


def test_anova_agrees_with_least_squares_when_cells_are_empty(load, rows):
    generator, compounds = np.random.default_rng(7), {}
    for k, filled in enumerate([1, 0.8, 0.6, 0.5, 0.4, 0.3, 0.2, 0.15]):
        compounds[f"c{k}"] = {
            cell: generator.normal(
                1000 + 300 * (cell[0] == "standard polar") + len(cell[1]), 5, generator.integers(1, 5)
            )
            for cell in product(*FACTORS.values())
            if generator.random() < filled
        }
    load({(name, *cell): x for name, cells in compounds.items() for cell, x in cells.items()})
    found = {
        (row["compound"], row["effect"]): (row["df"], row["statistic"], row["p_value"]) for row in rows("from ri_anova")
    }
    expected = {(name, effect): test for name, cells in compounds.items() for effect, test in type_two_anova(cells)}
    assert found.keys() == expected.keys() and len(found) > 20
    for key, test in expected.items():
        assert found[key] == pytest.approx(test, rel=1e-5)
