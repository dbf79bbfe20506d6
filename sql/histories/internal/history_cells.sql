-- One row per entry that was measured in a member of a history (of all, given null), as people have left it.
create macro history_cells(of_history) as table
with kept as (from stored_cells(of_history))
from decided_cells('kept');
