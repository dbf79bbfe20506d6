from described_entries($history) order by rt_s, entry;
