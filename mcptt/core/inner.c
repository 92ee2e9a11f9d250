/* Delivers a message from one of our roles to another without leaving the
 * process. */
#include "mcptt/core/inner.h"

#include "mcptt/core/dispatch.h"
#include "mcptt/core/hooks.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/respond.h"

void route_inwards(sip_t *request)
{
	request->flow = INNER_FLOW;
	request->hop = request->socket = NO_SPAN;
	headers_remove(&request->headers, H_ROUTE);
}

void route_to_role(ctx_t *ctx, sip_t *request, role_t role, span_t name)
{
	if(role_is_at(ctx->arena, role, request->uri)
			&& !(name.len && placement()->route_by_name(ctx, request, name)))
		route_inwards(request);
}

sip_t inner_received(arena_t *arena, const sip_t *message)
{
	const own_contact_t *contact = &message->contact;
	sip_t received = sip_copy(arena, message);

	if(contact->wanted)
		headers_add(arena, &received.headers, H_CONTACT,
				CAT(arena, S("<sip:"), contact->user, S("@" INNER_HOST),
						contact->params, S(">"), contact->features));
	received.flow = INNER_FLOW;
	received.local = S(INNER_HOST);
	received.transaction = INNER_TRANSACTION;
	received.from_server = received.from_ourselves = received.first_hop = true;
	return received;
}

bool inner_deliver(ctx_t *ctx, const sip_t *message)
{
	sip_t received;
	request_t r;

	if(message->status ? message->transaction != INNER_TRANSACTION
					   : !is_inner(message->flow))
		return false;
	received = inner_received(ctx->arena, message);
	if(message->status) {
		dispatch_response(ctx, &received);
	} else {
		r = request_new(ctx, &received);
		if(!dispatch_inner(&r) && r.verdict.status)
			refuse(&r);
	}
	outbox_flush(ctx);
	return true;
}
