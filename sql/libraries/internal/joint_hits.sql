-- One row per peak of the relation `hits`, which is like `weighed_hits`: the hit that is most probable when an owner's
-- peaks are named together, with that `probability`. `unknowns` gives their times. `together` says that the other peaks
-- changed it much, and `claim` is 1 for the peak with the best claim to its name.
create macro joint_hits(hits, unknowns) as table
-- A compound elutes once, but for its derivatives, and for stereoisomers that the library gives names and RIs of their own.
with forms as (
    select
        owner, item, compound, min(rank) as rank, any_value(probability) as own, max(weight) as weight,
        bool_or(probability >= 0.04 and ri_verdict is distinct from 'rejected') as contends,
        hash(compound, derivative, if(order_ri is null, null, lower(name))) as form, min(order_ri) as low, max(order_ri) as high
    from query_table(hits)
    group by owner, item, compound, form
    having contends or min(rank) = 1
),
claims as materialized (
    select
        owner, item, compound, form, rank, own, u.rt_s,
        if(contends, form, hash(form, item)) as contested,
        own * weight / greatest(sum(weight) over (partition by owner, item, compound), 1e-300) as probability,
        (min(low) over same + max(high) over same) / 2 as order_ri,
        row_number() over (partition by owner order by item, rank) as place
    from forms
    join query_table(unknowns) as u using (owner, item)
    window same as (partition by owner, form)
),
solved as materialized (
    select
        owner,
        joint_probabilities(
            list({peak: item, rt_s: rt_s, name: contested, probability: probability, ri: order_ri} order by place)
        ) as joint
    from claims
    group by owner
),
weighed as (
    select
        c.* exclude (probability), s.joint[c.place] as of_form,
        sum(of_form) over (partition by owner, item, compound) as of_compound,
        sum(of_form) over (partition by owner, form) as anywhere
    from claims as c
    join solved as s using (owner)
),
chosen as (
    select *, row_number() over (partition by owner, form order by of_compound desc, item) as claim
    from (from weighed qualify row_number() over (partition by owner, item order by of_compound desc, of_form desc, rank) = 1)
)
select
    owner, item, rank, claim, own,
    -- Two pieces of one peak share its probability. The better keeps it, as far as the name belongs anywhere in the run.
    if(claim = 1, greatest(of_compound, least(own, anywhere)), of_compound) as probability,
    rank > 1 or probability > own + 0.1 as together
from chosen;
