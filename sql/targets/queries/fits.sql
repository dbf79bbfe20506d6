with responses_found as materialized (from responses)
from fitted_curves('responses_found');
