/* The requests that start a relay, or pass through it. */
#include "mcptt/core/extension.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"
#include "mcptt/core/respond.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/relay/forward.h"
#include "mcptt/service/relay/hooks.h"
#include "mcptt/service/relay/relay.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/check_traffic.h"
#include "mcptt/service/user/selection.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/documents.h"

/* Only a safety net: the transaction's own timers end an unanswered call. */
#define SETUP_TIME SECONDS(900)

static span_t new_identity(request_t *r, const relay_t *relay)
{
	return session_identity(r->arena, role_psi(ROLE_PARTICIPATING),
			r->sip.local,
			relay->identity.len ? relay->identity : text_random(r->arena));
}

bool relay_start(request_t *r, sip_t *out, relay_t *relay)
{
	ctx_t *ctx = r->ctx;
	span_t id = (relay->gateway.active ? gateway_id : relay_id)(
			ctx, r->sip.call_id, r->sip.from_tag);
	bool taken;

	if(!accept_request(r))
		return !r->verdict.status;
	relay->identity = relay->gateway.active ? NO_SPAN : new_identity(r, relay);
	relay->caller =
			dialog_accept(r->arena, &r->sip, NO_SPAN, r->script.identity.len);
	relay->first_cseq = r->sip.cseq;
	relay->transaction = r->sip.transaction;
	relay->profile = DEFAULT_PROFILE;
	if(!relay->terminating && !relay->gateway.active) {
		relay->party = party_of_request(r);
		relay->profile = caller_selection(r);
	}
	if(relay->subscription)
		relay->event = sip_header(&r->sip, H_EVENT);
	else
		emergency_follow(&relay->emergency, &r->info, relay->terminating);
	relay->began_urgent = relay->emergency.asked;
	*(relay->terminating ? &relay->server_flow : &relay->user_flow) =
			r->sip.flow;
	relay->started = ctx->now;
	relay->expires = ctx->now + SETUP_TIME;
	if(!relay->subscription)
		relay_offer_timer(r->arena, relay, out);
	if(relay->terminating && !relay->gateway.active)
		relay_show_identity(r->arena, relay, out);
	change_begin(ctx, LOCK_SESSION, id);
	taken = alarm_exists(ctx, &relays, id);
	if(!taken && relay->gateway.active
			&& !EXTENSION(phone_hooks)
						->request(r, relay, !relay->terminating, out))
		return !change_cancel(ctx) && request_fail(r, S("out of memory"));
	if(!taken) {
		relay_add(ctx, id, relay);
		EXTENSION(phone_hooks)->update(ctx, id, relay);
	}
	if(!commit(r))
		return false;
	if(taken)
		return request_refuse(r, 482, WARN_NONE, S("RFC 3261 8.2.2.2"),
				S("a call has this Call-ID and From tag already"));
	if(port_proxy(ctx, out))
		return true;
	request_fail(r,
			CAT(r->arena, S("cannot send to "), span_or(out->hop, out->uri)));
	change_begin(ctx, LOCK_SESSION, id);
	relay_end(ctx, id, relay);
	change_end(ctx);
	return false;
}

/* The user knows both tags too, and must not be able to move the server's end of
 * the dialog. Only the host is compared, as a server that opens a connection of
 * its own comes from another port. */
static bool comes_from_server(const relay_t *relay, const sip_t *request)
{
	uri_parts_t known, source;

	if(request->from_server || span_eq(request->flow, relay->server_flow))
		return true;
	return !span_eq(request->flow, relay->user_flow)
		   && uri_split(relay->server_flow, &known)
		   && uri_split(request->flow, &source)
		   && span_eq(known.host, source.host);
}

/* `out` has no method if the gateway has answered the request. */
static bool pass_gateway(request_t *r, const locked_relay_t *locked, sip_t *out)
{
	bool from_phone = is_from_user(locked);
	bool is_ours = !from_phone && sip_is(&r->sip, S("INFO"));

	if(!from_phone && !sip_is(&r->sip, S("BYE")) && !r->sip.from_core
			&& !comes_from_server(locked->relay, &r->sip))
		return request_refuse(r, 403, WARN_NONE, S("RFC 3261 12.2.2"),
				CAT(r->arena, r->sip.flow, S(" is not the call's server")));
	*out = is_ours ? (sip_t){0} : sip_copy(r->arena, &r->sip);
	if(is_ours ? !EXTENSION(phone_hooks)->info(r, locked->relay)
			   : !EXTENSION(phone_hooks)
							->request(r, locked->relay, from_phone, out))
		return false;
	if(is_ours || sip_is(out, S("ACK")))
		relay_put(r->ctx, locked->id, locked->relay);
	return true;
}

/* Leaves a verdict if the request cannot go on. */
static bool pass_request(request_t *r, const locked_relay_t *locked, sip_t *out)
{
	relay_t *relay = locked->relay;
	bool is_ack = sip_is(&r->sip, S("ACK"));

	if(!relay || !locked->answer
			|| (relay->revoked && !is_ack && !sip_is(&r->sip, S("BYE"))))
		return no_such_dialog(r);
	/* The server may assert the user at its own end. */
	if((is_from_user(locked) || !comes_from_server(relay, &r->sip))
			&& !sender_is_party(r, MCPTT, relay->user,
					is_from_user(locked) ? &relay->party : &(party_t){0}))
		return false;
	if(relay->subscription
			&& !sip_is(&r->sip,
					locked->from_caller ? S("SUBSCRIBE") : S("NOTIFY")))
		return method_refuse(
				r, locked->from_caller ? S("SUBSCRIBE") : S("NOTIFY"));
	if(refreshes_session(&r->sip) && !interval_is_long_enough(r))
		return false;
	if(relay->gateway.active) {
		if(!pass_gateway(r, locked, out))
			return false;
		if(!out->method.len)
			return true;
	} else if(!is_from_user(locked)) {
		*out = sip_copy(r->arena, &r->sip);
		relay_show_identity(r->arena, relay, out);
	} else if(request_is_readable(r) || is_ack || sip_is(&r->sip, S("BYE"))) {
		*out = vouch_for(r, relay->user);
		if(refreshes_session(out)) {
			relay->profile = party_selection(
					r->ctx, relay->user, &relay->party, relay->profile);
			selection_tell(r->arena, out, relay->profile);
		}
		/* A call must end even if we cannot read its BYE, but such a body goes no
		 * further. */
		if(!request_is_readable(r)) {
			out->body = NO_SPAN;
			headers_remove(&out->headers, H_CONTENT_TYPE);
			headers_remove(&out->headers, H_CONTENT_ENCODING);
		}
	} else {
		return request_read(r);
	}
	dialog_route(r->arena,
			locked->from_caller ? &locked->answer->dialog : &relay->caller,
			out);
	if(is_ack)
		return true;
	if(r->sip.cseq > sender_dialog(locked)->remote_cseq)
		sender_dialog(locked)->remote_cseq = r->sip.cseq;
	if((refreshes_session(out) || relay->subscription)
			&& (is_from_user(locked) || comes_from_server(relay, &r->sip)))
		dialog_retarget(sender_dialog(locked), &r->sip);
	if(refreshes_session(out) && locked->answer->confirmed
			&& (is_from_user(locked) || comes_from_server(relay, &r->sip))) {
		emergency_follow(&relay->emergency, &r->info, !is_from_user(locked));
		relay->asked_in = is_from_user(locked) ? r->sip.cseq : 0;
	}
	if(sip_is(out, S("INFO")) && r->info.fields[INFO_EMERGENCY]
			&& !is_from_user(locked) && comes_from_server(relay, &r->sip))
		emergency_follow(&relay->emergency, &r->info, true);
	if(relay->subscription)
		relay_follow_subscription(locked, &r->sip);
	else if(refreshes_session(out))
		relay_offer_timer(r->arena, relay, out);
	/* The response to a BYE ends the relay, so this need not be stored. */
	if(!sip_is(out, S("BYE")))
		relay_put(r->ctx, locked->id, relay);
	return true;
}

bool relay_request(request_t *r, span_t id)
{
	sip_t out = {0};
	locked_relay_t locked;
	bool passed;

	/* The gateway answers an INFO itself. */
	if(!(sip_is(&r->sip, S("INFO")) ? accept_request : traffic_is_within_share)(
			   r))
		return !r->verdict.status;
	request_is_readable(r);
	locked = lock_relay(r->ctx, id, &r->sip);
	if(locked.relay && locked.relay->subscription) {
		relay_take_early_notify(&locked, &r->sip);
		relay_review_notify(&locked);
	}
	passed = pass_request(r, &locked, &out);
	if(passed)
		EXTENSION(phone_hooks)->update(r->ctx, id, locked.relay);
	if(!commit(r))
		return false;
	/* The gateway has answered it. */
	if(passed && !out.method.len)
		return true;
	return passed
		   && (port_proxy(r->ctx, &out)
				   || request_fail(
						   r, CAT(r->arena, S("cannot send to "), out.uri)));
}
