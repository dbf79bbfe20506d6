-- The rows of the relation `spectra` (pool, inchikey, cas, name, and any others), each with its `compound`: the
-- InChIKey's first 14 characters, else the CAS number, else the name. A spectrum that lacks an identifier takes it from
-- the others of its CAS number or name in its pool, if those agree.
create macro compounds_within(spectra) as table
with by_cas as (
    select
        *, lower(name) as plain_name,
        coalesce(
            inchikey[:14],
            case when cas is not null and min(inchikey[:14]) over same = max(inchikey[:14]) over same
                then min(inchikey[:14]) over same end,
            cas
        ) as identifier
    from query_table(spectra)
    window same as (partition by pool, cas)
)
select
    * exclude (plain_name, identifier),
    coalesce(
        identifier,
        case when min(identifier) over same = max(identifier) over same then min(identifier) over same end,
        plain_name
    ) as compound
from by_cas
window same as (partition by pool, plain_name);
