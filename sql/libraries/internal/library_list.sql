-- The names of the libraries to search, from one name or a list of them.
create macro library_list(given) as
list_sort(list_distinct(if(typeof(given) like '%]', given::varchar[], [given::varchar])));
