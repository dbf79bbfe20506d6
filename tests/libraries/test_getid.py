import numpy as np
import pytest
import scipy

from hisdb.algorithms import getid

# Adams et al. (1979), Table V: mass, F - 1, tricyclene, alpha-pinene.
TABLE_V = np.array(
    [
        *[(43, 0.3, 7.1, 4.3), (51, 1.1, 3.4, 4.3), (53, 1.9, 4.3, 6.5), (57, 3.4, 2.6, 0.4), (65, 0.4, 5.2, 6.0)],
        *[(66, 6.7, 5.2, 2.4), (68, 8.4, 1.6, 3.8), (70, 7.9, 2.5, 0.4), (77, 4.6, 19.7, 29.1), (78, 5.0, 8.9, 6.1)],
        *[(91, 5.5, 80.7, 43.9), (92, 5.9, 24.0, 36.2), (94, 0.5, 12.2, 11.0), (121, 9.0, 21.5, 14.6)],
        (136, 13.4, 15.4, 7.7),
    ]
)


def library_of(*groups):
    groups = [np.array(group, dtype=float) for group in groups]
    sums, squares = (np.array([(group**power).sum(axis=0) for group in groups]) for power in (1, 2))
    return getid.Replicates(np.array(list(map(len, groups))), sums, squares)


def test_f_ratios_are_those_of_a_one_way_anova_with_unequal_groups():
    rng = np.random.default_rng(0)
    groups = [rng.normal(20 + shift, 2, (n, 12)) for n, shift in ((3, 0), (5, 1), (4, 3), (1, 2))]
    assert getid.f_ratios(library_of(*groups)) == pytest.approx(scipy.stats.f_oneway(*groups).statistic)


def test_relative_and_absolute_similarity_by_hand():
    unknown, means = np.array([10, 50, 1, 100.0]), np.array([[12, 40, 0.5, 100], [20, 50, 3, 100]])
    distances = getid.weighted_distances(unknown, means, np.array([3, 1, 4, 0.0]))
    assert distances.sum(axis=1) == pytest.approx([(3 * 0.2 + 1) / 4, (3 + 4 * 0.8) / 8])  # the first skips an ion
    assert getid.absolute_similarity(unknown, means[0]) == pytest.approx((10 / 12 + 40 / 50 + 1) / 3)


def test_the_papers_pair_is_told_apart_by_its_heaviest_weights():
    masses, weights, *means = TABLE_V.T
    spread = np.abs(means[0] - means[1]) * np.sqrt(1.5 / (weights + 1))  # gives three replicates the printed F
    library = library_of(*([mean - spread, mean, mean + spread] for mean in means), [5 * means[0][::-1]] * 3)
    decision = getid.getid(0.9 * means[1] + 0.1 * means[0], library, np.arange(3))
    assert (decision.compound, decision.eliminated) == (1, [0, 2])
    assert masses[decision.deciding[:3]].tolist() == [136, 70, 121]  # m/z 70 counts against tricyclene only
    assert decision.weights[:3] == pytest.approx([13.4, 7.9, 9.0])
    assert (decision.relative, decision.rival_relative) == pytest.approx((0.9, 0.1))


def test_a_small_steady_ion_outweighs_a_large_erratic_one():
    library = library_of([[100, 40, 3.0], [100, 70, 3.1]], [[100, 60, 5.0], [100, 90, 5.1]])
    assert getid.getid(np.array([100, 90, 3.2]), library, np.arange(2)).compound == 0


@pytest.mark.parametrize("copies", [1, 3])
def test_single_spectra_and_zero_variance_have_answers(copies):
    library = library_of([[100, 10, 0]] * copies, [[100, 20, 0]] * copies)
    decision = getid.getid(np.array([100, 19, 0.0]), library, np.arange(2))
    assert (decision.compound, decision.deciding, decision.relative) == (1, [1], pytest.approx(0.9))


def test_where_no_ion_has_weight_the_absolute_similarity_decides():
    library = library_of([[100, 5], [100, 25]], [[100, 6], [100, 30]])
    assert getid.getid(np.array([100, 15.0]), library, np.arange(2)).compound == 0
    assert getid.getid(np.array([100, 18.0]), library, np.arange(2)).compound == 1
    assert getid.getid(np.zeros(2), library, np.array([1]))[:3] == (1, 0, None)
    assert getid.getid(np.zeros(2), library, np.array([], dtype=int)) is None


def test_the_check_of_the_standard_gives_table_iii():
    standard, library = np.append(np.full(18, 288.88 / 18), [0] * 5), np.append(np.full(20, 295.21 / 20), [0] * 3)
    check = getid.check_range(standard, library)
    assert check.mean_difference == pytest.approx(-0.31, abs=0.01)
    assert check.skew_percent == pytest.approx(-2.14, abs=0.005)
