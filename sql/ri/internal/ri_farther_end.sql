-- The position, 1 or -1, of the end of an ascending list that lies farther from `center`. A tie takes the high end.
create macro ri_farther_end(ris, center) as
if(center - ris[1] > ris[-1] - center + 1e-9, 1, -1);
