from ri_windows_with(
    confidence := $confidence, published := $published, test := $test, distribution := $distribution::varchar,
    pooling := $pooling::varchar, merging := $merging
)
where compound = $compound
order by column_class, program;
