-- With fewer shared compounds than this, a median ratio is not robust, and runs count as equally loaded.
create macro least_shared_entries() as 4;
