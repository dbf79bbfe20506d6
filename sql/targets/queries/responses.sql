-- The first step of `target_amounts`. Taken one by one, the steps serve both results and checks, and are planned sooner.
from target_responses($batch::integer, $runs::varchar[]);
