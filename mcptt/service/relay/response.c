/* The responses that pass through a relay, and the failures that end it. */
#include "mcptt/base/port.h"
#include "mcptt/core/extension.h"
#include "mcptt/core/outbox.h"
#include "mcptt/service/relay/hooks.h"
#include "mcptt/service/relay/relay.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/implicit.h"
#include "mcptt/service/user/selection.h"
#include "mcptt/store/record.h"

#define MAX_ANSWERS 32

static bool answers_first_request(
		const locked_relay_t *locked, const sip_t *response)
{
	return !locked->from_caller
		   && sip_is(response,
				   locked->relay->subscription ? S("SUBSCRIBE") : S("INVITE"))
		   && response->cseq == locked->relay->first_cseq;
}

/* The entries of Record-Route that were added after ours. */
static span_t route_beyond(arena_t *arena, const sip_t *response, bool gateway)
{
	span_t rest = headers_list(arena, &response->headers, H_RECORD_ROUTE);
	buf_t beyond = BUF(arena);

	while(rest.len) {
		span_t entry = value_cut(&rest, ',');

		if(route_is_marked(value_uri(entry), gateway))
			break;
		buf_item(&beyond, S(","), entry);
	}
	return buf_span(&beyond);
}

/* The user is in the call now, and may come back to it by its identity. */
static void note_entry(const locked_relay_t *locked)
{
	relay_t *relay = locked->relay;
	const dialog_t *server =
			relay->terminating ? &relay->caller : &locked->answer->dialog;

	if(relay->group.len)
		record_keep(locked->ctx, &mappings, session_token(relay->identity),
				&(mapping_t){server->target, relay->group, relay->type}, 0);
	if(relay->affiliates.len)
		outbox_task(locked->ctx, implicit_affiliate, relay->affiliates);
	relay->affiliates = NO_SPAN;
}

/* The user may have lost its right while the call was being set up. */
static void note_confirmation(
		const locked_relay_t *locked, const sip_t *response)
{
	relay_t *relay = locked->relay;

	if(response->branch < relay->branch_count) {
		relay->party = relay->branch[response->branch];
		party_take_aliases(locked->ctx->arena, &relay->party, response);
		relay->profile = party_selection(
				locked->ctx, relay->user, &relay->party, relay->profile);
	}
	relay->branch_count = 0;
	if(span_eq(relay->type, TYPE_FIRST_TO_ANSWER) && !relay->terminating)
		relay->peer = called_party(locked->ctx, response);
	relay->emergency.granted = relay->emergency.asked;
	relay->revoked |= relay_ending(locked->ctx, relay, NULL).len > 0;
	if(!relay->subscription && !relay->gateway.active && !relay->revoked)
		note_entry(locked);
}

static void note_answer(locked_relay_t *locked, const sip_t *response)
{
	arena_t *arena = locked->ctx->arena;
	relay_t *relay = locked->relay;

	if(!locked->answer && relay->count < MAX_ANSWERS)
		locked->answer = PUSH(arena, relay->answer, relay->count);
	if(!locked->answer || locked->answer->confirmed)
		return;
	if(relay->symmetric)
		locked->answer->dialog.flow = response->flow;
	dialog_answered(arena, &locked->answer->dialog, response,
			route_beyond(arena, response, relay->gateway.active));
	*(is_from_user(locked) ? &relay->user_flow : &relay->server_flow) =
			response->flow;
	locked->answer->confirmed = status_is_success(response->status);
	if(locked->answer->confirmed)
		note_confirmation(locked, response);
}

/* Takes the 2xx to a re-INVITE or an UPDATE. */
static void note_change(const locked_relay_t *locked, const sip_t *response)
{
	dialog_retarget(sender_dialog(locked), response);
	if(!is_from_user(locked) && response->cseq == locked->relay->asked_in)
		locked->relay->emergency.granted = locked->relay->emergency.asked;
}

/* As vouch_for does for a request. A response cannot be refused, so one whose
 * mcptt-info we cannot read keeps only its SDP. */
static void vouch_for_response(const locked_relay_t *locked, sip_t *response)
{
	arena_t *arena = locked->ctx->arena;
	request_t answer = request_new(locked->ctx, response);

	sip_assert(arena, response, role_psi(ROLE_PARTICIPATING));
	if(answers_first_request(locked, response)
			&& EXTENSION(pre_established_hooks)
					   ->wants_privacy(locked->ctx, locked->relay->user))
		sip_ask_privacy(arena, response);
	if(response->body.len && !request_is_readable(&answer)
			&& (answer.info_part || answer.mime.coding.len)) {
		const part_t *sdp = mime_find(&answer.mime, S(TYPE_SDP), NULL);
		mime_t body = {0};

		response->body = NO_SPAN;
		headers_remove(&response->headers, H_CONTENT_TYPE);
		headers_remove(&response->headers, H_CONTENT_ENCODING);
		mime_add(arena, &body, S(TYPE_SDP), sdp ? sdp->content : NO_SPAN);
		mime_write(arena, &body, response);
		return;
	}
	if(!answer.info_part)
		return;
	info_drop_claims(arena, &answer.info);
	if(answer.info.fields[INFO_CALLED_PARTY])
		info_set(arena, &answer.info, INFO_CALLED_PARTY, locked->relay->user);
	answer.info_part->replacement = info_write(arena, &answer.info);
	mime_rewrite(arena, &answer.mime, response);
}

/* Returns the interval, if the response settles one. */
static uint64_t edit_response(const locked_relay_t *locked, sip_t *response)
{
	arena_t *arena = locked->ctx->arena;

	if(locked->relay->gateway.active)
		EXTENSION(phone_hooks)->response(locked, response);
	else if(is_from_user(locked))
		vouch_for_response(locked, response);
	else
		relay_show_identity(arena, locked->relay, response);
	if(locked->relay->subscription && is_from_user(locked))
		relay_answer_notify(locked, response);
	if(!status_is_success(response->status) || !refreshes_session(response))
		return 0;
	if(!is_from_user(locked) && !locked->relay->gateway.active
			&& answers_first_request(locked, response)) {
		sip_add_token(arena, response, H_SUPPORTED, S("tdialog"));
		sip_add_token(arena, response, H_SUPPORTED, S("norefersub"));
	}
	return relay_settle_timer(arena, locked->relay, response);
}

static void end_dialog(const locked_relay_t *locked)
{
	relay_t *relay = locked->relay;
	bool was_confirmed = locked->answer->confirmed;

	PULL(relay->answer, relay->count, (size_t)(locked->answer - relay->answer));
	if(was_confirmed && !relay_is_confirmed(relay))
		relay_end(locked->ctx, locked->id, relay);
	else
		relay_put(locked->ctx, locked->id, relay);
}

static void end_edit(ctx_t *ctx, sip_t *response, const sip_t *original)
{
	if(change_end(ctx))
		return;
	*response = *original;
	port_log(SAY_ERROR, S("out of memory: a response goes on as it came"));
}

static locked_relay_t begin_edit(ctx_t *ctx, sip_t *response)
{
	locked_relay_t locked =
			lock_relay(ctx, relay_find(ctx, response), response);

	*response = sip_copy(ctx->arena, response);
	return locked;
}

/* The 200 to a fetch may still be on its way when its NOTIFY is answered. */
static void follow_subscription(
		const locked_relay_t *locked, const sip_t *response)
{
	relay_t *relay = locked->relay;

	if(sip_is(response, S("SUBSCRIBE")))
		relay_follow_subscription(locked, response);
	else
		relay->ended = relay->ending;
	if(relay->ended && relay_is_confirmed(relay))
		relay_end(locked->ctx, locked->id, relay);
	else
		relay_put(locked->ctx, locked->id, relay);
}

void relay_response(ctx_t *ctx, sip_t *response)
{
	const sip_t original = *response;
	locked_relay_t locked = begin_edit(ctx, response);
	uint64_t interval;

	if(locked.relay && response->to_tag.len) {
		if(answers_first_request(&locked, response))
			note_answer(&locked, response);
		else if(locked.answer && status_is_success(response->status)
				&& refreshes_session(response))
			note_change(&locked, response);
		interval = edit_response(&locked, response);
		if(interval && locked.answer && locked.answer->confirmed)
			locked.relay->expires = ctx->now + SECONDS(interval);
		if(locked.relay->revoked && relay_is_confirmed(locked.relay))
			locked.relay->expires = ctx->now;
		if(locked.relay->subscription && response->status >= 200)
			follow_subscription(&locked, response);
		else if(locked.answer && sip_is(response, S("BYE"))
				&& response->status >= 200)
			end_dialog(&locked);
		else if(refreshes_session(response))
			relay_put(ctx, locked.id, locked.relay);
		EXTENSION(phone_hooks)->update(ctx, locked.id, locked.relay);
	}
	end_edit(ctx, response, &original);
}

void relay_late_response(ctx_t *ctx, sip_t *response)
{
	const sip_t original = *response;
	locked_relay_t locked;

	/* Without its transaction, only the relays tell whether the response is the
	 * gateway's. */
	response->of_gateway = !relay_find(ctx, response).len;
	locked = begin_edit(ctx, response);
	if(locked.answer)
		edit_response(&locked, response);
	end_edit(ctx, response, &original);
}

static bool ends_dialog(const locked_relay_t *locked, const sip_t *failure)
{
	const dialog_t *asker = locked->from_caller ? &locked->answer->dialog
												: &locked->relay->caller;

	if(locked->relay->subscription)
		return failure->status == 481
			   || (sip_is(failure, S("NOTIFY"))
					   && (failure->status == 408 || locked->relay->ending));
	/* A BYE that was challenged or out of order has ended nothing. */
	if(sip_is(failure, S("BYE")))
		return failure->status != 401 && failure->status != 407
			   && failure->cseq >= asker->remote_cseq;
	/* RFC 3261 12.2.1.2: no BYE need follow. */
	return failure->status == 481 && locked->answer->confirmed
		   && (refreshes_session(failure) || sip_is(failure, S("INFO")));
}

void relay_refusal(ctx_t *ctx, const sip_t *response)
{
	locked_relay_t locked =
			lock_relay(ctx, relay_find(ctx, response), response);

	if(locked.relay && locked.relay->gateway.active
			&& answers_first_request(&locked, response))
		EXTENSION(phone_hooks)->refusal(&locked, response);
	change_end(ctx);
}

void relay_failure(ctx_t *ctx, const sip_t *response)
{
	locked_relay_t locked =
			lock_relay(ctx, relay_find(ctx, response), response);

	if(locked.relay && answers_first_request(&locked, response)
			&& !relay_is_confirmed(locked.relay))
		relay_end(ctx, locked.id, locked.relay);
	else if(locked.relay && locked.answer && ends_dialog(&locked, response))
		end_dialog(&locked);
	change_end(ctx);
}
