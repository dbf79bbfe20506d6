-- One row per component of these runs whose best spectral score reaches `min_score`, as a hit for `filtered_by_ri`.
create macro best_matches(run_names, in_libraries, min_score) as table
with unknowns as materialized (from component_queries(run_names, true)),
without_ris as (select * replace (null::double as judged_ri, false as by_order) from unknowns)
select
    u.owner as run, u.item as component, u.rt_s, if(u.ri_scale = 'alkane', u.judged_ri, null) as ri, h.name, h.compound,
    h.score, literature_keys(h.name, h.derivative, h.cas, h.inchikey) as keys, u.column_class, u.program
from weighed_hits('without_ris', in_libraries, 1, false, null) as h
join unknowns as u using (owner, item)
where h.score >= min_score and not h.ruled_out
qualify row_number() over (partition by u.owner, u.item order by h.score desc, h.library, h.spectrum) = 1;
