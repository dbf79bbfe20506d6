-- The broken line through `xs` (ascending) and `ys`, at `x`. Its first and last segments run on for ever.
-- A macro's arguments are pasted in as text, so each list of one element has its value worked out only once.
create macro interpolate(x, xs, ys) as
list_transform([{place: x, knots: xs, levels: ys}], lambda line: list_transform(
    [least(greatest(len(list_filter(line.knots, lambda knot: knot <= line.place)), 1), len(line.knots) - 1)],
    lambda i: line.levels[i]
        + (line.levels[i + 1] - line.levels[i]) * (line.place - line.knots[i]) / (line.knots[i + 1] - line.knots[i])
)[1])[1];
