-- Exactly one row: the window of `windows`, a relation like ri_windows, that serves a compound under a condition.
-- The class must be the same. So must the program, unless either side does not know it.
create macro ri_window_among(windows, wanted_class, wanted_program, its_name, its_cas, its_inchikey, its_cid) as table
select
    m.compound, w.column_class, w.program, w.n, w.ri, w.low, w.high, w.basis, m.matched_by,
    case
        when m.candidates = 0 then 'no records of this compound'
        when m.candidates > 1 then 'several compounds go by this identifier'
        when w.compound is null then 'no values under this column class and program'
        else w.note
    end as note
from (
    select *, coalesce(wanted_class, 'unknown') as asked_class, coalesce(wanted_program, 'unknown') as asked_program
    from (
        select
            count(*) as candidates,
            if(count(*) = 1, min(found.compound), null) as compound,
            if(count(*) = 1, min(found.matched_by), null) as matched_by
        from ri_matches(its_name, its_cas, its_inchikey, its_cid) as found
    )
) as m
left join query_table(windows) as w
    on w.compound = m.compound
    and w.column_class = m.asked_class
    and (w.program in (m.asked_program, 'unknown') or m.asked_program = 'unknown')
qualify row_number() over (order by w.program = m.asked_program desc, w.n desc, w.program) = 1;
