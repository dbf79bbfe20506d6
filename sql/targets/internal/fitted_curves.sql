-- One row per batch, calibration and target that has a usable standard: its curve. `responses` names a relation with
-- the rows of target_responses.
--
-- Every model is fitted with every weighting, by orthogonal polynomials, which stay exact over many decades. A curve
-- must rise over its whole range. Unless one was asked for, it also needs more levels than coefficients, and the least
-- relative standard error wins, with each further coefficient having to cut it by a fifth. Errors under 2%
-- count as 2%, since injections do not repeat better.
create macro fitted_curves(responses) as table
with given as (
    select
        batch, calibration, target, curve_asked, weighting_asked, unit, acquired_at, snr, detected, used,
        known_amount / dilution as x,
        response as y,
        status in ('NOT_ACQUIRED', 'NO_RI') as unmeasured
    from query_table(responses)
    where is_standard and known_amount > 0
),
ranges as (
    select
        batch, calibration, target,
        any_value(curve_asked) as curve_asked,
        min(x) filter (used) as lowest,
        max(x) filter (used) as highest,
        count(*) filter (used) as n,
        count(distinct x::float) filter (used) as levels,
        max(unit) as unit,
        count(distinct plain_unit(unit)) > 1 as mixed_units,
        min(acquired_at) filter (used) as first_at,
        max(acquired_at) filter (used) as last_at,
        arg_min(3 * x / snr, x) filter (used) as noise_limit,
        list(x) filter (not detected and not unmeasured) as missed,
        list(x) filter (used) as xs,
        list(y) filter (used) as ys,
        any_value(weighting_asked) as weighting_asked
    from given
    group by all
    having n > 0
),
weighted as (
    select r.*, k.weighting, k.exponent, unnest(xs) as x, unnest(ys) as y, pow(lowest / x, k.exponent) as w
    from ranges as r
    join (values ('none', 0), ('1/x', 1), ('1/x2', 2)) as k (weighting, exponent)
        on r.weighting_asked in ('auto', k.weighting)
),
centred as (
    select *, sum(w * x) over fit / sum(w) over fit as mean_x, x - mean_x as u
    from weighted
    window fit as (partition by batch, calibration, target, weighting)
),
orthogonal as (
    select
        *,
        sum(w * u * u * u) over fit / nullif(sum(w * u * u) over fit, 0) as alpha,
        sum(w * u * u) over fit / sum(w) over fit as beta,
        u * u - alpha * u - beta as q
    from centred
    window fit as (partition by batch, calibration, target, weighting)
),
projected as (
    select
        *,
        sum(w * x * y) over fit / sum(w * x * x) over fit as factor,
        sum(w * y) over fit / sum(w) over fit as b0,
        sum(w * u * y) over fit / nullif(sum(w * u * u) over fit, 0) as b1,
        sum(w * q * y) over fit / nullif(sum(w * q * q) over fit, 0) as b2
    from orthogonal
    window fit as (partition by batch, calibration, target, weighting)
),
modelled as (
    select
        batch, calibration, target, weighting, exponent, curve_asked, x, y, w, n, levels, lowest, highest,
        m.curve, m.terms,
        if(m.terms = 3, b2, 0) as c2,
        if(m.terms = 1, factor, b1 - c2 * (2 * mean_x + coalesce(alpha, 0))) as c1,
        if(m.terms = 1, 0, b0 - b1 * mean_x + c2 * (mean_x * mean_x + alpha * mean_x - beta)) as c0
    from projected
    join (values ('response-factor', 1), ('linear', 2), ('quadratic', 3)) as m (curve, terms) on levels >= m.terms
),
scored as (
    select
        batch, calibration, target, weighting, exponent, curve, terms, curve_asked, levels,
        any_value(c0) as intercept, any_value(c1) as slope, any_value(c2) as curvature,
        nullif(count(*) - terms, 0) as freedom,
        100 * sqrt(sum(pow(curve_amount(y, c0, c1, c2, lowest) / x - 1, 2)) / freedom) as rse_percent,
        sum(w * pow(y - c0 - c1 * x - c2 * x * x, 2)) as squares,
        1 - squares / nullif(sum(w * y * y) - pow(sum(w * y), 2) / sum(w), 0) as r_squared,
        sqrt(squares / freedom) / any_value(c1 + 2 * c2 * lowest) as lowest_sd  -- w is 1 at the lowest standard
    from modelled
    where c1 + 2 * c2 * lowest > 0 and c1 + 2 * c2 * highest > 0
    group by batch, calibration, target, weighting, exponent, curve, terms, curve_asked, levels
),
chosen as (
    select *
    from scored
    where curve = curve_asked or terms = 1 or (levels > terms and curve_asked in ('auto', 'quadratic'))
    qualify row_number() over (
        partition by batch, calibration, target
        order by curve != curve_asked, greatest(coalesce(rse_percent, 2), 2) * pow(1.25, terms), terms, exponent desc
    ) = 1
)
select
    c.batch, c.calibration, c.target, c.curve, c.weighting, c.intercept, c.slope, c.curvature,
    r.n, r.levels, r.lowest, r.highest, r.unit, c.rse_percent,
    if(r.levels > 1, c.r_squared, null) as r_squared,
    greatest(3.3 * c.lowest_sd, r.noise_limit, list_max(list_filter(r.missed, lambda m: m < r.lowest))) as lod,
    greatest(10 * c.lowest_sd, r.noise_limit * 10 / 3, lod) as loq,
    list_filter([
        if(r.levels < 3 or r.levels <= c.terms, 'few_levels', null),
        if(c.curve_asked not in ('auto', c.curve), 'other_curve', null),
        if(c.rse_percent > 20, 'poor_fit', null),
        if(r.mixed_units, 'mixed_units', null)
    ], lambda flag: flag is not null) as flags,
    r.first_at, r.last_at
from chosen as c
join ranges as r on r.batch = c.batch and r.calibration = c.calibration and r.target = c.target;
