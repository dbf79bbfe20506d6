select compound from ri_matches($text, $text, $text, $text) order by compound;
