-- The relative percent difference of two values: 200 (a - b) / (a + b) (Gankin 1998, Table 3).
create macro rpd(a, b) as 200 * (a - b) / nullif(a + b, 0);
