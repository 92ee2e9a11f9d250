/* A verdict says why a request is refused: the response for the peer, and the
 * explanation for the operator. */
#ifndef MCPTT_CORE_VERDICT_H
#define MCPTT_CORE_VERDICT_H

#include "mcptt/format/sip.h"
#include "mcptt/format/warning.h"

typedef struct
{
	int status;	   /* 0 while nothing is refused */
	span_t reason; /* empty for the status's usual phrase */
	warning_t warning;
	headers_t headers;
	span_t body;

	/* For the log and the script. They are never sent. */
	span_t clause, why;
} verdict_t;

/* Adds a Warning header. A code of WARN_NONE adds nothing. */
void warn_in(arena_t *arena, headers_t *headers, const warning_t *warning);
void retry_later_in(arena_t *arena, headers_t *headers);

/* The response's status, headers and body. */
sip_t verdict_response(arena_t *arena, const verdict_t *verdict);

/* Gives, for example, "403/144 [24.379 11.1.1.3.1.1 step 11c] sip:bob@x is not
 * in ...". */
span_t verdict_describe(arena_t *arena, const verdict_t *verdict);

#endif
