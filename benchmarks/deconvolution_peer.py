"""PyMassSpec on one ANDI file, at the settings that suit it best on the simulated mixture.

Prints its version, the CPU seconds of reading and peak finding (imports left out), and the number of peaks.
"""

import contextlib
import io
import sys
import time
from importlib.metadata import version

from pyms.BillerBiemann import BillerBiemann, num_ions_threshold, rel_threshold
from pyms.GCMS.IO.ANDI import ANDI_reader
from pyms.IntensityMatrix import build_intensity_matrix_i
from pyms.Noise.SavitzkyGolay import savitzky_golay
from pyms.TopHat import tophat


def find_peaks(path):
    matrix = build_intensity_matrix_i(ANDI_reader(path))
    for ion in range(matrix.size[1]):
        smoothed = savitzky_golay(savitzky_golay(matrix.get_ic_at_index(ion), window=7), window=7)
        matrix.set_ic_at_index(ion, tophat(smoothed, struct="1.5m"))
    peaks = rel_threshold(BillerBiemann(matrix, points=5, scans=2), percent=1)
    return num_ions_threshold(peaks, n=3, cutoff=2000)


if __name__ == "__main__":
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        found = find_peaks(sys.argv[1])
    print(version("PyMassSpec"), time.process_time() - start, len(found))
