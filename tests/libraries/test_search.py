"""Scores, the search for candidates, and probabilities, on arrays."""

import numpy as np
import pytest
import scipy

from hisdb.algorithms.search import candidates, probability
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


def probabilities(*scores, compounds=None):
    found = candidates.Candidates(np.zeros(len(scores), int), np.arange(len(scores)), np.array(scores))
    return probability.probabilities(found, np.array(compounds or range(len(scores))), probability.BUILT_IN)


def test_the_margin_counts_between_compounds_and_not_between_replicates():
    clear, absent = probabilities(0.95, 0.6)
    assert clear.sum() + absent[0] == pytest.approx(1)
    assert probabilities(0.95, 0.949, 0.6, compounds=[0, 0, 1])[0][0] == pytest.approx(clear[0])
    assert probabilities(0.95, 0.949, 0.6)[0][0] < 0.25 < 0.75 < clear[0]
    assert probabilities(0.4)[0][0] < 0.1  # a lone candidate can still be wrong


def test_the_fit_recovers_the_coefficients_that_drew_the_outcomes():
    rng, truth = np.random.default_rng(3), probability.Calibration(2.5, -3.0, 1.5, 3.0)
    scores = -np.sort(-rng.uniform(0.4, 1, (20_000, 1)) * rng.uniform(0.5, 1, (20_000, 4)))
    trials = probability.Trials(scores, scores < 0, np.ones(len(scores)), np.arange(len(scores)))
    drawn = (probability.trial_probabilities(trials, truth).cumsum(axis=1) < rng.random((len(scores), 1))).sum(axis=1)
    assert probability.fit(trials._replace(right=drawn[:, None] == np.arange(4))) == pytest.approx(truth, abs=0.25)


def test_a_library_of_noisy_replicates_calibrates_itself_and_one_of_copies_does_not():
    rng = np.random.default_rng(4)
    parents = np.repeat(random_dense(rng, 150), 4, axis=0) * rng.lognormal(0, 0.3, (600, len(MASSES)))
    library = np.tile(parents, (2, 1)) * rng.lognormal(0, 0.25, (1200, len(MASSES)))
    spectra, compounds = sparse(library), np.tile(np.arange(600), 2)
    fitted, count = probability.own_calibration(spectra.between(0, 900), compounds[:900])
    rows = np.arange(900, 1200)  # compounds that had no replicate in the fit
    trials = probability.replicate_trials(spectra, compounds, rows, spectra.take(rows))
    own, built_in = (
        np.mean((probability.trial_probabilities(trials, calibration)[:, 0] - trials.right[:, 0]) ** 2)
        for calibration in (fitted, probability.BUILT_IN)
    )
    assert count == 300
    assert own < built_in
    assert probability.own_calibration(sparse(np.tile(parents, (2, 1))), compounds) is None
