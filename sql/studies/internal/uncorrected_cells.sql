-- The cells of `history_table` in no order, each with its own time and RI.
create macro uncorrected_cells(of_history, filling) as table
select
    c.run, c.entry, c.join_order, c.rt_s, c.ri, c.area, c.rel_conc, c.detection_limit, c.changed,
    if(filling and c.state = 'PRESENT' and c.component is null, 'FILLED', c.state) as state
from every_cell(of_history, true, filling) as c, comparison_settings(of_history) as s
where s.settings != '';
