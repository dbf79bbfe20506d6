-- One row per acceptance limit that a method file may set, with its default. A null limit is worked out, or not used.
create view default_limits as
select position, name, low::double as low, high::double as high, meaning
from (
    values
    (1, 'standard_error_percent', null, 20, 'error of a standard read back from the curve'),
    (2, 'lowest_standard_error_percent', null, null, 'error of the lowest standard; else as for the others'),
    (3, 'rse_percent', null, 20, 'relative standard error of the curve'),
    (4, 'levels', null, null, 'levels in the curve'),
    (5, 'lod', null, null, 'limit of detection, as injected; a higher estimate is used in its place'),
    (6, 'loq', null, null, 'limit of quantitation, as injected; a higher estimate is used in its place'),
    (7, 'check_error_percent', null, 20, 'error of a check standard'),
    (8, 'blank_amount', null, null, 'amount in a blank; else the limit of detection that the standards give'),
    (9, 'blank_percent_of_sample', null, 10, 'response of a blank, against that of a sample'),
    (10, 'internal_standard_recovery_percent', 50, 200, 'signal of an internal standard, against that in the standards'),
    (11, 'surrogate_recovery_percent', 70, 130, 'recovery of a surrogate'),
    (12, 'spike_recovery_percent', 70, 130, 'recovery of a matrix spike'),
    (13, 'duplicate_rpd_percent', null, 30, 'relative percent difference of duplicates'),
    (14, 'ion_ratio_percent', null, null, 'error of an ion ratio; else the tolerance of the search'),
    (15, 'time_shift_s', null, null, 'distance from the time in the standards; else from the width of the peak'),
    (16, 'width_percent', null, 140, 'width of a peak, against the widest in the standards'),
    (17, 'standards_age_days', null, 30, 'time between a run and its standards')
) as defaults (position, name, low, high, meaning);
