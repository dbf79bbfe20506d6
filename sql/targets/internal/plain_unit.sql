-- A unit as it is compared with another: "µg / mL" is "ug/ml".
create macro plain_unit(written) as lower(translate(written, 'µμ ', 'uu'));
