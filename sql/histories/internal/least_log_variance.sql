-- No area is known to better than 5%, however well a few members agree.
create macro least_log_variance() as 0.05 ^ 2;
