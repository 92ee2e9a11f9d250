/* Proxies requests through tm, and passes their responses to the relay
 * service. */
#include "mcptt/kamailio/internal.h"

#include "core/dset.h"

#include "mcptt/core/procedure.h"
#include "mcptt/service/relay/relay.h"
#include "mcptt/service/relay/record.h"

static void change_response(
		sip_msg_t *msg, bool of_gateway, void (*change)(ctx_t *, sip_t *))
{
	ctx_t ctx = work_begin();
	sip_t before, after;

	if(message_read(ctx.arena, msg, msg->buf, &before)) {
		before.of_gateway = of_gateway;
		before.branch = (size_t)tm_api.t_gett_branch();
		after = before;
		change(&ctx, &after);
		if(!message_change(ctx.arena, msg, &before, &after))
			LM_ERR("out of memory: a response goes on as it came\n");
	}
	work_end(&ctx);
}

/* tm builds CANCEL and ACK from the INVITE, and holds its length in a short.
 * Only its headers are needed once it is no longer retransmitted. */
void keep_cancellable(tm_cell_t *cell)
{
	int branch = tm_api.t_gett_branch();

	if(is_invite(cell) && branch >= 0
			&& cell->uac[branch].request.buffer_len > SHRT_MAX)
		cell->uac[branch].request.buffer_len = SHRT_MAX;
}

/* Cancels the other branches when a user declines, as that holds for all its
 * devices. tm does so only for a 6xx. */
static void follow_decline(tm_cell_t *cell, sip_msg_t *msg)
{
	int branch = tm_api.t_gett_branch();
	struct cancel_info others;
	arena_t arena = {0};
	sip_t response;

	if(!is_invite(cell) || cell->nr_of_outgoings < 2 || branch < 0
			|| msg->REPLY_STATUS < 400)
		return;
	if(message_read(&arena, msg, msg->buf, &response)
			&& warning_is_in(headers_list(&arena, &response.headers, H_WARNING),
					WARN_DECLINED)) {
		init_cancel_info(&others);
		tm_api.prepare_to_cancel(cell, &others.cancel_bitmap, 1U << branch);
		tm_api.cancel_uacs(cell, &others, F_CANCEL_B_FORCE_RETR);
	}
	arena_free(&arena);
}

static void show_gateway_refusal(sip_msg_t *msg)
{
	ctx_t ctx = work_begin();
	sip_t response;

	if(message_read(ctx.arena, msg, msg->buf, &response)) {
		response.of_gateway = true;
		relay_refusal(&ctx, &response);
	}
	work_end(&ctx);
}

/* A 503 goes on as 500 (RFC 3261 16.7), but tm would make a bare one. The branch
 * keeps its status, for a failure route to see. */
static void keep_503_whole(sip_msg_t *msg)
{
	if(!msg || msg == FAKED_REPLY || msg->REPLY_STATUS != 503
			|| !parameter_of("tm", "remap_503_500", 1))
		return;
	msg->REPLY_STATUS = 500;
	msg->first_line.u.reply.status.s[2] = '0';
}

static void on_response(tm_cell_t *cell, int type, struct tmcb_params *event)
{
	ctx_t ctx;
	sip_t failure;

	if(type == TMCB_RESPONSE_IN) {
		keep_cancellable(cell);
		follow_decline(cell, event->rpl);
		if(*event->param && is_invite(cell) && event->code >= 300)
			show_gateway_refusal(event->rpl);
		return;
	}
	if(type == TMCB_ON_FAILURE) {
		keep_503_whole(event->rpl);
		return;
	}
	if(type == TMCB_RESPONSE_FWDED) {
		if(event->rpl && event->rpl != FAKED_REPLY)
			change_response(event->rpl, *event->param, relay_response);
		return;
	}
	if(cell->uas.status < 300)
		return;
	/* The failure may be tm's own, so the request stands in for it. */
	ctx = work_begin();
	if(message_read(ctx.arena, cell->uas.request, cell->uas.request->buf,
			   &failure)) {
		failure.status = (int)cell->uas.status;
		failure.of_gateway = *event->param;
		relay_failure(&ctx, &failure);
	}
	work_end(&ctx);
}

/* tm forgets a transaction 5 s after its 2xx, but the 2xx is repeated for 32. */
int module_response(sip_msg_t *msg)
{
	int branch;

	if(status_is_success((int)msg->REPLY_STATUS)
			&& get_cseq(msg)->method_id == METHOD_INVITE
			&& tm_api.t_check(msg, &branch) != 1) {
		if(parse_headers(msg, HDR_VIA2_F, 0) == 0 && !msg->via2)
			late_response(msg);
		else
			change_response(msg, false, relay_late_response);
	}
	return 1;
}

static bool add_forks(arena_t *arena, sip_msg_t *msg, const sip_t *request)
{
	for(size_t i = 0; i < request->fork_count; i++) {
		const sip_t *fork = &request->forks[i];
		span_t hop = first_hop(arena, fork);
		str uri = to_str(fork->uri), path = to_str(sip_header(fork, H_ROUTE));
		str destination = to_str(span_eq(hop, fork->uri) ? NO_SPAN : hop);

		if(append_branch(msg, &uri, &destination, &path, Q_UNSPECIFIED, 0,
				   socket_named(fork->socket), NULL, 0, NULL, NULL)
				< 0) {
			LM_WARN("max_branches leaves out a device of the callee\n");
			if(!i)
				return false;
			break;
		}
	}
	ruri_mark_consumed();
	return true;
}

static bool set_destination(
		arena_t *arena, sip_msg_t *msg, const sip_t *request)
{
	span_t hop = first_hop(arena, request);
	str uri = to_str(request->uri), destination = to_str(hop);

	if(!span_eq(request->uri, from_str(GET_RURI(msg)))
			&& rewrite_uri(msg, &uri) < 0)
		return false;
	if(span_eq(hop, request->flow))
		set_force_socket(msg, socket_named(request->socket));
	if(!span_eq(hop, request->uri))
		return set_dst_uri(msg, &destination) == 0;
	/* The script may have chosen a hop for an initial request. */
	if(request->to_tag.len)
		reset_dst_uri(msg);
	return true;
}

/* Record-routes an initial request. RFC 6665 4.3 asks the same for each
 * NOTIFY. */
static bool stay_on_path(sip_msg_t *msg, const sip_t *request)
{
	str mark = to_str(request->of_gateway ? S(";" ROUTE_MARK "=" GATEWAY_MARK)
										  : S(";" ROUTE_MARK));

	if(request->to_tag.len && !sip_is(request, S("NOTIFY")))
		return true;
	if(msg->msg_flags & FL_RR_ADDED)
		return rr_api.add_rr_param(msg, &mark) == 0;
	msg->msg_flags |= FL_RR_ADDED;
	return rr_api.record_route(msg, &mark) >= 0;
}

static bool advertise(ctx_t *ctx, sip_msg_t *msg, const sip_t *request)
{
	if(has_wildcard_socket()) {
		way_t way =
				way_out(ctx, request->fork_count ? request->forks : request, 0);

		proxy_from(&way.via, msg);
	}
	return record_route_advertise(ctx->arena, msg, request->advertised);
}

bool port_proxy(ctx_t *ctx, const sip_t *request)
{
	sip_msg_t *msg = current_message();
	sip_t accepted = *request;

	if(!msg)
		return false;
	if(!sip_is(request, S("ACK"))) {
		if(!port_accept(ctx, &accepted))
			return !ctx_failed(ctx);
		if(tm_api.register_tmcb(msg, tm_api.t_gett(),
				   TMCB_RESPONSE_IN | TMCB_RESPONSE_FWDED | TMCB_ON_FAILURE
						   | TMCB_RESPONSE_READY,
				   on_response, request->of_gateway ? &tm_api : NULL, NULL)
				<= 0)
			return false;
		ask_node_to_wait(msg, request);
	}
	return (request->fork_count ? add_forks : set_destination)(
				   ctx->arena, msg, request)
		   && stay_on_path(msg, request) && advertise(ctx, msg, request)
		   && message_change(ctx->arena, msg, current_sip(), request)
		   && ((request->of_gateway && !request->to_tag.len)
				   || tm_api.t_relay(msg, NULL, NULL) >= 0);
}
