"""Merging, splitting and integrating peaks as a person asks.

Merging and splitting keep the summed area. Integrating goes back to the scans: a peak's own signal is what is left
of them once the other peaks and a straight baseline are taken off.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers

if TYPE_CHECKING:
    from hisdb.algorithms.signal.prepare import Signal

NEIGHBOUR_ERROR = 0.05  # of another peak's signal: how well it can be taken off
FLANK_SCANS = 5  # at least, on each side, for the baseline
ION_Z = 2.5  # an ion this many errors high belongs to an added peak
CLEAR_Z = 4.5  # one of its ions must be this high
LEFTOVER = 0.15  # of the other peaks on its ions: less is taken for their misfit
RESOLVED_WIDTHS = 0.2  # two profiles this far apart can share out the ions that both have
MAIN_ION = 0.1  # of the base peak
VOUCHED_QUALITY = 0.5  # of an added peak: enough to found a history entry
MODEL_IONS = 3
MOST_APEXES = 200  # tried at each width, for an added peak


class Shape(NamedTuple):
    """A peak, in the columns of `components`."""

    rt_s: float
    area: float
    height: float
    fwhm_s: float
    snr: float
    quality: float
    shared: float
    saturated: bool
    model_mz: Integers
    mz: Integers
    intensity: Floats
    elution_rt_s: Floats
    elution: Floats

    @property
    def base_mz(self) -> int:
        return int(self.mz[self.intensity.argmax()])

    @property
    def main_mz(self) -> Integers:
        return np.compress(self.intensity >= MAIN_ION * self.intensity.max(), self.mz)

    def profile_at(self, rt_s: Floats) -> Floats:
        return np.interp(rt_s, self.elution_rt_s, self.elution, left=0, right=0)

    def spectrum_at(self, mz: Integers) -> Floats:
        found = np.searchsorted(self.mz, mz).clip(max=len(self.mz) - 1)
        return np.where(self.mz[found] == mz, self.intensity[found], 0.0)

    def overlaps(self, start_s: float, end_s: float) -> bool:
        return bool(self.elution_rt_s[0] < end_s and start_s < self.elution_rt_s[-1])


class NoSignalError(ValueError):
    """The scans do not bear what was asked. The message says why."""


class _Excerpt(NamedTuple):
    """The scans around a peak. The matrices are (ion, scan)."""

    rt_s: Floats
    own: Floats
    others: Floats
    variance: Floats
    measured: NDArray[np.bool_]  # neither saturated nor left out by the instrument


def merge(parts: Sequence[Shape]) -> Shape:
    rt_s = np.unique(np.concatenate([part.elution_rt_s for part in parts]))
    mz = np.unique(np.concatenate([part.mz for part in parts]))
    profile = np.sum([part.height * part.profile_at(rt_s) for part in parts], axis=0)
    ion_areas = np.sum([part.area / part.intensity.sum() * part.spectrum_at(mz) for part in parts], axis=0)
    tallest = max(parts, key=lambda part: part.height)
    whole = _shaped(rt_s, profile, mz, ion_areas, tallest)
    lone_top = whole.height < 1.05 * tallest.height and abs(whole.rt_s - tallest.rt_s) < tallest.fwhm_s / 4
    return whole._replace(
        rt_s=tallest.rt_s if lone_top else whole.rt_s,
        area=sum(part.area for part in parts),
        quality=max(part.quality for part in parts),
        saturated=any(part.saturated for part in parts),
    )


def split_at(signal: "Signal", peak: Shape, others: Sequence[Shape], cut_s: float) -> list[Shape]:
    """A perpendicular drop. Each ion is shared out as its own trace is, so the two sides get their own spectra."""
    start_s, end_s = peak.elution_rt_s[[0, -1]]
    sides = [_between(peak.elution_rt_s, peak.elution, *span) for span in ((start_s, cut_s), (cut_s, end_s))]
    if not start_s < cut_s < end_s or not all(profile.any() for _, profile in sides):
        raise NoSignalError(f"the peak runs from {start_s / 60:.3f} to {end_s / 60:.3f} min, so the cut misses it")
    early, late = (np.trapezoid(profile, rt_s) for rt_s, profile in sides)
    excerpt = _excerpt(signal, peak.mz, peak, others, start_s, end_s)
    before = _integrals(excerpt.rt_s, excerpt.own.clip(0), start_s, cut_s)
    whole = _integrals(excerpt.rt_s, excerpt.own.clip(0), start_s, end_s)
    # An ion that is weak or crowded follows the profile.
    trust = whole**2 / (whole**2 + (3 * _errors(excerpt, start_s, end_s)) ** 2)
    share = trust * before / np.maximum(whole, 1e-30) + (1 - trust) * early / (early + late)
    return _shared_out(peak, sides, share)


def split_by_ions(signal: "Signal", peak: Shape, others: Sequence[Shape], ions: Sequence[int]) -> list[Shape]:
    """The rest, and the compound that has these ions.

    Where the two elute apart, every other ion is shared between their profiles; else it stays with the rest.
    """
    theirs = np.isin(peak.mz, ions)
    if lacking := sorted(set(ions) - set(peak.mz.tolist())):
        raise NoSignalError(f"the peak's spectrum has no m/z {lacking[0]}")
    if theirs.all():
        raise NoSignalError("those are all the peak's ions, so none would be left for the rest")
    start_s, end_s = peak.elution_rt_s[[0, -1]]
    excerpt = _excerpt(signal, peak.mz, peak, others, start_s, end_s)
    inside = peak.profile_at(excerpt.rt_s) > 0.01
    rt_s, own = excerpt.rt_s, excerpt.own.clip(0) * inside
    centres_s, second = own @ rt_s / np.maximum(own.sum(axis=1), 1e-30), own[theirs].sum(axis=0)
    strong = ~theirs & (peak.intensity >= MAIN_ION * peak.intensity[~theirs].max()) & own.any(axis=1)
    apart_s = strong * np.abs(centres_s - second @ rt_s / max(second.sum(), 1e-30))
    if not second.any() or apart_s.max() < RESOLVED_WIDTHS * peak.fwhm_s:
        return _shared_out(peak, [(peak.elution_rt_s, peak.elution)] * 2, np.where(theirs, 0.0, 1.0))
    first = own[apart_s >= 0.9 * apart_s.max()].sum(axis=0)
    profiles = np.array([first / first.sum(), second / second.sum()])
    amounts = np.linalg.lstsq(profiles.T, own.T)[0].clip(0)
    share = np.where(theirs, 0.0, (amounts[0] + 1e-30) / (amounts.sum(axis=0) + 1e-30))
    return _shared_out(peak, [_between(rt_s, profile, start_s, end_s) for profile in profiles], share)


def integrate(signal: "Signal", peak: Shape, others: Sequence[Shape], from_s: float, to_s: float) -> Shape:
    """The peak with the area of its own signal between two times. Its spectrum stays."""
    start_s, end_s = peak.elution_rt_s[[0, -1]]
    excerpt = _excerpt(signal, peak.mz, peak, others, min(from_s, start_s), max(to_s, end_s))
    # The sum of its ions, where those that are saturated or crowded are made up for by the rest.
    weights = excerpt.measured / (1 + (2 * excerpt.others / peak.intensity[:, None]) ** 2) + 1e-9
    rt_s, profile = _between(
        excerpt.rt_s, (weights * excerpt.own).sum(axis=0) / (peak.intensity @ weights), from_s, to_s
    )
    area = float(peak.intensity.sum() * np.trapezoid(profile, rt_s))
    if not area > 0:
        raise NoSignalError("the peak's ions do not rise above the baseline between those times")
    if from_s <= peak.rt_s <= to_s:
        return peak._replace(area=area, elution_rt_s=rt_s, elution=profile.clip(0, 1))
    return _shaped(rt_s, profile, peak.mz, area * peak.intensity / peak.intensity.sum(), peak)


def add(signal: "Signal", others: Sequence[Shape], from_s: float, to_s: float, ions: Sequence[int] = ()) -> Shape:
    """A peak made of what the others leave between two times: of these ions, else of all that stand out."""
    mz = np.unique(ions) if ions else signal.traces.mz
    excerpt = _excerpt(signal, mz, None, others, from_s, to_s)
    amounts, z = _clearest_bump(excerpt, signal.fwhm_scans * signal.traces.interval_s, from_s, to_s)
    kept = z > (0 if ions else ION_Z)
    rt_s, profile = _between(excerpt.rt_s, excerpt.own[kept].sum(axis=0), from_s, to_s)
    area = np.trapezoid(profile, rt_s)
    crowd_area = np.trapezoid(np.interp(rt_s, excerpt.rt_s, excerpt.others[kept].sum(axis=0)), rt_s)
    if not (area > 0 and (ions or (z.max() > CLEAR_Z and area > LEFTOVER * crowd_area))):
        raise NoSignalError("no ion stands out there from the baseline and the other peaks")
    clearest = mz[np.argsort(-z)[: min(MODEL_IONS, kept.sum())]]
    blank = Shape(0, 0, 1, 0, 0, VOUCHED_QUALITY, 0, False, clearest, mz, amounts, rt_s, profile)
    peak = _shaped(rt_s, profile, mz[kept], area * amounts[kept] / amounts[kept].sum(), blank)
    top = np.abs(excerpt.rt_s - peak.rt_s).argmin()
    crowding = excerpt.others[kept, top].sum()
    level = signal.figures.saturation_level
    return peak._replace(
        snr=float(np.linalg.norm(z[kept])),
        shared=float(crowding / (crowding + peak.height)),
        saturated=bool(level and not excerpt.measured[kept, top].all()),
    )


def _clearest_bump(excerpt: _Excerpt, fwhm_s: float, from_s: float, to_s: float) -> tuple[Floats, Floats]:
    """Each ion's amount, and that over its error, in the Gaussian between the limits that the ions show best."""
    rt_s = excerpt.rt_s
    widths_s = np.geomspace(0.7 * fwhm_s, max(to_s - from_s, fwhm_s), 8)
    shapes = [
        (apex_s, width_s)
        for width_s in widths_s
        for apex_s in np.linspace(from_s, to_s, min(int(4 * (to_s - from_s) / width_s) + 2, MOST_APEXES))
    ]
    apexes_s, widths_s = np.transpose(shapes)
    bumps = 0.5 ** (2 * (rt_s[:, None] - apexes_s) / widths_s) ** 2 * ((rt_s >= from_s) & (rt_s <= to_s))[:, None]
    noise = excerpt.variance @ bumps**2 + excerpt.variance @ bumps * bumps.sum(axis=0) / (2 * FLANK_SCANS)
    sums = excerpt.own @ bumps
    z = sums / np.sqrt(noise + (NEIGHBOUR_ERROR * excerpt.others @ bumps) ** 2 + 1e-30)
    best = (z**2 * (z > ION_Z)).sum(axis=0).argmax() if z.max() > ION_Z else z.max(axis=0).argmax()
    return sums[:, best], z[:, best]


def _excerpt(
    signal: "Signal", mz: Integers, peak: Shape | None, others: Sequence[Shape], start_s: float, end_s: float
) -> _Excerpt:
    """With a baseline through the medians of what no peak explains, just before `start_s` and just after `end_s`."""
    flank = max(FLANK_SCANS, round(signal.fwhm_scans))
    first, stop = np.searchsorted(signal.traces.rt_s, [start_s, end_s])
    traces = signal.ions(mz, slice(max(first - flank, 0), stop + flank))
    rt_s = traces.rt_s

    def model(shapes: Sequence[Shape]) -> Floats:
        parts = (np.outer(shape.spectrum_at(mz), shape.profile_at(rt_s)) for shape in shapes)
        return sum(parts, np.zeros(traces.counts.shape))

    crowd, expected = (
        model([other for other in others if other.overlaps(rt_s[0], rt_s[-1])]),
        model([peak] if peak else []),
    )
    ends = (slice(None, flank), slice(-flank, None))
    left, right = (np.median((traces.counts - crowd - expected)[:, end], axis=1).clip(0) for end in ends)
    along = np.interp(rt_s, [rt_s[end].mean() for end in ends], [0, 1])
    baseline = left[:, None] + np.outer(right - left, along)
    own, measured = traces.counts - crowd - baseline, traces.flags == 0
    variance = signal.noise.variance(baseline + crowd) + 1e-30
    return _Excerpt(rt_s, np.where(measured, own, np.maximum(own, expected)), crowd, variance, measured)


def _between(rt_s: Floats, values: Floats, start_s: float, end_s: float) -> tuple[Floats, Floats]:
    times_s = np.concatenate([[start_s], rt_s[(rt_s > start_s) & (rt_s < end_s)], [end_s]])
    return times_s, np.interp(times_s, rt_s, values)


def _integrals(rt_s: Floats, rows: Floats, start_s: float, end_s: float) -> Floats:
    return np.array([np.trapezoid(*_between(rt_s, row, start_s, end_s)[::-1]) for row in rows])


def _errors(excerpt: _Excerpt, start_s: float, end_s: float) -> Floats:
    """Of each ion's area: from noise, from the baseline that the flanks gave, and from the other peaks."""
    interval_s = np.median(np.diff(excerpt.rt_s))
    scans = (end_s - start_s) / interval_s
    noise = interval_s * _integrals(excerpt.rt_s, excerpt.variance, start_s, end_s) * (1 + scans / FLANK_SCANS)
    crowd = NEIGHBOUR_ERROR * _integrals(excerpt.rt_s, excerpt.others, start_s, end_s)
    errors: Floats = np.sqrt(noise + crowd**2)
    return errors


def _shared_out(peak: Shape, profiles: Sequence[tuple[Floats, Floats]], first_share: Floats) -> list[Shape]:
    ion_areas = peak.area * peak.intensity / peak.intensity.sum()
    shares = first_share, 1 - first_share
    return [
        _shaped(*profile, peak.mz, share * ion_areas, peak) for profile, share in zip(profiles, shares, strict=True)
    ]


def _shaped(rt_s: Floats, profile: Floats, mz: Integers, ion_areas: Floats, like: Shape) -> Shape:
    """A peak from its profile and its ions' areas. What those do not tell is taken from `like`."""
    kept, profile = ion_areas > 0, profile.clip(0)
    if not (kept.any() and profile.any()):
        raise NoSignalError("one part of the peak would have no signal")
    top = int(profile.argmax())
    apex_s, summit = float(rt_s[top]), float(profile[top])
    if 0 < top < len(profile) - 1:
        bend, slope, _ = np.polyfit(rt_s[top - 1 : top + 2] - apex_s, profile[top - 1 : top + 2], 2)
        apex_s, summit = (apex_s - slope / (2 * bend), summit - slope**2 / (4 * bend)) if bend < 0 else (apex_s, summit)
    elution, area = profile / summit, float(ion_areas[kept].sum())
    height = area / float(np.trapezoid(elution, rt_s))
    model_mz = like.model_mz[np.isin(like.model_mz, mz[kept])]
    return like._replace(
        rt_s=float(apex_s),
        area=area,
        height=height,
        fwhm_s=_half_way(rt_s[top:], elution[top:]) - _half_way(rt_s[top::-1], elution[top::-1]),
        snr=like.snr * height / like.height,
        model_mz=model_mz if len(model_mz) else mz[[ion_areas.argmax()]],
        mz=mz[kept],
        intensity=height / area * ion_areas[kept],
        elution_rt_s=rt_s,
        elution=elution,
    )


def _half_way(rt_s: Floats, elution: Floats) -> float:
    """Going outwards from the top, where the profile first falls to a half; its end if it never does."""
    below = np.flatnonzero(elution[1:] < 0.5)
    if not len(below):
        return float(rt_s[-1])
    pair = [below[0] + 1, below[0]]
    return float(np.interp(0.5, elution[pair], rt_s[pair]))
