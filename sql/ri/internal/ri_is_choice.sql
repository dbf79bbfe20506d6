-- True if `given` is one of `choices`, else an error. A misspelt setting must not pass for one that finds nothing.
create macro ri_is_choice(setting, given, choices) as
case
    when list_contains(choices, given) then true
    else error(format('{} must be one of: {}', setting, array_to_string(choices, ', ')))
end;
