-- As in algorithms/studies/drift.py: a line, a residual, and one left out.
create macro least_qcs() as 4;
