-- The steps of the outlier test that is named.
create macro ri_steps(test, alpha, min_deviation) as table
from ri_grubbs(alpha, min_deviation) where test = 'grubbs'
union all
from ri_thompson_tau(test = 'thompson_median', alpha, min_deviation) where test in ('thompson_mean', 'thompson_median')
union all
from ri_dixon(alpha, min_deviation) where test = 'dixon'
union all
from ri_generalized_esd(alpha, min_deviation) where test = 'esd'
union all
from ri_tietjen_moore(alpha, min_deviation) where test = 'tietjen_moore'
union all
select 0, 0, 0, 0, 0, 0, false
where not ri_is_choice(
    'test', test, ['grubbs', 'thompson_mean', 'thompson_median', 'dixon', 'tietjen_moore', 'esd', 'none']
);
