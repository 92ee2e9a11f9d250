/* SIP between two roles of ours. It stays in this process, and passes the same
 * checks as another server's, but not the script. */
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

/* Keeps an out-of-dialog request in, if its Request-URI is that role of ours;
 * in a cluster, sends it to the owner of `name`, unless that is empty. */
void route_to_role(ctx_t *ctx, sip_t *request, role_t role, span_t name);
void route_inwards(sip_t *request);

/* The message as its receiver will see it. A request whose sender has set
 * from_core is a user's: its P-Asserted-Identity counts. */
sip_t inner_received(arena_t *arena, const sip_t *message);

/* For the outbox. False if the message is for the host to send. */
bool inner_deliver(ctx_t *ctx, const sip_t *message);

#endif
