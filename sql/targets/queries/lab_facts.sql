-- What the stored runs say of a list that is to run on them: their full scans' usual range, their length, their RIs.
select
    median(acquired_mz[1].low) filter (acquisition = 'scan') as low_mz,
    median(acquired_mz[-1].high) filter (acquisition = 'scan') as high_mz,
    min(start_s) as start_s,
    max(end_s) as end_s,
    exists (from stored.ladders) as has_ladder
from stored.runs;
