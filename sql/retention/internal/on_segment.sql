-- The line through the points `i` and `i + 1` of `xs` and `ys`, at `x`.
create macro on_segment(x, xs, ys, i) as
ys[i] + (ys[i + 1] - ys[i]) * (x - xs[i]) / (xs[i + 1] - xs[i]);
