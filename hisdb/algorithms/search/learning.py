"""What a library learns from its own replicates: how to rank its hits, and how probable they are.

Each trial searches one replicate among the other spectra, once with its compound in the library and once without.
Some are first weakened, as the peaks of real runs are. The ranking is kept only if it puts the right compound first
more often than the cosine does, for compounds that it was not trained on.
"""

import json
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.search import probability, ranking
from hisdb.algorithms.search.candidates import Candidates, Queries, find_candidates, ranks_within
from hisdb.algorithms.search.probability import Calibration, Shortlists
from hisdb.algorithms.search.ranking import RERANKED, Network
from hisdb.algorithms.search.spectra import MZ_LIMIT, Spectra

MIN_COMPOUNDS = 100  # with replicates, for a library to learn
MAX_REPLICATES, MAX_PER_COMPOUND = 2400, 5  # searched as they are; half as many again are weakened
COPY_SCORE = 0.9999  # above this a replicate is taken for a copy of the same measurement
MIN_MISSES = 30  # of the cosine, for there to be anything to learn
FOLDS = 3
NEAR_HITS = 5  # compounds; a right one further down looks like an absent one, as another derivative of it does
PRIOR_PRECISION = 1.0  # of each coefficient about the built-in one

SCAN_STARTS_MZ = (29, 35, 40, 45, 50)
WEAK_THRESHOLDS = (0.001, 0.06)  # of the base peak, drawn on the log scale
STRAY_IONS = 3


class Library(NamedTuple):
    spectra: Spectra
    compounds: Integers  # of each spectrum, counted from 0
    molecular_mz: Floats  # 0 where it is not known


class Model(NamedTuple):
    calibration: Calibration
    network: Network | None = None

    def to_json(self) -> str:
        network = self.network and [part.astype(float).round(6).tolist() for part in self.network]
        return json.dumps({"calibration": self.calibration, "network": network})

    @classmethod
    def from_json(cls, text: str) -> "Model":
        stored = json.loads(text)
        network = stored["network"] and Network(*(np.array(part, dtype=np.float32) for part in stored["network"]))
        sharing, presence, score_offset = stored["calibration"]
        unlearnt = [0.0] * (len(probability.PRESENCE_TERMS) - len(presence))  # terms that are newer than the library
        return cls(Calibration(sharing, (*presence, *unlearnt), score_offset), network)


class Learnt(NamedTuple):
    model: Model
    compounds: int
    cosine_first: float  # the share of replicates whose compound the cosine puts first
    ranking_first: float | None  # the same for the learnt ranking, held out; None if it was not kept


class Trials(NamedTuple):
    lists: Shortlists
    right: NDArray[np.bool_]


def judged(found: Candidates, queries: Queries, library: Library, model: Model) -> tuple[Floats, Floats]:
    """`probability.probabilities` for candidates that this model ranks."""
    merits = ranking.cosine_merits(found, model.calibration.score_offset)
    if model.network and len(found.row):
        first, corrections = ranks_within(found.query) < RERANKED, np.zeros(len(found.row))
        rows = ranking.measured(found.at(first), queries, library.spectra, library.molecular_mz)
        corrections[first] = model.network.corrections(rows)
        merits = ranking.corrected_merits(found, corrections)
    lists = probability.shortlists(found, merits, library.spectra, library.compounds, queries.spectra)
    return probability.probabilities(found, merits, lists, model.calibration)


def learn(library: Library) -> Learnt | None:
    """None for a library with too few replicates."""
    rng = np.random.default_rng(0)
    rows = replicated_rows(library.compounds, rng)
    plain = Queries(library.spectra.take(rows), [()] * len(rows))
    queries = plain.joined(weakened(library.spectra.take(rows[::2]), rng))
    found, right = replicate_hits(library, np.concatenate([rows, rows[::2]]), queries)
    # Whatever its intensities, a copy would teach that the right spectrum is always a perfect match.
    copied = np.isin(np.arange(len(rows)), found.query[right & (found.score > COPY_SCORE)])
    tried = library.compounds[np.concatenate([rows, rows[::2]])]
    usable = ~np.concatenate([copied, copied[::2]])
    if (count := len(np.unique(tried[usable]))) < MIN_COMPOUNDS:
        return None
    found, right = found.at(usable[found.query]), right[usable[found.query]]
    weights = usable / np.bincount(tried)[tried]

    def first_hits(trials: Trials) -> NDArray[np.bool_]:
        return trials.right[: len(rows), 0][~copied]

    trials, network, ranking_first = trials_of(library, found, right, queries), None, None
    by_cosine = first_hits(trials)
    if (~by_cosine).sum() >= MIN_MISSES:
        candidate, corrections = _cross_validated(library, found, right, queries, tried, np.sqrt(weights))
        reranked = trials_of(library, found, right, queries, corrections)
        gains = first_hits(reranked).astype(int) - by_cosine
        if gains.sum() > np.sqrt(np.abs(gains).sum()):  # by more than one standard error
            trials, network, ranking_first = reranked, candidate, float(first_hits(reranked).mean())
    precisions = np.full(len(probability.SHARING_TERMS) + len(probability.PRESENCE_TERMS), PRIOR_PRECISION)
    near = trials.right & (np.arange(trials.right.shape[1]) < NEAR_HITS)
    fitted = probability.fit(trials.lists, near, np.tile(weights, 2), probability.FULL_SCAN, precisions)
    # Spectra that share a name by accident teach that a better score is no better, which must not be learnt.
    if fitted.sharing[0] <= 0 or by_cosine.mean() < 0.2:
        return None
    return Learnt(Model(fitted, network), count, float(by_cosine.mean()), ranking_first)


def replicated_rows(compounds: Integers, rng: np.random.Generator) -> Integers:
    """Spectra of compounds that have several: one of each, then a second of each, and so on."""
    order = rng.permutation(np.flatnonzero(np.bincount(compounds)[compounds] > 1))
    turn = ranks_within(compounds[order])
    return order[np.argsort(turn, kind="stable")][: min(MAX_REPLICATES, (turn < MAX_PER_COMPOUND).sum())]


def weakened(spectra: Spectra, rng: np.random.Generator) -> Queries:
    """As a run would show them: from the start of its scan, over a threshold, with noise and a few stray ions."""
    count, owners, (least, most) = len(spectra), spectra.owners(), np.log(WEAK_THRESHOLDS)
    starts, thresholds = rng.choice(SCAN_STARTS_MZ, count), np.exp(rng.uniform(least, most, count))
    heights = spectra.intensity / spectra.base_peaks()[owners] * rng.lognormal(0, 0.05, len(owners))
    heights += rng.normal(0, thresholds[owners] / 3)
    strays = np.repeat(np.arange(count), STRAY_IONS)
    mz = np.concatenate([spectra.mz, rng.integers(starts[strays], 400)])
    heights = np.concatenate([heights, thresholds[strays] * rng.uniform(0, 3, len(strays))])
    owners = np.concatenate([owners, strays])
    kept = np.flatnonzero((mz >= starts[owners]) & (heights > thresholds[owners]))
    kept = kept[np.argsort(owners[kept], kind="stable")]
    weak = Spectra.from_points(np.bincount(owners[kept], minlength=count), mz[kept], heights[kept])
    return Queries(weak, [((start, MZ_LIMIT),) for start in starts.tolist()])


def replicate_hits(library: Library, rows: Integers, queries: Queries) -> tuple[Candidates, NDArray[np.bool_]]:
    """The candidates of queries that were made from these rows, less those rows, and which of them are right."""
    found = find_candidates(
        library.spectra, library.compounds, queries.spectra, top=RERANKED, acquired=queries.acquired
    )
    found = found.at(found.row != rows[found.query])
    return found, library.compounds[found.row] == library.compounds[rows[found.query]]


def trials_of(
    library: Library,
    found: Candidates,
    right: NDArray[np.bool_],
    queries: Queries,
    corrections: Floats | None = None,
    score_offset: float = ranking.SCORE_OFFSET,
) -> Trials:
    """Every query with its compound in the library, and then every one without."""
    sought, halves = np.full(len(queries.spectra), -1), []
    sought[found.query[right]] = library.compounds[found.row[right]]
    for kept in np.ones_like(right), ~right:
        hits = found.at(kept)
        if corrections is None:
            merits = ranking.cosine_merits(hits, score_offset)
        else:
            merits = ranking.corrected_merits(hits, corrections[kept])
        halves.append(probability.shortlists(hits, merits, library.spectra, library.compounds, queries.spectra))
    lists = Shortlists(*map(np.concatenate, zip(*halves, strict=True)))
    return Trials(lists, (lists.rows >= 0) & (library.compounds[lists.rows] == np.tile(sought, 2)[:, None]))


def _cross_validated(
    library: Library, found: Candidates, right: NDArray[np.bool_], queries: Queries, tried: Integers, weights: Floats
) -> tuple[Network, Floats]:
    """The mean of the folds' networks, and each candidate's correction by the one that never saw its query."""
    first = ranks_within(found.query) < RERANKED
    needed = first.copy()
    needed[~right] |= ranks_within(found.query[~right]) < RERANKED
    rows = ranking.measured(found.at(needed), queries, library.spectra, library.molecular_mz)
    folds, networks, corrections = (tried % FOLDS)[found.query], [], np.zeros(len(right))
    for fold in range(FOLDS):
        taught, held_out = first & (folds != fold), needed & (folds == fold)
        networks.append(ranking.train(found.at(taught), rows[taught[needed]], right[taught], weights, fold))
        corrections[held_out] = networks[-1].corrections(rows[held_out[needed]])
    return ranking.averaged(networks), corrections
