-- One row per decision that could not be applied when its subject was last brought up to date.
create table stored.lapsed_decisions (
    decision integer not null,
    lapsed varchar not null  -- why
);
