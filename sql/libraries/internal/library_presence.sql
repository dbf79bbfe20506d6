-- One row per row of the relation `queries` (query, owner, odds, telling): the probability that its compound is
-- `present` among its candidates, and the `library_share` of its owner's compounds that the library holds. `odds` are
-- those that would hold if the share were one half. The share has a Beta(2, 2) prior, so a lone query keeps its odds.
-- A model's errors are much alike for all peaks of a run and do not average out, so however many peaks there are,
-- they count for at most `most_peaks`.
create macro library_presence(queries, most_peaks) as table
with given as materialized (
    -- One held compound in twenty does not reach the candidates, and looks absent.
    select
        query, owner, telling, share, share * 0.95 * odds as found,
        share * (0.95 * odds + 0.05) + 1 - share as likelihood
    from query_table(queries), (select (step + 0.5) / 20 as share from range(20) as steps (step))
),
tried as (
    select
        owner, share,
        ln(share * (1 - share)) + coalesce(sum(ln(likelihood)) filter (telling), 0)
            * most_peaks / (most_peaks - 1 + count(*) filter (telling)) as log_posterior
    from given
    group by owner, share
),
posterior as (
    select owner, share, exp(log_posterior - max(log_posterior) over (partition by owner)) as weight from tried
)
select query, weighted_avg(found / likelihood, weight) as present, weighted_avg(share, weight) as library_share
from given
join posterior using (owner, share)
group by query;
