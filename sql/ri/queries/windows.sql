from ri_windows where compound = $compound order by column_class, program;
