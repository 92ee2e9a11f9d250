/* The resource-lists body, which names a request's targets (RFC 4826,
 * RFC 5366). */
#ifndef MCPTT_FORMAT_RESOURCE_LIST_H
#define MCPTT_FORMAT_RESOURCE_LIST_H

#include "mcptt/format/xml.h"

#define TYPE_RESOURCE_LISTS "application/resource-lists+xml"
#define RESOURCE_LIST_MAX_ENTRIES 2000

typedef struct
{
	span_t uri; /* empty for a reference, or what is not a URI */
	xml_t *node, *root;
	part_t *part;
	bool unwanted;
} resource_t;

/* The entries of every such part, however nested. */
typedef struct
{
	resource_t *entries;
	size_t count;
	bool encrypted;
} resource_list_t;

/* Adds the part's entries to the list. */
bool resource_list_read(arena_t *arena, part_t *part, resource_list_t *list,
		xml_fault_t *fault);

/* Gives a replacement to each part that has unwanted entries, or came under
 * the old name of its type. */
void resource_list_filter(arena_t *arena, const resource_list_t *list);

/* Adds a recipient-list part (RFC 5366) that has the URIs of the list
 * `uris`. */
void resource_list_add(arena_t *arena, mime_t *body, span_t uris);

#endif
