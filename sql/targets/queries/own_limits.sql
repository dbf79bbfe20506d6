-- The limits that the methods of the chosen runs set.
select method, target, name, high
from acceptance_limits
where not is_default and method in (select method from stored.runs semi join chosen using (run));
