-- How much likelier an RI is if a hit is right than if it is wrong: above 1 inside its window, and the more so the
-- narrower that is, 1 at its edge, and below 1 outside. `distance` is 0 at the window's center and 1 at its edge.
create macro ri_likelihood(distance, width) as
    greatest(
        pow(least(greatest(400 / width, 2), 20), 1 - least(distance, 5) ** 2),  -- wrong hits spread over some 400 units
        0.02  -- a reference RI can itself be wrong
    );
