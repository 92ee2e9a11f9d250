/* The IDs of users and groups, from what people write in a cell: a SIP URI,
 * user@domain, or a bare name. */
#ifndef MCPTT_TOOL_IDENTITY_H
#define MCPTT_TOOL_IDENTITY_H

#include "mcptt/base/uri.h"

/* Whether the text needs a domain to become an ID. */
bool identity_is_bare(span_t text);

/* These return the ID in the form of uri_key, or empty if the text makes none. A
 * user's bare name is kept as it is. A group's is put in lower case, with a
 * hyphen for each space. */
span_t identity_of_user(arena_t *arena, span_t text, span_t domain);
span_t identity_of_group(arena_t *arena, span_t text, span_t domain);

/* The two halves of an ID. The first is unescaped. */
span_t identity_name(arena_t *arena, span_t id);
span_t identity_domain(span_t id);

bool identity_is_domain(arena_t *arena, span_t text);

/* A text that IDs share if they differ only in case. */
span_t identity_folded(arena_t *arena, span_t id);

/* A name ending in .xml that is this ID's alone, and is safe in a shell. */
span_t identity_file_name(arena_t *arena, span_t id);

#endif
