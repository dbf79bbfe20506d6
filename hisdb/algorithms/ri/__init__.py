"""What iMatch2 (Koo 2014) needs beyond SQL: critical values, and deciding which records are of one compound."""
