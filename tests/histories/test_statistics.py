import numpy as np
import pyarrow as pa
import pytest
import scipy.stats

from hisdb.algorithms.signal.similarity import as_spectrum, hislib_score, weighted_cosine
from hisdb.errors import InputError
from hisdb.simulate import random_spectrum

# Amount, the history's mean and % SD, and the discrepancy, from Tables VI and VII of Smith et al. (1977).
PUBLISHED = [
    (18.3, 46.9, 17.7, "-***"),
    (9.3, 18.9, 9.0, "-*****"),
    (34.9, 39.1, 28.1, "-"),
    (162.3, 161.9, 2.2, ""),
    (11.7, 12.6, 23.0, "-"),
    (32.2, 33.6, 6.5, "-*"),
    (30.8, 33.9, 10.6, "-*"),
    (172.2, 179.5, 16.4, "-"),
    (58.9, 52.1, 7.3, "**"),
    (55.7, 34.8, 9.2, "*****"),
]


@pytest.mark.parametrize(("amount", "mean", "rsd", "printed"), PUBLISHED)
def test_asterisks_are_those_of_the_paper(lab, amount, mean, rsd, printed):
    assert lab.sql("select asterisks($z)", z=(amount - mean) / (mean * rsd / 100)).fetchall() == [(printed,)]


def test_q_values_agree_with_scipy(lab):
    p = [*np.random.default_rng(1).random(30) ** 4, 1.0, 1.0]
    sql = """with tests as (select unnest($p) as p_value, generate_subscripts($p, 1) as line)
        select q_value from q_values('tests') order by line"""
    assert np.ravel(lab.sql(sql, p=[*p, None]).fetchall()) == pytest.approx(scipy.stats.false_discovery_control(p))


def test_the_variance_prior_is_recovered_from_simulated_entries(lab):
    chance, count = np.random.default_rng(1), 3000
    log_height = chance.uniform(8, 16, count)
    variance = np.exp(2 - 0.25 * log_height) * 6 / chance.chisquare(6, count) * chance.chisquare(7, count) / 7
    spreads = pa.table(
        {"series": [1] * count, "log_height": log_height, "log_variance": variance, "usual_count": [8] * count}
    )
    found = lab.sql(
        "with s as (from spreads) from moderated_variances('s') order by log_height", spreads=spreads
    ).to_arrow_table()
    df, own = found["prior_df"][0].as_py(), found["log_variance"].to_numpy() + 0.05**2
    prior = (found["variance"].to_numpy() * (df + 7) - 7 * own) / df
    assert df == pytest.approx(6, rel=0.15)
    assert np.polyfit(np.sort(log_height), np.log(prior), 1) == pytest.approx((-0.25, 2), rel=0.1)


def test_the_scores_in_sql_are_those_in_python(lab):
    a, b = (as_spectrum(*random_spectrum(seed, mz_range=(40, 120))) for seed in (1, 2))
    values = dict(zip("abcd", (part.tolist() for part in (*a, *b)), strict=True))
    found = lab.sql("select spectral_similarity($a, $b, $c, $d), hislib_score($a, $b, $c, $d)", **values).fetchall()
    assert found == [pytest.approx((weighted_cosine(a, b), hislib_score(a, b)))]
    assert lab.sql("select spectral_similarity([], [], [57], [1])").fetchall() == [(0,)]


def test_a_spectrum_with_too_few_intensities_is_refused(lab):
    with pytest.raises(InputError, match="as many intensities"):
        lab._session.table("select hislib_score([57, 71], [1], [57], [1])")
