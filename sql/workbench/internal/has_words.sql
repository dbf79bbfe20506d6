-- Whether each of the words is somewhere in the text, in any case.
create macro has_words(searched_text, sought_words) as
len(list_filter(sought_words::varchar[], lambda word: not contains(lower(searched_text), lower(word)))) = 0;
