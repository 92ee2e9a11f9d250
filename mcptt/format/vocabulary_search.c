/* Searches the terms and the words of a vocabulary. */
#include "mcptt/format/vocabulary_search.h"

/* Too many words are one edit away from a shorter name, so that is guessed only
 * in its own place. */
#define DISTINCT_NAME 6
/* A wrong guess of an unused name changes nothing, so that may be shorter. */
#define DISTINCT_UNUSED_NAME 4

const term_t *term_named(const term_t *terms, span_t name)
{
	TERMS_EACH(term, terms)
		if(span_is(term->name, name) && !(term->flags & TERM_ATTRIBUTE))
			return term;
	return NULL;
}

bool words_have(const char *words, span_t name)
{
	for(const char *at = words; at && (at = strstr(at, name.s)); at++)
		if((at == words || at[-1] == ' ')
				&& (at[name.len] == ' ' || !at[name.len]))
			return true;
	return false;
}

void guess_name(guess_t *guess, span_t written, span_t name)
{
	unsigned distance = spelling_distance(written, name);

	if(distance < guess->distance)
		*guess = (guess_t){name, distance};
}

static void guess_long_word(
		guess_t *guess, span_t written, const char *words, size_t shortest)
{
	for(span_t rest = span_of(words); rest.len;) {
		span_t word = span_cut(&rest, ' ');

		if(word.len && word.s[word.len - 1] == '*') {
			if(span_starts(written, span_cut(&word, '*')))
				*guess = (guess_t){written, 0};
		} else if(word.len >= shortest || span_is(word, written)) {
			guess_name(guess, written, word);
		}
	}
}

void guess_word(guess_t *guess, span_t written, const char *words)
{
	guess_long_word(guess, written, words, 1);
}

static void guess_term(guess_t *guess, span_t written, const term_t *terms)
{
	TERMS_EACH(term, terms) {
		if(term->flags & (TERM_ATTRIBUTE | TERM_TOLERATED))
			continue;
		if(term->name.len >= DISTINCT_NAME || span_is(term->name, written))
			guess_name(guess, written, term->name);
		guess_term(guess, written, term->children);
	}
}

/* As <recvonly> for <on-network-recvonly>. */
static bool lacks_first_words(span_t written, span_t name)
{
	return written.len >= DISTINCT_NAME && name.len > written.len
		   && name.s[name.len - written.len - 1] == '-'
		   && span_ends(name, written);
}

guess_t guess_element(
		const vocabulary_t *vocabulary, const term_t *expected, span_t written)
{
	guess_t guess = NO_GUESS;
	size_t longer = 0;

	TERMS_EACH(term, expected)
		if(!(term->flags & TERM_ATTRIBUTE))
			guess_name(&guess, written, term->name);
	guess_name(&guess, written, S("anyExt"));
	guess_term(&guess, written, vocabulary->terms);
	guess_long_word(&guess, written, vocabulary->unused, DISTINCT_UNUSED_NAME);
	if(guess.name.len)
		return guess;
	TERMS_EACH(term, expected)
		if(!(term->flags & TERM_ATTRIBUTE)
				&& lacks_first_words(written, term->name) && !longer++)
			guess.name = term->name;
	return longer == 1 ? guess : NO_GUESS;
}

static void find_places(
		places_t *places, const term_t *terms, span_t name, size_t depth)
{
	TERMS_EACH(term, depth < XML_DEPTH_LIMIT ? terms : NULL) {
		if(term->flags & (TERM_ATTRIBUTE | TERM_TOLERATED))
			continue;
		if(!places->count)
			places->path[depth] = term;
		if(span_is(term->name, name) && !places->count++)
			places->depth = depth + 1;
		find_places(places, term->children, name, depth + 1);
	}
}

places_t places_of(const vocabulary_t *vocabulary, span_t name)
{
	places_t places = {0};

	find_places(&places, vocabulary->terms, name, 0);
	return places;
}
