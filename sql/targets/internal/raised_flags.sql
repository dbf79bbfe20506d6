-- The flags of a list in which those that do not apply are null.
create macro raised_flags(possible) as list_filter(possible, lambda flag: flag is not null);
