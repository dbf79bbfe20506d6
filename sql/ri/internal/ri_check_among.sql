-- ri_check, against any relation like ri_windows.
create macro ri_check_among(windows, identifier, measured, given_class, given_program, method_name) as table
select
    coalesce(w.compound, asked.text) as compound,
    asked.value as measured_ri,
    case
        when asked.on_fame_scale or asked.value is null or isnan(asked.value) or w.low is null then 'no basis'
        when asked.value between w.low and w.high then 'inside'
        else 'outside'
    end as verdict,
    coalesce(w.column_class, asked.of_class, 'unknown') as column_class,
    coalesce(w.program, asked.of_program, 'unknown') as program,
    w.n, w.ri, w.low, w.high, w.basis,
    if(asked.on_fame_scale, 'the method is on the FAME scale, and published values are not', w.note) as note
from (
    select
        identifier::varchar as text,
        measured::double as value,
        coalesce(ri_spelled_class(given_class::varchar), m.column_class) as of_class,
        coalesce(ri_spelled_program(given_program::varchar), m.program) as of_program,
        coalesce(m.ri_scale = 'fame', false) as on_fame_scale
    from (select method_name::varchar as method_asked)
    left join methods as m on m.method = method_asked
) as asked,
ri_window_among(windows, asked.of_class, asked.of_program, asked.text, asked.text, asked.text, asked.text) as w;
