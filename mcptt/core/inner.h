/* SIP between two roles of ours. Such a message stays in this process. It
 * passes the same checks as another server's, but does not go through the
 * script. */
#ifndef MCPTT_CORE_INNER_H
#define MCPTT_CORE_INNER_H

#include "mcptt/format/sip.h"
#include "mcptt/store/ctx.h"
#include "mcptt/core/config.h"

#define INNER_HOST "inner.invalid;transport=inner"
#define INNER_FLOW S("sip:" INNER_HOST)
#define INNER_TRANSACTION UINT64_MAX

static inline bool is_inner(span_t flow)
{
	return span_eq(flow, INNER_FLOW);
}

/* If an out-of-dialog request is addressed to that role of ours, routes it
 * within the process. In a cluster it goes to the node that owns `name`
 * instead, unless `name` is empty. */
void route_to_role(ctx_t *ctx, sip_t *request, role_t role, span_t name);
void route_inwards(sip_t *request);

/* The message as its receiver will see it. A request whose sender has set
 * from_core is a user's: its P-Asserted-Identity counts. */
sip_t inner_received(arena_t *arena, const sip_t *message);

/* The outbox calls this for each message. Returns false if it is not an inner
 * one, so the host must send it. */
bool inner_deliver(ctx_t *ctx, const sip_t *message);

#endif
