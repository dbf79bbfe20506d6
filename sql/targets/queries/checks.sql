with amounts_found as (from amounts), curves_found as (from curves)
from checks_of('amounts_found', 'curves_found');
