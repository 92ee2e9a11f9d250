/* Finds an equal URI in a set: first by its key, then by its parameters.
 *
 * URIs with one key are equal unless they give a parameter different values. As
 * each may have any of the parameters, neither sorting nor hashing finds an
 * equal one. So each parameter has a bitmap with a bit for each URI, and one
 * step rules out 64 URIs. */
#include "mcptt/base/uri_set.h"

#define WORD_BITS 64

typedef struct
{
	span_t uri;
	size_t position;
} member_t;

/* Part of a set of members. Only words that have a bit set are kept. */
typedef struct
{
	uint64_t bits;
	uint32_t index;	  /* its first bit is member index * WORD_BITS */
	uint32_t earlier; /* the position of the next lower word, from 1; or 0 */
} word_t;

typedef struct
{
	/* Maps ";name" and "name=value" to the highest word of the bitmap of the
	 * members that have it. */
	map_t holders;
	word_t *words;
	size_t word_count;
	size_t members; /* how many it covers */
} bits_t;

/* The URIs that share a key. */
struct uri_family
{
	member_t *members;
	size_t count;
	bits_t *bits; /* made only once parameters have to decide */
};

/* Cuts the next ";name=value" off the result of uri_options. */
static bool cut_option(span_t *rest, span_t *name, span_t *pair)
{
	const char *start = rest->s;
	span_t after = span_skip(*rest, 1), value;

	if(!after.len)
		return false;
	value = *pair = span_cut(&after, ';');
	*name = (span_t){start, span_cut(&value, '=').len + 1};
	*rest = span_skip(*rest, pair->len + 1);
	return true;
}

static void set_bit(bits_t *bits, span_t text, size_t member)
{
	size_t *highest = map_at(&bits->holders, text);
	uint32_t index = (uint32_t)(member / WORD_BITS);

	if(!highest)
		return;
	if(!*highest || bits->words[*highest - 1].index != index) {
		word_t *word = PUSH(bits->holders.arena, bits->words, bits->word_count);

		if(!word)
			return;
		*word = (word_t){0, index, (uint32_t)*highest};
		*highest = bits->word_count;
	}
	bits->words[*highest - 1].bits |= 1ULL << member % WORD_BITS;
}

static const bits_t *bits_of(arena_t *arena, struct uri_family *family)
{
	bits_t *bits = family->bits;
	span_t name, pair;

	if(!bits) {
		bits = family->bits = NEW(arena, bits_t);
		if(!bits)
			return NULL;
		bits->holders = MAP(arena);
	}
	for(; bits->members < family->count; bits->members++)
		for(span_t rest =
						uri_options(arena, family->members[bits->members].uri);
				cut_option(&rest, &name, &pair);) {
			set_bit(bits, name, bits->members);
			set_bit(bits, pair, bits->members);
		}
	return bits;
}

static const word_t *word_at(const bits_t *bits, size_t position)
{
	return position ? &bits->words[position - 1] : NULL;
}

/* Marks the members that have the name with another value. */
static void rule_out(
		const bits_t *bits, span_t name, span_t pair, uint64_t *unequal)
{
	const word_t *agreeing = word_at(bits, map_get(&bits->holders, pair));

	for(const word_t *word = word_at(bits, map_get(&bits->holders, name)); word;
			word = word_at(bits, word->earlier)) {
		uint64_t differing = word->bits;

		if(agreeing && agreeing->index == word->index) {
			differing &= ~agreeing->bits;
			agreeing = word_at(bits, agreeing->earlier);
		}
		unequal[word->index] |= differing;
	}
}

static size_t find_in(arena_t *arena, struct uri_family *family, span_t uri)
{
	size_t words = family->count / WORD_BITS + 1, first = 0;
	span_t rest, name, pair;
	const bits_t *bits;
	uint64_t *unequal;

	if(!family->count)
		return 0;
	if(!span_chr(uri, ';') || !span_chr(family->members->uri, ';')
			|| span_eq(uri, family->members->uri))
		return family->members->position;
	rest = uri_options(arena, uri);
	bits = bits_of(arena, family);
	unequal = arena_zero(arena, words * sizeof(*unequal));
	if(!bits || !unequal)
		return 0;
	while(cut_option(&rest, &name, &pair))
		rule_out(bits, name, pair, unequal);
	/* The last word has a bit to spare, so this ends. */
	while(unequal[first] == UINT64_MAX)
		first++;
	first = first * WORD_BITS + (size_t)__builtin_ctzll(~unequal[first]);
	return first < family->count ? family->members[first].position : 0;
}

/* Returns the URI's family, making it if need be. NULL if the URI is not valid,
 * or on failure. */
static struct uri_family *family_for(uri_set_t *set, span_t uri)
{
	arena_t *arena = set->keys.arena;
	span_t key = uri_key(arena, uri);
	size_t *position = key.len ? map_at(&set->keys, key) : NULL;

	if(position && !*position && PUSH(arena, set->families, set->family_count))
		*position = set->family_count;
	return position && *position ? &set->families[*position - 1] : NULL;
}

static bool join(uri_set_t *set, struct uri_family *family, span_t uri)
{
	member_t *member =
			family ? PUSH(set->keys.arena, family->members, family->count)
				   : NULL;

	set->count++;
	if(member)
		*member = (member_t){uri, set->count};
	return member;
}

void uri_set_put(uri_set_t *set, span_t uri)
{
	join(set, family_for(set, uri), uri);
}

void uri_set_put_all(uri_set_t *set, span_t list)
{
	LIST_EACH(item, list)
		uri_set_put(set, item);
}

uri_set_t uri_set_of(arena_t *arena, span_t list)
{
	uri_set_t set = URI_SET(arena);

	uri_set_put_all(&set, list);
	return set;
}

bool uri_set_add(uri_set_t *set, span_t uri)
{
	struct uri_family *family = family_for(set, uri);

	return family && !find_in(set->keys.arena, family, uri)
		   && join(set, family, uri);
}

size_t uri_set_find(uri_set_t *set, span_t uri)
{
	arena_t *arena = set->keys.arena;
	size_t position = set->count ? map_get(&set->keys, uri_key(arena, uri)) : 0;

	return position ? find_in(arena, &set->families[position - 1], uri) : 0;
}

static span_t pick(span_t list, uri_set_t *set, bool within)
{
	buf_t out = BUF(set->keys.arena);

	LIST_EACH(item, list)
		if(uri_set_has(set, item) == within)
			buf_item(&out, S("|"), item);
	return buf_span(&out);
}

span_t uri_list_within(span_t list, uri_set_t *set)
{
	return pick(list, set, true);
}

span_t uri_list_outside(span_t list, uri_set_t *set)
{
	return pick(list, set, false);
}
