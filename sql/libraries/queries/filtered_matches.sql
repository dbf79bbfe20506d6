with chosen_windows as materialized (from ri_windows_with(confidence := $confidence, published := $published))
select $confidence::double as confidence, * from filtered_by_ri('matched', 'chosen_windows') order by 2, 3;
