-- The broken line through `xs` (ascending) and `ys`, at `x`. Its first and last segments run on for ever.
create macro interpolate(x, xs, ys) as
on_segment(x, xs, ys, least(greatest(len(list_filter(xs, lambda knot: knot <= x)), 1), len(xs) - 1));
