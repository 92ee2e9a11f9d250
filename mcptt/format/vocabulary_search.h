/* For vocabulary.c: finds a name, or the one most like it, in a vocabulary. */
#ifndef MCPTT_FORMAT_VOCABULARY_SEARCH_H
#define MCPTT_FORMAT_VOCABULARY_SEARCH_H

#include "mcptt/base/spelling.h"
#include "mcptt/format/vocabulary.h"

#define TERMS_EACH(term, list) \
	for(const term_t *(term) = (list); (term) && (term)->name.len; (term)++)

/* The element of that name in the list, or NULL. */
const term_t *term_named(const term_t *terms, span_t name);

/* Whether the name, which must end in NUL, is one of the words just as written. */
bool words_have(const char *words, span_t name);

typedef struct
{
	span_t name; /* empty if none is near */
	unsigned distance;
} guess_t;

#define NO_GUESS ((guess_t){NO_SPAN, SPELLING_FAR})

/* Each of these replaces the guess if it has a nearer one. */
void guess_name(guess_t *guess, span_t written, span_t name);
void guess_word(guess_t *guess, span_t written, const char *words);

/* The standard element that is most like `written`. Those in `expected` win a tie. */
guess_t guess_element(
		const vocabulary_t *vocabulary, const term_t *expected, span_t written);

/* The standard places of an element. `path` leads to the first, from the root. */
typedef struct
{
	size_t count;
	const term_t *path[XML_DEPTH_LIMIT];
	size_t depth;
} places_t;

places_t places_of(const vocabulary_t *vocabulary, span_t name);

#endif
