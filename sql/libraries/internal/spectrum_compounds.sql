-- One row per library spectrum, with its compound: the InChIKey's first 14 characters, else the CAS number, else the
-- name. A spectrum that lacks an identifier takes it from the others of its CAS number or name, if those agree.
create view spectrum_compounds as
with by_cas as (
    select
        library, spectrum, cas, lower(name) as plain_name,
        coalesce(
            inchikey[:14],
            case when cas is not null and min(inchikey[:14]) over same = max(inchikey[:14]) over same
                then min(inchikey[:14]) over same end,
            cas
        ) as identifier
    from stored.library_spectra
    window same as (partition by library, cas)
)
select
    library, spectrum,
    coalesce(
        identifier,
        case when min(identifier) over same = max(identifier) over same then min(identifier) over same end,
        plain_name
    ) as compound
from by_cas
window same as (partition by library, plain_name);
