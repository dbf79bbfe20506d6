"""Simulated runs with known answers, for the demo, tests and benchmarks."""

from hisdb.simulate.instrument import Instrument, simulate_scans
from hisdb.simulate.mixtures import random_mixture, replicate
from hisdb.simulate.peaks import Peak
from hisdb.simulate.scoring import Score, score_components
from hisdb.simulate.spectra import Spectrum, alkane_spectrum, fame_spectrum, random_spectrum

__all__ = [
    "Instrument",
    "Peak",
    "Score",
    "Spectrum",
    "alkane_spectrum",
    "fame_spectrum",
    "random_mixture",
    "random_spectrum",
    "replicate",
    "score_components",
    "simulate_scans",
]
