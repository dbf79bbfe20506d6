"""Whether a peak's ions are the target's.

Interference can only add to an ion. So the reference is the most abundant ion that leaves no other too low; ions
above it are interfered with, and the rest must be two or more.
"""

from dataclasses import dataclass

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.coverage import Booleans
from hisdb.algorithms.targets.fitting import IonFits
from hisdb.algorithms.targets.records import DETECTED, MISMATCH, REVIEW, TRACE, ions_text, masses_text
from hisdb.algorithms.targets.settings import ShapeSettings
from hisdb.algorithms.targets.traces import Stretch

MARGIN_SD = 2.0
ABUNDANCE_ERROR = 0.005  # of the main ion: lists round their minor ions, and those drift most
MAX_SLACK = 0.25
FIRM_SNR = 10.0
FIRM_IONS = 3
EXCESS = 0.1  # by which an ion may raise the signal above the least affected ion
MEASURED_EXCESS = 0.04  # the same where the standards give the ratios, which still drift over a sequence
SURE_SNR = 12.0  # of a tentative match on two ions; each further ion that agrees halves it


@dataclass(frozen=True, eq=False)
class Verdict:
    status: str
    reason: str
    height: float = 0.0
    snr: float | None = None
    interfered_mz: tuple[int, ...] = ()
    tentative: bool = False  # chance could give such a match, so its time must fit the standards'
    ions: str | None = None


def judge(fits: IonFits, stretch: Stretch, settings: ShapeSettings) -> Verdict:
    tolerance, mz = settings.tolerance_percent / 100, stretch.mz
    slack = np.minimum(ABUNDANCE_ERROR / stretch.abundance, MAX_SLACK)
    height, sd = fits.height, fits.sd
    seen = height > settings.min_snr * fits.noise
    measured = ~fits.distorted | fits.separated
    references = np.flatnonzero(seen & ~fits.distorted)
    if not len(references):
        if seen.any():
            return Verdict(MISMATCH, "the ions do not rise and fall together")
        return Verdict(TRACE, f"no ion reaches a signal-to-noise ratio of {settings.min_snr:g}")
    for reference in references:
        level = height[reference]
        noise = slack * level + MARGIN_SD * np.hypot(sd, sd[reference])
        low = np.where(fits.distorted, fits.room, height) < (1 - tolerance) * level - noise
        if not low.any():
            break
    else:
        return Verdict(MISMATCH, _ratios_text(height, stretch))

    gap = np.abs(height - level)
    within = measured & (gap <= tolerance * level + np.minimum(noise, level * (1 - tolerance)))
    agreeing = within & seen
    interfered = (fits.distorted & (fits.room > 0)) | (seen & ~within)
    unexplained = int((interfered & ~agreeing).sum())
    close = bool((gap <= tolerance / 2 * level + noise)[agreeing].all())
    count = int(agreeing.sum())
    if count < 2 and not unexplained:
        return Verdict(TRACE, f"only {masses_text(mz[agreeing])} stands above the noise")
    outvoted = count >= FIRM_IONS and unexplained >= count
    if stretch.supported and count >= FIRM_IONS:  # among many ions, some are bound to be interfered with
        unexplained = min(unexplained, 1)
    if count < max(2, unexplained) or (unexplained and count < FIRM_IONS and not close):
        return Verdict(MISMATCH, _ratios_text(height, stretch))

    snr, precision = (float(np.sort((height / scatter)[agreeing])[-2]) for scatter in (fits.noise, sd))
    widest = gap[agreeing].max() / level
    loose = widest > 2 * tolerance and level < FIRM_SNR * sd[reference]
    if count < FIRM_IONS and (loose or (snr < 2 * settings.min_snr and (unexplained or not agreeing[0]))):
        return Verdict(TRACE, f"only {masses_text(mz[agreeing])} agree, and they are near the noise")
    clean = agreeing & ~interfered
    many = count >= FIRM_IONS
    firm = precision >= FIRM_SNR and ((close and many) if interfered.any() else (close or many))
    margin = f"{max(1, np.ceil(100 * widest)):.0f}%" if widest <= tolerance else "the tolerance and their noise"
    parts = [f"{masses_text(mz[agreeing])} agree within {margin}"]
    for ions, words in (
        (interfered & agreeing, "separated from a neighbouring peak"),
        (interfered & ~agreeing, "interfered with"),
        (~interfered & ~agreeing, "too weak to test"),
    ):
        if ions.any():
            parts.append(f"{masses_text(mz[ions])} {words}")
    mean = _height(fits, stretch, clean, slack)
    found = ions_text(mz, height * stretch.abundance)
    sure = firm or snr >= SURE_SNR / 2 ** (count - unexplained - 2)
    status = DETECTED if sure and not outvoted else REVIEW
    return Verdict(status, "; ".join(parts), mean, snr, tuple(mz[interfered].tolist()), not firm or outvoted, found)


def _height(fits: IonFits, stretch: Stretch, clean: Booleans, slack: Floats) -> float:
    """The mean of the clean ions. An interference within the tolerance must not raise it much."""
    height, sd, weights = fits.height[clean], fits.sd[clean], stretch.abundance[clean]
    if stretch.shares is None:
        cap = (1 + EXCESS) * (height * (1 + slack[clean]) + MARGIN_SD * sd).min()
        return float(np.average(np.minimum(height, cap), weights=weights))
    height, sd = (values * weights / stretch.shares[clean] for values in (height, sd))
    cap = (1 + max(MEASURED_EXCESS, stretch.share_error)) * (height + MARGIN_SD * sd).min()
    return float(np.average(height, weights=weights * (height - sd <= cap)))


def _ratios_text(height: Floats, stretch: Stretch) -> str:
    found, listed = (ions_text(stretch.mz, values) for values in (height * stretch.abundance, stretch.abundance))
    return f"the ions are {found}, not {listed}"
