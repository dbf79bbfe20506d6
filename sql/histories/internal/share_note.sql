-- An area beside what the weaker members would show.
create macro share_note(e, its_area) as
format('under {:.0f}% of what the weaker members hold', greatest(1, ceil(100 * its_area / e.weak_area)));
