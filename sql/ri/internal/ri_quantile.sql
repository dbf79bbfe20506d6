-- A quantile of a list, as quantile_cont gives it. That takes only a constant share.
create macro ri_quantile(numbers, share) as
[
    q.sorted[1 + floor(q.place)::integer] * (1 - q.place % 1) + q.sorted[1 + ceil(q.place)::integer] * (q.place % 1)
    for q in [{sorted: list_sort(numbers), place: (list_count(numbers) - 1) * share::double}]
][1];
