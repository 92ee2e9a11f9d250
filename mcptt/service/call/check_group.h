/* What the checks of a group call ask about its request: its type, its priority
 * and its clause. */
#ifndef MCPTT_SERVICE_CALL_CHECK_GROUP_H
#define MCPTT_SERVICE_CALL_CHECK_GROUP_H

#include "mcptt/service/call/check.h"

static inline bool is_chat(const request_t *r)
{
	return span_eq(call_facts(r)->type, TYPE_CHAT);
}

static inline bool has_priority(const request_t *r)
{
	return level_asked(&r->info) != LEVEL_NORMAL;
}

/* TS 24.379 9.1 */
static inline bool affiliates_implicitly(const request_t *r)
{
	return is_chat(r) || has_priority(r);
}

/* The clause of TS 24.379 that the controlling function follows for the request. */
span_t controlling_clause(const request_t *r);

#endif
