-- A run as the UDFs take it. `joined` is its row of stored.history_runs, which holds its drift.
create macro as_run(its_recording, its_peaks, joined) as {
    recording: its_recording, peaks: coalesce(its_peaks, []), knots_rt_s: joined.knots_rt_s, shifts_s: joined.shifts_s,
    uncertainties_s: joined.uncertainties_s
};
