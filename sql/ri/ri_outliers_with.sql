-- One row per value that an outlier test rejects, with the settings of ri_outlier_steps.
--   record: the value's number in ri_records
--   compound: its compound
--   ri: the value
--   column_class: the stationary phase's class
--   program: the temperature program
--   data_type: the kind of index; each is tested apart
--   test: the test that rejected it
--   statistic: the test's statistic
--   critical: its critical value
--   reason: the same in words
create macro ri_outliers_with(test := 'grubbs', alpha := 0.05, min_deviation := 5) as table
select
    record, compound, ri, column_class, program, data_type, test as test, statistic, critical,
    format(
        '{:.1f} {} {:.1f}, the {} of {} values; {} statistic {:.3f}, critical value {:.3f}{}',
        abs(ri - center), if(ri > center, 'above', 'below'), center, if(test = 'thompson_median', 'median', 'mean'),
        n, test, statistic, critical,
        if(if(test = 'tietjen_moore', statistic < critical, statistic > critical), '', '; masked by a later outlier')
    ) as reason
from ri_outlier_steps(test, alpha, min_deviation)
where rejected;
