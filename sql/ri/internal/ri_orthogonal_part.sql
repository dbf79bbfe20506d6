-- What is left of `vector` once its projection on `direction` is taken away.
create macro ri_orthogonal_part(vector, direction) as
list_transform(
    [list_dot_product(vector, direction) / list_dot_product(direction, direction)],
    lambda share: list_transform(vector, lambda item, i: item - share * direction[i])
)[1];
