-- Of `flag_reviews`' verdicts, the one on the flag of this status, time and base peak; null while it is open.
create macro flag_review(all_verdicts, flag_status, flag_rt_s, flag_mz) as
list_filter(
    all_verdicts,
    lambda verdict: verdict.status = flag_status and flag_rt_s between verdict.from_s and verdict.to_s
        and list_contains(verdict.main_mz, flag_mz)
)[1];
