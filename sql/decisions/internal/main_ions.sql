-- The five largest ions of a spectrum, written as in a target list: `91:100 106:54`.
create macro main_ions(masses, intensities) as
list_grade_up(intensities, 'desc')[:5]
    .list_transform(lambda i: masses[i] || ':' || round(100 * intensities[i] / list_max(intensities))::integer)
    .array_to_string(' ');
