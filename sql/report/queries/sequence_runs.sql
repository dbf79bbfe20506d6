select run from stored.runs semi join stored.target_signals using (run) where sequence = $sequence;
