-- The broken line through `xs` (ascending) and `ys`, at `x`. Its first and last segments run on for ever.
-- The list of one segment spares a search for each use of `i`, since a macro's arguments are pasted in as text.
create macro interpolate(x, xs, ys) as
list_transform(
    [least(greatest(len(list_filter(xs, lambda knot: knot <= x)), 1), len(xs) - 1)],
    lambda i: ys[i] + (ys[i + 1] - ys[i]) * (x - xs[i]) / (xs[i + 1] - xs[i])
)[1];
