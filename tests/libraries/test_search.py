"""Scores, the search for candidates, and probabilities, on arrays."""

import itertools

import numpy as np
import pytest
import scipy

from hisdb.algorithms.search import candidates, learning, probability, ranking, together
from hisdb.algorithms.search.candidates import RIVALS, find_candidates
from hisdb.algorithms.search.scores import entropy_similarities, reverse_cosines
from hisdb.algorithms.search.spectra import Spectra

MASSES = np.arange(120)


def sparse(dense):
    rows, mz = np.nonzero(dense)
    return Spectra.from_points(np.bincount(rows, minlength=len(dense)), mz, dense[rows, mz])


def random_dense(rng, count):
    return rng.lognormal(0, 1.5, (count, len(MASSES))) * (rng.random((count, len(MASSES))) < 0.2) * (MASSES >= 20)


def unit(dense):
    rows = MASSES**1.3 * dense**0.53
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)


def test_reverse_cosine_is_the_cosine_over_the_references_ions():
    unknowns, references = np.split(random_dense(np.random.default_rng(0), 40), 2)
    unknowns[0], references[1] = 0, 0
    expected = (unit(unknowns * (references > 0)) * unit(references)).sum(axis=1)
    assert reverse_cosines(sparse(unknowns), sparse(references)) == pytest.approx(expected)


def test_entropy_similarity_is_one_less_the_jensen_shannon_divergence_of_flattened_spectra():
    dense = random_dense(np.random.default_rng(1), 40)
    dense[::3] **= 0.1
    entropy = scipy.stats.entropy(dense, axis=1)
    assert entropy.min() < 3 < entropy.max()
    a, b = np.split(dense ** np.minimum(0.25 + 0.25 * entropy, 1)[:, None], 2)
    expected = 1 - scipy.spatial.distance.jensenshannon(a, b, base=2, axis=1) ** 2
    assert entropy_similarities(*map(sparse, np.split(dense, 2))) == pytest.approx(expected)


@pytest.mark.parametrize("top", [1, 70])
def test_candidates_are_those_of_exhaustive_scoring(monkeypatch, top):
    monkeypatch.setattr(candidates, "QUERIES_AT_ONCE", 16)
    rng = np.random.default_rng(2)
    library, queries, compounds = random_dense(rng, 1500), random_dense(rng, 40), rng.integers(500, size=1500)
    library[[0, 700, 1499]] = 0
    library[900:1100], compounds[900:1100] = queries[0] * rng.lognormal(0, 0.1, (200, len(MASSES))), 7
    found = find_candidates(sparse(library), compounds, sparse(queries), top=top)
    for query, scores in enumerate(unit(queries) @ unit(library).T):
        own, order = found.at(found.query == query), np.argsort(-scores)
        assert own.row[:top].tolist() == order[:top].tolist()
        assert own.score == pytest.approx(scores[own.row])
        assert list(dict.fromkeys(compounds[own.row]))[:RIVALS] == list(dict.fromkeys(compounds[order]))[:RIVALS]


def test_ions_that_were_not_acquired_are_not_held_against_a_hit():
    library = Spectra.from_points([3, 2], [31, 60, 75, 31, 60], [50, 100, 40, 100, 0.1])
    queries = Spectra.from_points([2, 2, 1], [60, 75, 60, 75, 60], [100, 40, 100, 40, 5])
    found = find_candidates(library, np.arange(2), queries, acquired=[((50, 300),), (), ((50, 300),)])
    scores = {(query, row): score for query, row, score in zip(*found, strict=True)}
    assert scores[0, 0] == pytest.approx(1)
    assert scores[1, 0] < 0.99
    assert scores[2, 1] < 0.2  # its only ion in range is a trace


def probabilities(*scores, compounds=None, mz=range(50, 70)):
    found = candidates.Candidates(np.zeros(len(scores), int), np.arange(len(scores)), np.array(scores))
    query = Spectra.from_points([len(mz)], mz, np.linspace(100, 1, len(mz)))
    merits, library = ranking.cosine_merits(found), query.take(np.zeros(len(scores) + 1, int))
    lists = probability.shortlists(found, merits, library, np.array([*(compounds or range(len(scores))), 5000]), query)
    return probability.probabilities(found, merits, lists._replace(reverse=found.score[:1]), probability.FULL_SCAN)


def test_the_margin_counts_between_compounds_and_not_between_replicates():
    clear, absent = probabilities(0.95, 0.6)
    assert clear.sum() + absent[0] == pytest.approx(1)
    assert probabilities(0.95, 0.949, 0.6, compounds=[0, 0, 1])[0][0] == pytest.approx(clear[0])
    assert probabilities(0.95, 0.949, 0.6)[0][0] < 0.4 < 0.75 < clear[0]
    assert probabilities(0.4)[0][0] < 0.15  # a lone candidate can still be wrong


def test_stray_ions_excuse_a_lower_score():
    assert probabilities(0.8, 0.6, mz=[*range(50, 67), 190, 260, 330])[0][0] > 0.1 + probabilities(0.8, 0.6)[0][0]


def test_a_model_that_was_stored_with_fewer_terms_goes_without_the_others():
    stored = learning.Model(probability.FULL_SCAN._replace(presence=(1.0,) * 12)).to_json()
    assert learning.Model.from_json(stored).calibration.presence == (*(1.0,) * 12, 0, 0)


def test_the_fit_recovers_the_coefficients_that_drew_the_outcomes():
    rng, count = np.random.default_rng(3), 20_000
    truth = probability.Calibration(
        (0.7, 2.0, 0.5), (-6.0, 1.5, 0.5, 3.0, -1.0, 1.0, -0.5, 1.0, 0.5, 0.5, -0.5, 1.0, 0.2, -0.2)
    )
    scores, merits = rng.uniform(0.2, 1, (count, 5)), -np.sort(rng.normal(0, 2, (count, 5)))
    others = rng.uniform(0, 3, count), rng.random(count), rng.uniform(0, 3, (count, 3))
    lists = probability.Shortlists(scores, merits, np.zeros((count, 5), int), *others)
    drawn = (probability.shortlist_probabilities(lists, truth).cumsum(axis=1) < rng.random((count, 1))).sum(axis=1)
    fitted = probability.fit(lists, drawn[:, None] == np.arange(5), np.ones(count), probability.FULL_SCAN, np.ones(17))
    at_even_odds = truth.presence[0] - np.log((drawn < 5).sum() / (drawn == 5).sum())
    truth = truth._replace(presence=(at_even_odds, *truth.presence[1:]))
    assert fitted.sharing == pytest.approx(truth.sharing, abs=0.2)
    errors = probability.shortlist_probabilities(lists, fitted) - probability.shortlist_probabilities(lists, truth)
    assert np.abs(errors).mean() < 0.005


def replicated_library(rng, tilt, scatter=0.1):
    """Families of four isomers, three spectra of each, from instruments that differ by their tilt with mass."""
    parents = np.repeat(random_dense(rng, 40), 4, axis=0) * rng.lognormal(0, 0.2, (160, len(MASSES)))
    tilts = np.maximum(MASSES, 1) ** rng.normal(0, tilt, (480, 1))
    dense = np.tile(parents, (3, 1)) * tilts * rng.lognormal(0, scatter, (480, len(MASSES)))
    return dense, np.tile(np.arange(160), 3)


@pytest.mark.slow
def test_a_library_learns_to_see_through_what_its_replicates_differ_by():
    dense, compounds = replicated_library(np.random.default_rng(4), tilt=1.0)
    library = learning.Library(sparse(dense[:320]), compounds[:320], np.zeros(320))
    learnt = learning.learn(library)
    assert learnt.compounds == 160
    assert learnt.ranking_first > learnt.cosine_first + 0.2

    queries = candidates.Queries(sparse(dense[320:]), [()] * 160)
    found = find_candidates(library.spectra, library.compounds, queries.spectra, top=ranking.RERANKED)
    probable, _ = learning.judged(found, queries, library, learning.Model.from_json(learnt.model.to_json()))
    order, right = np.lexsort((-probable, found.query)), compounds[found.row] == found.query
    first = candidates.ranks_within(found.query) == 0
    assert right[order][first].mean() > right[first].mean() + 0.15


def test_a_ranking_is_kept_only_if_it_beats_the_cosine_and_copies_teach_nothing():
    rng = np.random.default_rng(5)
    dense, compounds = replicated_library(rng, tilt=0, scatter=0.03)
    learnt = learning.learn(learning.Library(sparse(dense[:320]), compounds[:320], np.zeros(320)))
    assert (learnt.cosine_first, learnt.ranking_first, learnt.model.network) == (1, None, None)
    assert (
        learning.learn(learning.Library(sparse(np.tile(dense[:160], (2, 1))), compounds[:320], np.zeros(320))) is None
    )
    assert (
        learning.learn(learning.Library(sparse(dense[:320]), rng.permutation(compounds[:320]), np.zeros(320))) is None
    )


def exact_marginals(odds, ri):
    """By listing every assignment. -1 is no name."""
    marginals, total = np.zeros((len(odds), len(ri) + 1)), 0
    for names in itertools.product(range(-1, len(ri)), repeat=len(odds)):
        given = [name for name in names if name >= 0]
        ordered = [ri[name] for name in given if np.isfinite(ri[name])]
        if len(set(given)) == len(given) and ordered == sorted(ordered):
            weight = np.prod([odds[peak, name] for peak, name in enumerate(names) if name >= 0])
            weight *= 2 ** max(len(ordered) - 1, 0)
            marginals[range(len(odds)), names] += weight
            total += weight
    return marginals[:, :-1] / total


@pytest.mark.parametrize(
    ("ri", "tolerance"), [([900, 700, 800], 1e-9), ([np.nan] * 3, 0.05), ([800, np.nan, 700], 0.1)]
)
def test_peaks_named_together_have_the_probabilities_of_all_assignments(monkeypatch, ri, tolerance):
    monkeypatch.setattr(together, "WILD_SHARE", 0)
    monkeypatch.setattr(together, "order_gain", lambda odds: 2)
    odds, ri = np.random.default_rng(6).lognormal(0, 1, (4, 3)), np.array(ri, dtype=float)
    peak, name = (index.ravel()[::-1] for index in np.indices(odds.shape))
    alone = (odds / (1 + odds.sum(axis=1, keepdims=True)))[peak, name]
    joint = together.joint_probabilities(together.Claims(9 - peak, 60.0 * peak, name, alone, ri[name]))
    assert joint == pytest.approx(exact_marginals(odds, ri)[peak, name], abs=tolerance)
