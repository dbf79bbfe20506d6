-- How much likelier an RI is if a hit is right than if it is wrong: above 1 inside its window, and the more so the
-- narrower that is, 1 at its edge, and below 1 outside. `distance` is 0 at the window's center and 1 at its edge.
-- The constants follow right and wrong hits between laboratories in MassBank: 3 at best in a window 80 wide.
create macro ri_likelihood(distance, width) as
    greatest(
        pow(least(greatest(240 / width, 2), 10), 1 - least(distance, 5) ** 2),
        0.04  -- a reference RI can itself be wrong
    );
