from itertools import combinations, pairwise

import numpy as np
import pytest

from hisdb.algorithms.matching import resolve_settings
from hisdb.algorithms.matching.drift import estimate_drift
from hisdb.algorithms.matching.hislib import retention_weight
from hisdb.algorithms.matching.history import History
from hisdb.algorithms.matching.order import best_in_order
from hisdb.algorithms.matching.peaks import Pairs, Peaks
from hisdb.algorithms.matching.settings import AlignedSettings, HislibSettings
from hisdb.algorithms.signal.similarity import as_spectrum, weighted_cosine
from hisdb.errors import InputError
from hisdb.simulate import alkane_spectrum, random_spectrum

A, B, C = (random_spectrum(seed) for seed in (1, 2, 3))


def peaks(rt_s, spectra, *, height=1e5, fwhm_s=3.0, quality=0.9, ri=np.nan, masses=(40, 400)):
    def column(value):
        return np.broadcast_to(np.asarray(value, dtype=float), len(rt_s)).copy()

    recorded = [
        as_spectrum(mz, np.where((mz >= masses[0]) & (mz <= masses[1]), top * intensity / intensity.sum(), 0))
        for (mz, intensity), top in zip(spectra, column(height), strict=True)
    ]
    heights = np.array([spectrum.intensity.sum() for spectrum in recorded])
    numbers, ones = np.arange(1, len(rt_s) + 1), np.ones(len(rt_s), dtype=int)
    columns = column(rt_s), column(0), column(ri), column(fwhm_s), column(0), column(0.05), heights, column(quality)
    return Peaks(numbers, *columns, ones, recorded, [(masses,)] * len(rt_s))


def history_of(*runs, settings=None):
    history = History(settings or AlignedSettings())
    for run in runs:
        history.add(run)
    return history


@pytest.mark.parametrize("seed", range(20))
def test_the_ordered_assignment_equals_an_exhaustive_search(seed):
    chance = np.random.default_rng(seed)
    component, entry = np.divmod(chance.choice(25, 9, replace=False), 5)
    pairs, ours, theirs = Pairs(component, entry, chance.random(9)), chance.random(5), chance.random(5)

    def in_order(chosen):
        places = sorted((ours[component[k]], theirs[entry[k]]) for k in chosen)
        return all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(places))

    best = max(pairs.score[list(c)].sum() for n in range(1, 6) for c in combinations(range(9), n) if in_order(c))
    found = best_in_order(pairs, ours, theirs)
    assert in_order(found)
    assert pairs.score[found].sum() == pytest.approx(best)


def test_eq_5b_falls_from_1_at_5_units_to_04_at_20():
    weights = retention_weight(np.array([0, -5, 12.5, -19.999, 20]), HislibSettings())
    assert weights == pytest.approx([1, 1, 0.7, 0.4, 0], abs=1e-3)


def test_different_spectra_cross_by_default_but_not_as_published():
    first, swapped = peaks([100, 100.5], [A, B], ri=[1000, 1001]), peaks([100, 100.5], [B, A], ri=[1000, 1001])
    assert history_of(first).match(swapped).entry.tolist() == [2, 1]
    assert np.count_nonzero(history_of(first, settings=HislibSettings()).match(swapped).entry) == 1


def test_as_published_the_final_score_must_exceed_400():
    history = history_of(peaks([100], [A], ri=1000), settings=HislibSettings())
    assert history.match(peaks([100], [A], ri=1012.5)).score == pytest.approx([0.7])
    assert history.match(peaks([100], [A], ri=1020)).entry.tolist() == [0]
    assert history.match(peaks([100], [B], ri=1000)).entry.tolist() == [0]


def test_isomers_keep_their_order_even_where_the_nearest_would_swap_them():
    history = history_of(peaks([100, 200, 203.5, 300], [B, A, A, C]))
    assert history.match(peaks([100, 202, 205.5, 300], [B, A, A, C])).entry.tolist() == [1, 2, 3, 4]


def test_a_lone_isomer_is_not_taken_for_drift():
    assert history_of(peaks([600], [A])).match(peaks([630], [A])).entry.tolist() == [0]


def test_an_overloaded_peak_keeps_its_entry():
    history = history_of(peaks([300, 500, 700], [B, A, C]))
    overloaded = peaks([300, 530, 700], [B, A, C], height=[1e5, 3e6, 1e5], fwhm_s=[3, 20, 3])
    assert history.match(overloaded).entry.tolist() == [1, 2, 3]
    assert history.match(peaks([300, 530, 700], [B, A, C])).entry.tolist() == [1, 0, 3]


def test_a_peak_goes_before_its_shard_which_founds_nothing():
    history = history_of(peaks([100], [A]))
    assert history.add(peaks([100, 101], [A, A], height=[2e3, 1e5])).entry.tolist() == [0, 1]


def test_a_poor_component_may_match_an_entry_but_not_found_one():
    history = history_of(peaks([100], [A]))
    assert history.add(peaks([100, 200], [A, B], quality=0.3)).entry.tolist() == [1, 0]


def test_spectra_are_compared_over_the_masses_acquired():
    spectrum = as_spectrum([43, 44, 91, 120], [100, 60, 20, 10])
    history = history_of(peaks([100], [spectrum]))
    for _ in range(3):
        assert history.add(peaks([100], [spectrum], masses=(50, 400))).score == pytest.approx([1])


@pytest.mark.parametrize("seed", range(5))
def test_curved_drift_is_recovered_among_homologues_and_strangers(seed):
    chance = np.random.default_rng(seed)
    rt_s = np.concatenate([np.arange(200, 1400, 40.0), chance.uniform(200, 1400, 40)])
    spectra = [alkane_spectrum(20)] * 30 + [random_spectrum(chance) for _ in range(40)]
    drifted_s = rt_s + 25 + 0.02 * rt_s + 4 * np.sin(rt_s / 300)
    strangers = [random_spectrum(chance) for _ in range(15)]
    run = peaks(drifted_s + chance.normal(0, 0.2, 70), spectra[:55] + strangers)
    assert np.abs(estimate_drift(run, peaks(rt_s, spectra)).aligned(drifted_s) - rt_s).max() < 1


def test_ris_bridge_a_drift_too_large_to_search_for():
    ri, spectra = np.array([1100, 1400, 1700]), [A, B, C]
    history = history_of(peaks(ri - 800, spectra, ri=ri))
    assert history.match(peaks(2 * ri - 1500, spectra, ri=ri)).entry.tolist() == [1, 2, 3]
    assert not history.match(peaks(2 * ri - 1500, spectra)).entry.any()


def test_unmistakable_spectra_bridge_a_new_oven_program_and_homologues_do_not():
    rt_s, spectra = np.array([300, 330, 390, 420, 480, 510, 560, 800.0]), [random_spectrum(k) for k in range(8)]
    assert history_of(peaks(rt_s, spectra)).match(peaks(1.5 * rt_s + 100, spectra)).entry.tolist() == [*range(1, 9)]
    alkanes = [alkane_spectrum(20)] * 8
    assert not history_of(peaks(rt_s, alkanes)).match(peaks(rt_s + 900, alkanes)).entry.any()


def test_a_blend_of_known_compounds_founds_nothing_and_one_with_a_stranger_founds_the_stranger():
    def blend(*parts):
        return as_spectrum(np.concatenate([mz for mz, _ in parts]), np.concatenate([y / y.sum() for _, y in parts]))

    history = history_of(peaks([100], [A]), peaks([100], [B]))
    history.add(peaks([100], [blend(A, B)]))
    assert list(history.entries) == [1, 2]
    history.add(peaks([100], [blend(A, C)]))
    assert weighted_cosine(history.entries[3].spectrum, as_spectrum(*C)) > 0.9


@pytest.mark.parametrize("settings", [AlignedSettings(), HislibSettings()])
def test_an_empty_run_matches_nothing(settings):
    history = history_of(peaks([], []), peaks([100], [A]), peaks([], []), settings=settings)
    assert [entry.n for entry in history.entries.values()] == [1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"algorithm": "hislip"}, "Did you mean 'hislib'"),
        ({"min_similarty": 0.9}, "Did you mean 'min_similarity'"),
        ({"min_similarity": 800}, "from 0 to 1"),
        ({"like_fold": float("nan")}, "like_fold must be"),
        ({"algorithm": "hislib", "window_ri": 4}, "less than window_ri"),
    ],
)
def test_wrong_settings_are_named(given, message):
    with pytest.raises(InputError, match=f"method.toml: .*{message}"):
        resolve_settings(given, "method.toml")
