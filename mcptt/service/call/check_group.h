/* Shared by group.c and group_entry.c. */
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

span_t controlling_clause(const request_t *r);

#endif
