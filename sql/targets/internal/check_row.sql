-- One check, as in qc_results.
create macro check_row(its_kind, its_run, found, at_least, at_most, verdict, words) as {
    kind: its_kind, run: its_run::varchar, value: found::double, low: at_least::double, high: at_most::double,
    passed: verdict::boolean, finding: words
};
