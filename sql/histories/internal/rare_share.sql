-- An entry that so few members hold is pointed out in a run, since one odd member keeps it from ever being NEW.
create macro rare_share() as 0.125;
