/* Node selectors, which pick one element or attribute of a document (RFC 4825
 * 6.3). */
#ifndef MCPTT_SERVICE_XCAP_SELECTOR_H
#define MCPTT_SERVICE_XCAP_SELECTOR_H

#include "mcptt/base/buf.h"

typedef struct
{
	int status; /* 200; 400 for a malformed selector; 404 unless one node matches */
	span_t type, text;
} selection_t;

/* The query binds the selector's prefixes (RFC 4825 6.4). Both are decoded. */
selection_t node_select(
		arena_t *arena, span_t document, span_t selector, span_t query);

#endif
