/* A set of URIs, in which an equal one is found without comparing each. Use it
 * in place of uri_list_has inside a loop. The set does not copy the URIs. */
#ifndef MCPTT_BASE_URI_SET_H
#define MCPTT_BASE_URI_SET_H

#include "mcptt/base/uri.h"

typedef struct
{
	map_t keys; /* each has its family's position, from 1 */
	struct uri_family *families;
	size_t family_count;
	size_t count; /* of all that were put */
} uri_set_t;

#define URI_SET(in_arena) ((uri_set_t){.keys = MAP(in_arena)})

/* Adds the URI even if an equal one is there: equality is not transitive, so
 * the two may differ in what else they equal. A text that is not a URI uses up
 * a position, but is never found. */
void uri_set_put(uri_set_t *set, span_t uri);

/* Puts each item of the list. */
void uri_set_put_all(uri_set_t *set, span_t list);
uri_set_t uri_set_of(arena_t *arena, span_t list);

/* Adds a valid URI unless an equal one is there. Returns whether it did. */
bool uri_set_add(uri_set_t *set, span_t uri);

/* The position of an equal URI, from 1 in the order of putting; or 0. */
size_t uri_set_find(uri_set_t *set, span_t uri);

static inline bool uri_set_has(uri_set_t *set, span_t uri)
{
	return uri_set_find(set, uri);
}

/* The items of the list that the set has; and those that it lacks. */
span_t uri_list_within(span_t list, uri_set_t *set);
span_t uri_list_outside(span_t list, uri_set_t *set);

#endif
