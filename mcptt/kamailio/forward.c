/* Proxies a request to the node of the cluster that serves it, and tries the
 * next node if that fails. */
#include "mcptt/kamailio/internal.h"

#include "core/dset.h"

#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/cluster/parameters.h"
#include "mcptt/service/cluster/port.h"
#include "mcptt/service/cluster/record.h"

/* RFC 3261 17.1.2.2, in milliseconds */
#define TIMER_F 32000

typedef struct
{
	size_t node, length;
	char name[];
} journey_t;

static bool aim_at(ctx_t *ctx, sip_msg_t *msg, size_t node)
{
	str uri = to_str(cluster_uri(node));

	set_force_socket(msg, socket_named(cluster_socket(ctx->arena)));
	return set_dst_uri(msg, &uri) == 0;
}

/* The next owner may be this node. A failure route cannot serve a request, so
 * it is then relayed to ourselves. */
static void on_failure(tm_cell_t *cell, int type, struct tmcb_params *event)
{
	journey_t *journey = *event->param;
	ctx_t ctx = work_begin();
	size_t node = cluster_owner(&ctx, (span_t){journey->name, journey->length});

	(void)type;
	if((event->rpl == FAKED_REPLY || event->code == 503)
			&& !(cell->flags & T_CANCELED) && node != journey->node
			&& aim_at(&ctx, event->req, node)) {
		journey->node = node;
		ruri_mark_new();
		tm_api.t_relay(event->req, NULL, NULL);
	}
	work_end(&ctx);
}

static bool follow(sip_msg_t *msg, size_t node, span_t name)
{
	journey_t *journey = shm_malloc(sizeof(*journey) + name.len);
	/* By then a node that was dead when we sent counts as down. */
	int patience = cluster_parameters.node_timeout
				   + cluster_parameters.node_timeout / BEATS_PER_TIMEOUT;

	if(!journey)
		return false;
	*journey = (journey_t){node, name.len};
	memcpy(journey->name, name.s, name.len);
	if(tm_api.register_tmcb(msg, tm_api.t_gett(), TMCB_ON_FAILURE, on_failure,
			   journey, port_shared_free)
			> 0)
		return tm_api.set_fr(msg, 0, (unsigned)patience) > 0;
	shm_free(journey);
	return false;
}

static void on_response(tm_cell_t *cell, int type, struct tmcb_params *event)
{
	(void)type;
	keep_cancellable(cell);
	/* The node is alive. For an INVITE tm itself then waits longer. */
	if(!is_invite(cell) && event->code < 200)
		tm_api.set_fr(event->rpl, 0, TIMER_F);
}

void ask_node_to_wait(sip_msg_t *msg, const sip_t *request)
{
	if(request->from_node && !sip_is(request, S("INVITE")))
		tm_api.t_reply(msg, 100, "Trying");
}

bool port_forward(ctx_t *ctx, const sip_t *request, span_t name)
{
	sip_msg_t *msg = current_message();
	sip_t accepted = *request;
	size_t node;

	if(!msg || !cluster_find(ctx->arena, request->flow, &node)
			|| !aim_at(ctx, msg, node)
			|| !message_change(ctx->arena, msg, current_sip(), request))
		return false;
	if(!sip_is(request, S("ACK"))) {
		if(!port_accept(ctx, &accepted))
			return !ctx_failed(ctx);
		if(tm_api.register_tmcb(msg, tm_api.t_gett(), TMCB_RESPONSE_IN,
				   on_response, NULL,
				   NULL) <= 0
				|| (name.len && !follow(msg, node, name)))
			return false;
		ask_node_to_wait(msg, request);
	}
	return tm_api.t_relay(msg, NULL, NULL) >= 0;
}
