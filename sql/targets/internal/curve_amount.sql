-- The amount at which c0 + c1 x + c2 x^2 gives `y`, on its rising branch. Below half the lowest standard, and past
-- the top of a parabola, the amount is proportional to the response: so it is always positive and always rises.
create macro curve_amount(y, c0, c1, c2, lowest) as case
    when c2 < 0 and y > c0 - c1 * c1 / (4 * c2) then y * (-c1 / (2 * c2)) / (c0 - c1 * c1 / (4 * c2))
    when y < c0 + c1 * lowest / 2 + c2 * lowest * lowest / 4 and c1 + c2 * lowest >= 0
        then y * (lowest / 2) / (c0 + c1 * lowest / 2 + c2 * lowest * lowest / 4)
    when c2 > 0 and c1 < 0 and y < c0 - c1 * c1 / (4 * c2) then y * (-c1 / (2 * c2)) / (c0 - c1 * c1 / (4 * c2))
    when c1 > 0 then 2 * (y - c0) / (c1 + sqrt(greatest(c1 * c1 + 4 * c2 * (y - c0), 0)))
    else (sqrt(greatest(c1 * c1 + 4 * c2 * (y - c0), 0)) - c1) / nullif(2 * c2, 0)
end;
