-- Whether two figures agree to a part in a thousand, or both are null.
create macro nearly_same(earlier, later) as
coalesce(abs(earlier - later) <= abs(later) / 1000, earlier is null and later is null);
