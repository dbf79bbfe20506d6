"""How one compound's log amount depends on a grouping or a number, where some amounts lie under their limits.

With nothing censored, the F ratios are those of the t test, the analysis of variance (with repeated measures, if
paired) and the regression line. With censoring, only detected values count as degrees of freedom.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.studies.censored import CensoredFit, Flags

LEAST_SD = 1e-6  # of a log: an internal standard varies less, by rounding alone
LARGEST_EXPONENT = 700.0

NOT_ACQUIRED = "acquired in too few runs"
UNDETECTED = "detected in too few runs"
CONSTANT = "does not vary"


class Effect(NamedTuple):
    """`log_fold` is the group numbered `level` against `reference`; for a trend, its end against its start."""

    n: int
    detected: int
    note: str | None = None  # why there is no test
    f_ratio: float | None = None
    model_df: int | None = None
    error_df: int | None = None
    level: int | None = None
    reference: int | None = None
    log_reference: float | None = None
    log_fold: float | None = None
    log_fold_se: float | None = None
    log_fold_df: int | None = None
    bound: int = 0  # 1 or -1 where the true log fold may lie any distance above or below
    comparisons: int | None = None  # of which this one is the largest
    sd: float | None = None
    means: Sequence[float | None] = ()  # by group; null where nothing was detected
    mean_ses: Sequence[float | None] = ()


def group_effect(
    logs: Floats, detected: Flags, groups: Integers, reference: int | None = None, pairs: Integers | None = None
) -> Effect:
    """Groups count from 0. With no `reference`, two are compared in order, and of more the highest with the lowest."""
    if pairs is not None:
        whole = np.flatnonzero(np.bincount(pairs)[pairs] == len(np.unique(groups)))
        whole = whole[np.lexsort((groups[whole], pairs[whole]))]
        logs, detected, groups = logs[whole], detected[whole], groups[whole]
    counts = Effect(len(logs), int(detected.sum()))
    sizes, held, found = np.bincount(groups), groups[detected], logs[detected]
    detections = np.bincount(held, minlength=len(sizes))
    acquired, shown = np.flatnonzero(sizes), np.flatnonzero(detections)
    if len(logs) <= len(acquired) or len(acquired) < 2 or (reference is not None and reference not in acquired):
        return counts._replace(note=NOT_ACQUIRED)
    error_df = counts.detected - len(shown)
    if error_df < 1:
        return counts._replace(note=UNDETECTED)
    if np.abs(found - np.bincount(held, found)[held] / detections[held]).max() < LEAST_SD:
        return counts._replace(note=CONSTANT)

    centre = float(found.mean())
    logs = logs - centre
    # A group with nothing detected fits perfectly, at any mean far enough under its limits.
    fitted = detections[groups] > 0 if len(shown) < len(acquired) else slice(None)
    design = (shown[:, None] == groups[fitted]).astype(float).T
    null, full = _level_fit(logs, detected), CensoredFit(logs[fitted], detected[fitted], design)
    unbiasing = counts.detected / error_df
    covariance, model_df = unbiasing * full.covariance(), len(acquired) - 1
    means = np.bincount(groups, logs) / np.maximum(sizes, 1)  # which leaves a group of limits at their mean
    means[shown] = full.coefficients
    level, against, comparisons = _widest_gap(means, acquired, shown, reference)
    contrast = (shown == level).astype(float) - (shown == against)

    if pairs is None:
        f_ratio = _f_ratio(null, full, counts.detected, model_df, error_df)
        variance, fold_df = float(contrast @ covariance @ contrast), error_df
    else:
        pair_count = len(logs) // len(acquired)
        f_ratio = _repeated_measures_f(null.completed().reshape(pair_count, -1))
        by_pair = (full.influences() @ contrast).reshape(pair_count, -1).sum(axis=1)
        variance = float(by_pair @ by_pair) * pair_count / (pair_count - 1)
        fold_df, error_df = min(error_df, pair_count - 1), min(error_df, model_df * (pair_count - 1))

    ses = dict(zip(shown.tolist(), np.sqrt(np.diag(covariance)).tolist(), strict=True))
    return counts._replace(
        f_ratio=f_ratio,
        model_df=model_df,
        error_df=error_df,
        level=level,
        reference=against,
        log_reference=float(means[against]) + centre,
        log_fold=float(means[level] - means[against]),
        log_fold_se=math.sqrt(variance),
        log_fold_df=fold_df,
        bound=int(level in ses) - int(against in ses),
        comparisons=comparisons,
        sd=full.sd * math.sqrt(unbiasing),
        means=[float(means[group]) + centre if group in ses else None for group in range(len(sizes))],
        mean_ses=[ses.get(group) for group in range(len(sizes))],
    )


def trend_effect(logs: Floats, detected: Flags, positions: Floats) -> Effect:
    """`positions` run from 0 to 1 over the study."""
    counts = Effect(len(logs), int(detected.sum()))
    if len(logs) < 3 or not np.ptp(positions):
        return counts._replace(note=NOT_ACQUIRED)
    if counts.detected < 3:
        return counts._replace(note=UNDETECTED)
    design, held = np.column_stack([np.ones(len(logs)), positions]), positions[detected]
    centre = float(logs[detected].mean())
    logs, offsets = logs - centre, held - held.mean()
    line = offsets * (offsets @ logs[detected]) / (offsets @ offsets) if np.ptp(held) else 0
    if np.abs(logs[detected] - line).max() < LEAST_SD:
        return counts._replace(note=CONSTANT)

    # If all is detected at one end, no slope is too steep. The least is what the limits at the other end allow:
    # those next to it would give a steeper line, but only its extrapolation, to folds that nothing measured shows.
    bound = int(held.min() == positions.max()) - int(held.max() == positions.min())
    if bound:
        end = positions == held[0]
        full, error_df = _level_fit(logs[end], detected[end]), counts.detected - 1
        gaps = np.abs(positions - held[0])
        gap = float(gaps.max())
        slope = bound * float(full.coefficients[0] - logs[gaps == gap].mean()) / gap
        variance = full.covariance()[0, 0] / gap**2
    else:
        full, error_df = CensoredFit(logs, detected, design), counts.detected - 2
        slope, variance = float(full.coefficients[1]), full.covariance()[1, 1]
    unbiasing = counts.detected / error_df
    return counts._replace(
        f_ratio=_f_ratio(_level_fit(logs, detected), full, counts.detected, 1, error_df),
        model_df=1,
        error_df=error_df,
        log_reference=centre + float(full.coefficients[0]) - slope * (bound > 0),
        log_fold=slope,
        log_fold_se=math.sqrt(unbiasing * variance),
        log_fold_df=error_df,
        bound=bound,
        comparisons=1,
        sd=full.sd * math.sqrt(unbiasing),
    )


def _level_fit(logs: Floats, detected: Flags) -> CensoredFit:
    return CensoredFit(logs, detected, np.ones((len(logs), 1)))


def _f_ratio(null: CensoredFit, full: CensoredFit, detected: int, model_df: int, error_df: int) -> float:
    """In least squares, twice the log likelihood ratio is n log(1 + F model_df / error_df)."""
    exponent = 2 * max(full.log_likelihood - null.log_likelihood, 0) / detected
    return math.expm1(min(exponent, LARGEST_EXPONENT)) * error_df / model_df


def _repeated_measures_f(table: Floats) -> float:
    """Pairs by groups. Censored values were completed without regard to their group, so they feign no difference."""
    within = table - table.mean(axis=1, keepdims=True)
    means = within.mean(axis=0)
    error = max(float(((within - means) ** 2).sum()), LEAST_SD**2)
    return len(table) * (len(table) - 1) * float(means @ means) / error


def _widest_gap(means: Floats, acquired: Integers, shown: Integers, reference: int | None) -> tuple[int, int, int]:
    """The two groups to quote, and how many comparisons they were chosen from. One at least has detected values."""
    if reference is None and len(acquired) > 2:
        top = int(shown[np.argmax(means[shown])])
        others = acquired[acquired != top]
        return top, int(others[np.argmin(means[others])]), math.comb(len(acquired), 2)
    against = int(acquired[0]) if reference is None else reference
    others = acquired[acquired != against] if against in shown else shown
    gaps = means[others] - means[against]
    known = np.where(np.isin(others, shown), np.abs(gaps) if against in shown else gaps, -gaps)  # a limit only bounds
    return int(others[np.argmax(known)]), against, len(acquired) - 1
