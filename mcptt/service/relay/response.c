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

static bool answers_first_request(const view_t *view, const sip_t *response)
{
	return !view->from_caller
		   && sip_is(response,
				   view->relay->subscription ? S("SUBSCRIBE") : S("INVITE"))
		   && response->cseq == view->relay->first_cseq;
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
static void note_entry(const view_t *view)
{
	relay_t *relay = view->relay;
	const dialog_t *server =
			relay->terminating ? &relay->caller : &view->answer->dialog;

	if(relay->group.len)
		record_keep(view->ctx, &mappings, session_token(relay->identity),
				&(mapping_t){server->target, relay->group, relay->type}, 0);
	if(relay->affiliates.len)
		outbox_task(view->ctx, implicit_affiliate, relay->affiliates);
	relay->affiliates = NO_SPAN;
}

/* The user may have lost its right while the call was being set up. */
static void note_confirmation(const view_t *view, const sip_t *response)
{
	relay_t *relay = view->relay;

	if(response->branch < relay->branch_count) {
		relay->party = relay->branch[response->branch];
		party_take_aliases(view->ctx->arena, &relay->party, response);
		relay->profile = party_selection(
				view->ctx, relay->user, &relay->party, relay->profile);
	}
	relay->branch_count = 0;
	if(span_eq(relay->type, TYPE_FIRST_TO_ANSWER) && !relay->terminating)
		relay->peer = called_party(view->ctx, response);
	relay->emergency.granted = relay->emergency.asked;
	relay->revoked |= relay_ending(view->ctx, relay, NULL).len > 0;
	if(!relay->subscription && !relay->gateway.active && !relay->revoked)
		note_entry(view);
}

static void note_answer(view_t *view, const sip_t *response)
{
	arena_t *arena = view->ctx->arena;
	relay_t *relay = view->relay;

	if(!view->answer && relay->count < MAX_ANSWERS)
		view->answer = PUSH(arena, relay->answer, relay->count);
	if(!view->answer || view->answer->confirmed)
		return;
	if(relay->symmetric)
		view->answer->dialog.flow = response->flow;
	dialog_answered(arena, &view->answer->dialog, response,
			route_beyond(arena, response, relay->gateway.active));
	*(is_from_user(view) ? &relay->user_flow : &relay->server_flow) =
			response->flow;
	view->answer->confirmed = status_is_success(response->status);
	if(view->answer->confirmed)
		note_confirmation(view, response);
}

/* Takes the 2xx to a re-INVITE or an UPDATE. */
static void note_change(const view_t *view, const sip_t *response)
{
	dialog_retarget(sender(view), response);
	if(!is_from_user(view) && response->cseq == view->relay->asked_in)
		view->relay->emergency.granted = view->relay->emergency.asked;
}

/* As vouch_for does for a request. A response cannot be refused, so one whose
 * mcptt-info we cannot read keeps only its SDP. */
static void vouch_for_response(const view_t *view, sip_t *response)
{
	arena_t *arena = view->ctx->arena;
	request_t answer = request_new(view->ctx, response);

	sip_assert(arena, response, role_psi(ROLE_PARTICIPATING));
	if(answers_first_request(view, response)
			&& EXTENSION(session_hooks)
					   ->wants_privacy(view->ctx, view->relay->user))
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
		info_set(arena, &answer.info, INFO_CALLED_PARTY, view->relay->user);
	answer.info_part->replacement = info_write(arena, &answer.info);
	mime_rewrite(arena, &answer.mime, response);
}

/* Returns the interval, if the response settles one. */
static uint64_t edit_response(const view_t *view, sip_t *response)
{
	arena_t *arena = view->ctx->arena;

	if(view->relay->gateway.active)
		EXTENSION(phone_hooks)->response(view, response);
	else if(is_from_user(view))
		vouch_for_response(view, response);
	else
		relay_show_identity(arena, view->relay, response);
	if(view->relay->subscription && is_from_user(view))
		relay_answer_notify(view, response);
	if(!status_is_success(response->status) || !refreshes_session(response))
		return 0;
	if(!is_from_user(view) && !view->relay->gateway.active
			&& answers_first_request(view, response)) {
		sip_add_token(arena, response, H_SUPPORTED, S("tdialog"));
		sip_add_token(arena, response, H_SUPPORTED, S("norefersub"));
	}
	return relay_settle_timer(arena, view->relay, response);
}

static void end_dialog(const view_t *view)
{
	relay_t *relay = view->relay;
	bool was_confirmed = view->answer->confirmed;

	PULL(relay->answer, relay->count, (size_t)(view->answer - relay->answer));
	if(was_confirmed && !relay_is_confirmed(relay))
		relay_end(view->ctx, view->id, relay);
	else
		relay_put(view->ctx, view->id, relay);
}

static void end_edit(ctx_t *ctx, sip_t *response, const sip_t *original)
{
	if(change_end(ctx))
		return;
	*response = *original;
	port_log(SAY_ERROR, S("out of memory: a response goes on as it came"));
}

static view_t begin_edit(ctx_t *ctx, sip_t *response)
{
	view_t view = view_open(ctx, relay_find(ctx, response), response);

	*response = sip_copy(ctx->arena, response);
	return view;
}

/* The 200 to a fetch may still be on its way when its NOTIFY is answered. */
static void follow_subscription(const view_t *view, const sip_t *response)
{
	relay_t *relay = view->relay;

	if(sip_is(response, S("SUBSCRIBE")))
		relay_follow_subscription(view, response);
	else
		relay->ended = relay->ending;
	if(relay->ended && relay_is_confirmed(relay))
		relay_end(view->ctx, view->id, relay);
	else
		relay_put(view->ctx, view->id, relay);
}

void relay_response(ctx_t *ctx, sip_t *response)
{
	const sip_t original = *response;
	view_t view = begin_edit(ctx, response);
	uint64_t interval;

	if(view.relay && response->to_tag.len) {
		if(answers_first_request(&view, response))
			note_answer(&view, response);
		else if(view.answer && status_is_success(response->status)
				&& refreshes_session(response))
			note_change(&view, response);
		interval = edit_response(&view, response);
		if(interval && view.answer && view.answer->confirmed)
			view.relay->expires = ctx->now + SECONDS(interval);
		if(view.relay->revoked && relay_is_confirmed(view.relay))
			view.relay->expires = ctx->now;
		if(view.relay->subscription && response->status >= 200)
			follow_subscription(&view, response);
		else if(view.answer && sip_is(response, S("BYE"))
				&& response->status >= 200)
			end_dialog(&view);
		else if(refreshes_session(response))
			relay_put(ctx, view.id, view.relay);
		EXTENSION(phone_hooks)->update(ctx, view.id, view.relay);
	}
	end_edit(ctx, response, &original);
}

void relay_late_response(ctx_t *ctx, sip_t *response)
{
	const sip_t original = *response;
	view_t view;

	/* Without its transaction, only the relays tell whether the response is the
	 * gateway's. */
	response->of_gateway = !relay_find(ctx, response).len;
	view = begin_edit(ctx, response);
	if(view.answer)
		edit_response(&view, response);
	end_edit(ctx, response, &original);
}

static bool ends_dialog(const view_t *view, const sip_t *failure)
{
	const dialog_t *asker =
			view->from_caller ? &view->answer->dialog : &view->relay->caller;

	if(view->relay->subscription)
		return failure->status == 481
			   || (sip_is(failure, S("NOTIFY"))
					   && (failure->status == 408 || view->relay->ending));
	/* A BYE that was challenged or out of order has ended nothing. */
	if(sip_is(failure, S("BYE")))
		return failure->status != 401 && failure->status != 407
			   && failure->cseq >= asker->remote_cseq;
	/* RFC 3261 12.2.1.2: no BYE need follow. */
	return failure->status == 481 && view->answer->confirmed
		   && (refreshes_session(failure) || sip_is(failure, S("INFO")));
}

void relay_refusal(ctx_t *ctx, const sip_t *response)
{
	view_t view = view_open(ctx, relay_find(ctx, response), response);

	if(view.relay && view.relay->gateway.active
			&& answers_first_request(&view, response))
		EXTENSION(phone_hooks)->refusal(&view, response);
	change_end(ctx);
}

void relay_failure(ctx_t *ctx, const sip_t *response)
{
	view_t view = view_open(ctx, relay_find(ctx, response), response);

	if(view.relay && answers_first_request(&view, response)
			&& !relay_is_confirmed(view.relay))
		relay_end(ctx, view.id, view.relay);
	else if(view.relay && view.answer && ends_dialog(&view, response))
		end_dialog(&view);
	change_end(ctx);
}
