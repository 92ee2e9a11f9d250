/* SIP, SIPS and tel URIs, and lists of them. They are compared by RFC 3261
 * 19.1.4 and RFC 3966 section 4; Kamailio's cmp_uri looks at user, host and
 * port only. */
#ifndef MCPTT_BASE_URI_H
#define MCPTT_BASE_URI_H

#include "mcptt/base/buf.h"
#include "mcptt/base/map.h"

/* Kamailio's MAX_URI_SIZE. */
#define URI_MAX_LENGTH 1024

typedef struct
{
	span_t scheme;
	span_t user; /* with any password; for tel, the number */
	span_t host, port;
	span_t params, headers; /* without the leading ; and ? */
	bool tel;
} uri_parts_t;

/* Returns false unless the URI is valid. A valid one can safely be put between
 * < and > in a header, or into a list. */
bool uri_split(span_t text, uri_parts_t *parts);
bool uri_is_valid(span_t text);
bool uri_is_sip(span_t text);

/* Returns the URI's key, a canonical form that equal URIs share, or empty if it
 * is not valid. The key is a URI itself. It leaves out the parameters that
 * count only when both URIs have them. */
span_t uri_key(arena_t *arena, span_t text);

/* What the key leaves out, as ";name=value...": canonical, in the order of the
 * names, and each name once. */
span_t uri_options(arena_t *arena, span_t text);

bool uri_equal(arena_t *arena, span_t a, span_t b);

/* As uri_equal, but ignores the transport parameter. Use it for a
 * Request-URI. */
bool uri_addresses(arena_t *arena, span_t text, span_t identity);

bool uri_param(span_t text, span_t name, span_t *value);

/* Returns the telephone number of a tel URI, or of a SIP URI with user=phone
 * (RFC 3261 19.1.6), as a canonical tel URI. Empty for any other URI. */
span_t uri_number(arena_t *arena, span_t text);

/* A list is one text with its items joined by |, which no valid URI
 * contains. */
#define LIST_SEPARATOR '|'
#define LIST_EACH(item, list)              \
	for(span_t item##_rest = (list), item; \
			item##_rest.len                \
			&& ((item) = span_cut(&item##_rest, LIST_SEPARATOR), true);)

/* Adds a valid URI, in a form that starts with its key. */
void uri_list_add(buf_t *list, span_t uri);
bool uri_list_has(arena_t *arena, span_t list, span_t uri);
span_t uri_list_without(arena_t *arena, span_t list, span_t uri);
size_t uri_list_count(span_t list);
/* Appends an item as it is. */
span_t list_with(arena_t *arena, span_t list, span_t item);
/* Returns the list sorted, without repeats and empty items. */
span_t list_distinct(arena_t *arena, span_t list);
/* The items as a set of exact texts, for map_get. */
map_t list_map(arena_t *arena, span_t list);

#endif
