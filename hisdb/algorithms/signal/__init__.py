"""From recorded scans to ion traces that can be fitted. Deconvolution, histories and targets all start at `prepare`.

`survey`, `ion_peaks`, `shapes` and `compiled` load the compiler, which is slow. The rest need only NumPy.
"""
