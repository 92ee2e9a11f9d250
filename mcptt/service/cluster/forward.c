/* Sends a request to the node that must serve it, and tells that node how far
 * we trust its sender. */
#include "mcptt/core/procedure.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/cluster/internal.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/cluster/port.h"

/* The node that we forward to may know better and forward again. The third node
 * never forwards. */
#define MAX_HOPS 2

/* Only nodes learn our `run`. So it proves that the module wrote the header,
 * and that no script merely relayed it. */
static void vouch(arena_t *arena, sip_t *request)
{
	headers_set(arena, &request->headers, H_MCPTT_NODE,
			CAT(arena, text_number(arena, peer_get(cluster_self()).run),
					S(";hops="), text_number(arena, request->node_hops),
					request->from_core ? S(";core") : NO_SPAN,
					request->from_server ? S(";server") : NO_SPAN,
					request->from_ourselves ? S(";own") : NO_SPAN));
}

void cluster_trust(arena_t *arena, sip_t *request)
{
	span_t value = sip_header(request, H_MCPTT_NODE), hops = NO_SPAN;
	uint64_t run;
	size_t node;

	headers_remove(&request->headers, H_MCPTT_NODE);
	if(!value.len || !cluster_find(arena, request->flow, &node))
		return;
	request->from_node = span_number(value_token(value), UINT64_MAX, &run)
						 && run && run == peer_get(node).run;
	request->from_core =
			request->from_node && value_param(value, S("core"), NULL);
	request->from_server =
			request->from_node && value_param(value, S("server"), NULL);
	request->from_ourselves =
			request->from_node && value_param(value, S("own"), NULL);
	value_param(value, S("hops"), &hops);
	if(!request->from_node || !span_number(hops, MAX_HOPS, &request->node_hops))
		request->node_hops = MAX_HOPS;
}

static void aim(arena_t *arena, sip_t *request, size_t node)
{
	request->flow = cluster_uri(node);
	request->socket = cluster_socket(arena);
	request->hop = NO_SPAN;
	headers_remove(&request->headers, H_ROUTE);
	request->node_hops++;
	vouch(arena, request);
}

/* The receiving node treats the request as a trusted server's; and, if `own` is
 * set, as one from a role of its own. */
static void send_as_server(
		arena_t *arena, sip_t *request, size_t node, bool own)
{
	request->from_server = true;
	request->from_ourselves |= own;
	aim(arena, request, node);
}

bool cluster_route_by_name(ctx_t *ctx, sip_t *request, span_t name)
{
	size_t owner = cluster_owner(ctx, name);

	if(owner != cluster_self())
		send_as_server(ctx->arena, request, owner, true);
	return owner != cluster_self();
}

void cluster_route_by_address(
		arena_t *arena, sip_t *request, span_t uri, bool own)
{
	size_t node;

	if(cluster_find(arena, uri, &node))
		send_as_server(arena, request, node, own);
}

static bool refuse_for_now(request_t *r, span_t why)
{
	if(sip_is(&r->sip, S("ACK")))
		return true;
	request_retry_later(r);
	request_refuse(r, 503, WARN_NONE, S("RFC 3261 21.5.4"), why);
	refuse(r);
	return true;
}

static bool forward(request_t *r, size_t node, span_t name)
{
	sip_t out = sip_copy(r->arena, &r->sip);

	if(r->script.identity.len) {
		sip_assert(r->arena, &out, r->script.identity);
		out.from_core = true;
	}
	aim(r->arena, &out, node);
	if(!ctx_failed(r->ctx) && port_forward(r->ctx, &out, name))
		return true;
	request_fail(
			r, CAT(r->arena, S("cannot send to the node "), cluster_uri(node)));
	if(!sip_is(&r->sip, S("ACK")))
		refuse(r);
	return true;
}

bool cluster_forward(request_t *r)
{
	const procedure_t *procedure =
			cluster_size() ? request_procedure(r) : &not_ours;
	bool may_go = r->sip.node_hops < MAX_HOPS, filled = cluster_is_filled();
	span_t name;
	size_t node = cluster_self();

	if(procedure == &not_ours)
		return false;
	if(r->sip.node_hops && !r->sip.from_node)
		return refuse_for_now(
				r, S("the sending node has not made itself known"));
	/* The request must pass through our gateway, whichever node has the
	 * call. */
	if(r->sip.to_tag.len && is_routed_to_gateway(&r->sip))
		return false;
	/* A dialog or a call stays on the node where it began, and is lost with
	 * that node. */
	if(r->sip.to_tag.len || r->referred || session_token(r->sip.uri).len)
		return may_go && cluster_find(r->arena, r->sip.uri, &node)
			   && node != cluster_self() && peer_is_up(r->ctx, node)
			   && forward(r, node, NO_SPAN);
	name = procedure->meets_by ? procedure->meets_by(r) : NO_SPAN;
	/* If this node takes no new work, the Call-ID picks another. But a sign-on
	 * tells us the way back to its client, and OPTIONS asks about this very
	 * node, so those stay. */
	if(!(cluster_takers(r->ctx) >> node & 1) && !procedure->stays_here
			&& !is_capability_query(r))
		name = span_or(name, r->sip.call_id);
	if(name.len && may_go)
		node = cluster_owner(r->ctx, name);
	if(node != cluster_self())
		return forward(r, node, name);
	return !filled
		   && refuse_for_now(
				   r, S("this node does not have the cluster's state yet"));
}
