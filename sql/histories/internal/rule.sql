-- One line of `verdict`.
create macro rule(its_reason, its_status, it_applies, its_note) as
{reason: its_reason, status: its_status, applies: it_applies, note: its_note::varchar};
