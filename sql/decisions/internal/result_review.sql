-- `confirmed` or `dismissed` while a result is what was reviewed; `outdated` once it is not;
-- null if there is no verdict from `result_reviews`.
create macro result_review(its_verdict, status_now, signal_now, amount_now) as
case
    when its_verdict is null then null
    when its_verdict.status = status_now
        and nearly_same(its_verdict.signal, signal_now) and nearly_same(its_verdict.amount, amount_now)
        then its_verdict.review
    else 'outdated'
end;
