-- How much laboratories usually differ, in index units: 5-10 on non-polar phases and 10-25 on polar ones
-- (Koo 2014, section 3.2). An unknown class gets the wider range.
create macro ri_usual_sd(column_class) as
if(column_class like '%non-polar', {'low': 5, 'high': 10}, {'low': 10, 'high': 25});
