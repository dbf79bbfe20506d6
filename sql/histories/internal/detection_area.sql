-- The least area that counts as present; DETECTION_SDS in algorithms/measuring.
create macro detection_area(standard_error) as 4 * standard_error;
