-- A list less its item at `position`, which is 1 or -1.
create macro ri_without_end(items, position) as
if(position = 1, items[2:], items[:-2]);
