"""From recorded scans to ion traces that can be fitted. Deconvolution, histories and targets all start at `prepare`.

`mass_axis`, `coverage`, `figures`, `noise` and `similarity` need only NumPy. The others load the compiler, which takes
most of a second, so import them late.
"""
