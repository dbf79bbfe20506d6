-- The core of folded_name(), and the whole of the name keys in a format 1 database: case, the kind of separator, and
-- the first Greek letters, which NIST writes .alpha. Signs and letters of stereochemistry stay, since isomers differ.
create macro ri_name_key(name) as
lower(name)
    .replace('α', 'alpha').replace('β', 'beta').replace('γ', 'gamma').replace('δ', 'delta')
    .regexp_replace('[.«](alpha|beta|gamma|delta)[.»]', '\1', 'g')
    .regexp_replace('[\s_\x{a0}\x{2010}-\x{2015}\x{2212}-]+', ' ', 'g')
    .trim()
    .nullif('');
