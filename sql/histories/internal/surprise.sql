-- What one compound adds to a run's unusualness: its squared standard score, up to that of five standard deviations.
-- A clear compound that no other member holds, or a usual one that is clearly gone, counts as that much.
create macro surprise(squared_score, is_new, is_gone) as
case when is_new or is_gone then 25 else least(coalesce(squared_score, 0), 25) end;
