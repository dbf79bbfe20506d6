-- What a large change that is not flagged would have taken.
create macro unproven_note(e) as
format(
    '{:.0f} times {}, but these members show only changes of {} times; {}',
    greatest(e.fold, 1 / e.fold), if(e.fold > 1, 'higher', 'lower'),
    if(e.least_fold > 1000, 'over 1000', format('{:.0f}', e.least_fold)),
    coalesce('it would take ' || e.members_needed || ' members', 'they scatter too much for more to help')
);
