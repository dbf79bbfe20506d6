-- One row per compound and ion of `replicate_spectra`. A replicate that lacks the ion counts as zero.
create view replicate_ions as
with counted as (
    select
        is_history, collection, replicate_of,
        min(name) over same as name, count(*) over same as n, mz, percent
    from replicate_spectra
    window same as (partition by is_history, collection, replicate_of)
)
select is_history, collection, replicate_of, name, mz, n, sum(percent) as sum, sum(percent * percent) as sum_of_squares
from (select * exclude (mz, percent), unnest(mz) as mz, unnest(percent) as percent from counted)
group by all;
