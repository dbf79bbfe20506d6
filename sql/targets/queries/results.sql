with amounts_found as (from amounts)
from result_columns('amounts_found');
