-- At most one row: a run's standard against the library's, as in Table III of Adams et al. (1979). The standard is
-- the most similar component within 10% of its time in the library; there is no row if none reaches 0.3.
--   run: the run's name
--   standard: the standard's name
--   component: the component that it is
--   passed: whether the similarity is 0.5 or more, the time within 2.5%, and both skews within 25%
--   similarity: absolute similarity (Eq. 4)
--   rt_s: its time in this run
--   library_rt_s: its mean time in the library
--   library_low_rt_s: the lower end of the library's 95% range
--   library_high_rt_s: its upper end
--   low_masses: over the lowest third of its masses, both totals, the differences' mean and CV, and `skew_percent`
--   high_masses: the same over the highest third
create macro standard_check(run_name, library_name, standard_name, from_history := false, mz_range := [41, 300]) as table
with spectrum as (
    select list(mz order by mz) as mz, list(mean order by mz) as means
    from (
        select mz, sum(sum) / sum(n) as mean
        from replicate_ions
        where collection = library_name and is_history = from_history and folded_name(name) = folded_name(standard_name)
        group by mz
    )
),
times as (
    select avg(rt_s) as rt_s, stddev_samp(rt_s) as sd
    from replicate_spectra
    where collection = library_name and is_history = from_history and folded_name(name) = folded_name(standard_name)
),
compared as materialized (
    select
        c.run, c.component, c.rt_s, c.area, t.rt_s as library_rt_s, t.sd,
        standard_differences(c.mz, c.intensity, s.mz, s.means, mz_range) as d
    from decided_components as c, spectrum as s, times as t
    where c.run = run_name and coalesce(abs(c.rt_s / t.rt_s - 1) <= 0.1, true)
)
select
    run, standard_name::varchar as standard, component,
    d.similarity >= 0.5 and coalesce(abs(rt_s / library_rt_s - 1) <= 0.025, true)
        and coalesce(greatest(abs(d.low_masses.skew_percent), abs(d.high_masses.skew_percent)) <= 25, true) as passed,
    d.similarity, rt_s, library_rt_s,
    library_rt_s - 1.96 * sd as library_low_rt_s, library_rt_s + 1.96 * sd as library_high_rt_s,
    d.low_masses, d.high_masses
from compared
where d.similarity >= 0.3
order by d.similarity desc, area desc
limit 1;
