-- Names for a message: the first dozen, in quotes.
create macro quoted_list(items) as
array_to_string(list_transform(items[:12], lambda item: '''' || item || ''''), ', ')
    || if(len(items) > 12, format(' and {} more', len(items) - 12), '');
