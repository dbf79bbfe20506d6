-- The steps of the outlier test that is named.
create macro ri_steps(test, alpha, min_deviation) as table
from ri_deviate_steps(test, alpha, min_deviation) where test in ('grubbs', 'thompson_mean', 'thompson_median')
union all
from ri_dixon(alpha, min_deviation) where test = 'dixon'
union all
from ri_generalized_esd(alpha, min_deviation) where test = 'esd'
union all
from ri_tietjen_moore(alpha, min_deviation) where test = 'tietjen_moore'
union all
select 0, 0, 0, 0, 0, 0, false
from ri_require(
    test in ('grubbs', 'thompson_mean', 'thompson_median', 'dixon', 'tietjen_moore', 'esd', 'none'),
    'test must be one of: grubbs, thompson_mean, thompson_median, dixon, tietjen_moore, esd, none'
),
ri_require(alpha > 0 and alpha < 1, 'alpha must lie between 0 and 1')
where false;
