"""The compounds that a target list is made from: library spectra, history entries, or a run's components."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import Any, NamedTuple

from hisdb.algorithms.targets.selection import Spectrum, consensus, relative
from hisdb.errors import NotFoundError, did_you_mean
from hisdb.session import Session, query
from hisdb.workflows.histories.lookup import find_history
from hisdb.workflows.libraries import require_library
from hisdb.workflows.names import globbed
from hisdb.workflows.runs.sheets import some
from hisdb.workflows.targets.replicates import replicate_sets

ASSUMED_FWHM_S = 3.0
MARGIN_FWHM, MIN_MARGIN_S = 2.0, 4.0  # beyond the times at which a compound was seen
MARGIN_RI_SD, MIN_MARGIN_RI = 4.0, 10.0
LIBRARY_MARGIN_RI, LIBRARY_MARGIN_S = 25.0, 20.0  # wider, since the values come from another column
NEIGHBOUR_FWHM = 3.0
MIN_SIMILARITY = 0.7

log = logging.getLogger("hisdb")

Window = tuple[float, float]


class Source(NamedTuple):
    name: str
    spectrum: Spectrum  # base peak 1
    interference: list[Spectrum]  # on that scale
    window_s: Window | None
    window_ri: Window | None
    asked: tuple[str, ...]  # the words that chose it


def from_history(session: Session, history: str, compounds: Sequence[str]) -> list[Source]:
    find_history(session, history)
    entries = session.rows(query("targets/history_sources"), history=history)
    names = [entry["name"] or f"entry {entry['entry']}" for entry in entries]
    words = [[str(entry["entry"]), f"entry {entry['entry']}"] for entry in entries]
    chosen = _choose(session, compounds, names, words, f"the history {history!r}")
    return [_observed(names[k], entries[k], entries, asked) for k, asked in chosen.items()]


def from_library(session: Session, library: str, compounds: Sequence[str], run: str | None) -> list[Source]:
    require_library(session, library)
    keys = session.rows(query("targets/library_keys"), library=library)
    names = [key["name"] for key in keys]
    chosen = _choose(session, compounds, names, [key["words"] for key in keys], f"the library {library!r}")
    asked = {keys[k]["spectrum"]: words for k, words in chosen.items()}
    replicates = [[key["spectrum"] for key in own] for own in replicate_sets([keys[k] for k in chosen])]
    numbers = list(asked)
    stored = session.rows(query("targets/library_chosen"), library=library, spectra=numbers, margin=LIBRARY_MARGIN_RI)
    records = {record["spectrum"]: record for record in stored}
    common = {row["ion"]: row["share"] for row in session.rows(query("targets/library_mean"), library=library)}
    [lab] = session.rows(query("targets/lab_facts"))
    sources = [
        _published([records[n] for n in own], common, lab, tuple(w for n in own for w in asked[n]))
        for own in replicates
    ]
    return _located(session, sources, run) if run else _among_themselves(sources)


def _choose(
    session: Session, compounds: Sequence[str], names: Sequence[str], words: Sequence[Sequence[str]], place: str
) -> dict[int, tuple[str, ...]]:
    """The positions asked for, each with the words that asked. A name beats other words, and those beat a glob."""
    folded = [name.casefold() for name in names]
    chosen: dict[int, tuple[str, ...]] = defaultdict(tuple)
    for compound in compounds:
        word = compound.strip().casefold()
        hits = (
            [k for k, name in enumerate(folded) if name == word]
            or [k for k, own in enumerate(words) if any(word == other.casefold() for other in own)]
            or globbed(session, compound, names)
        )
        if not hits:
            raise NotFoundError(f"There is no {compound!r} in {place}.{did_you_mean(compound, names)}")
        for k in hits:
            chosen[k] += (compound,)
    return chosen


def _observed(name: str, peak: dict[str, Any], peaks: Sequence[dict[str, Any]], asked: tuple[str, ...]) -> Source:
    """A compound as this lab measured it, among its neighbours."""
    fwhm_s, top = peak["fwhm_s"] or ASSUMED_FWHM_S, max(peak["intensity"], default=1)
    interference: list[Spectrum] = []
    for other in peaks:
        apart = abs(other["rt_s"] - peak["rt_s"]) / fwhm_s
        if other is not peak and apart < NEIGHBOUR_FWHM:
            overlap = math.exp(-(apart**2)) / top
            interference.append({mz: overlap * v for mz, v in zip(other["mz"], other["intensity"], strict=True)})
    margin_s = max(MARGIN_FWHM * fwhm_s, MIN_MARGIN_S)
    window_ri = _around(peak["ri"], max(MARGIN_RI_SD * (peak["ri_sd"] or 0), MIN_MARGIN_RI))
    window_s = (peak["first_s"] - margin_s, peak["last_s"] + margin_s)
    return Source(name, relative(peak["mz"], peak["intensity"]), interference, window_s, window_ri, asked)


def _published(
    records: Sequence[dict[str, Any]], common: Spectrum, lab: dict[str, Any], asked: tuple[str, ...]
) -> Source:
    """A compound as a library has it, within the masses that the lab scans, and with an RI that fits its column."""
    spectrum = consensus([relative(record["mz"], record["intensity"]) for record in records])
    scanned = {mz: v for mz, v in spectrum.items() if (lab["low_mz"] or 0) <= mz <= (lab["high_mz"] or math.inf)}
    times_s = [record["rt_s"] for record in records if record["rt_s"]]
    window_s = _around(median(times_s), LIBRARY_MARGIN_S) if times_s else None
    indices = [(record["ri_start"], record["ri_end"]) for record in records if record["ri_start"] is not None]
    usable = indices and (lab["has_ladder"] or not window_s)
    window_ri = (median(low for low, _ in indices), median(high for _, high in indices)) if usable else None
    return Source(records[0]["name"], scanned if len(scanned) > 1 else spectrum, [common], window_s, window_ri, asked)


def _among_themselves(sources: Sequence[Source]) -> list[Source]:
    """Targets whose windows hold each other's middles interfere, as if in equal amounts."""

    def near(a: Window | None, b: Window | None) -> bool:
        return a is not None and b is not None and a[0] <= sum(b) / 2 <= a[1]

    placed = [source for source in sources if source.window_ri or source.window_s]
    return [
        a._replace(
            interference=a.interference
            + [
                b.spectrum
                for b in placed
                if b is not a and (near(a.window_ri, b.window_ri) or near(a.window_s, b.window_s))
            ]
        )
        for a in sources
    ]


def _located(session: Session, sources: Sequence[Source], run: str) -> list[Source]:
    """Each compound as the run shows it, so with this instrument's abundances and times."""
    peaks = {peak["component"]: peak for peak in session.rows(query("targets/run_sources"), run=run)}
    located, lacking, claims = [], [], defaultdict(list)
    for source in sources:
        mz, intensity = list(source.spectrum), list(source.spectrum.values())
        best = session.rows(query("targets/best_component"), run=run, mz=mz, intensity=intensity)
        if best and best[0]["similarity"] >= MIN_SIMILARITY:
            seen = _observed(source.name, peaks[best[0]["component"]], list(peaks.values()), source.asked)
            own = {mz: value for mz, value in seen.spectrum.items() if mz in source.spectrum}
            located.append(seen._replace(spectrum=own, interference=seen.interference + source.interference))
            claims[best[0]["component"]].append(source.name)
        else:
            located.append(source)
            lacking.append(source.name)
    if lacking:
        log.warning("%s holds nothing like %s, so the library's values are used.", run, some(lacking))
    for component, names in claims.items():
        if len(names) > 1:
            minutes = peaks[component]["rt_s"] / 60
            log.warning("%s all match the peak at %.2f min best. Set their windows by hand.", some(names), minutes)
    return located


def _around(middle: float | None, margin: float) -> Window | None:
    return None if middle is None else (middle - margin, middle + margin)
