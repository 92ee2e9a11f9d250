#include "mcptt/service/relay.h"

#include "mcptt/base/port.h"
#include "mcptt/check/procedure.h"
#include "mcptt/check/steps.h"
#include "mcptt/service/originate.h"
#include "mcptt/service/respond.h"
#include "mcptt/service/port.h"
#include "mcptt/service/session_timer.h"
#include "mcptt/store/relay.h"
#include "mcptt/service/implicit.h"
#include "mcptt/service/outbox.h"

/* Only a safety net: the transaction's own timers end an unanswered call. */
#define SETUP_TIME SECONDS(900)
#define MAX_ANSWERS 32

/* A relay under its lock, as one message sees it. */
typedef struct
{
	ctx_t *ctx;
	span_t id;
	relay_t *relay;
	answer_t *answer; /* NULL if the callee's tag is new */
	bool from_caller;
} view_t;

static view_t open_view(ctx_t *ctx, span_t id, const sip_t *message)
{
	view_t view = {.ctx = ctx, .id = id};
	bool callers_request;

	change_begin(ctx, LOCK_SESSION, id);
	view.relay = relay_get(ctx, id);
	if(!view.relay)
		return view;
	callers_request = span_eq(message->from_tag, view.relay->caller.remote_tag);
	view.from_caller = callers_request == !message->status;
	for(size_t i = 0; i < view.relay->count; i++)
		if(span_eq(view.relay->answer[i].dialog.remote_tag,
				   callers_request ? message->to_tag : message->from_tag))
			view.answer = &view.relay->answer[i];
	return view;
}

static dialog_t *sender(const view_t *view)
{
	return view->from_caller ? &view->relay->caller : &view->answer->dialog;
}

static bool is_from_user(const view_t *view)
{
	return view->from_caller != view->relay->terminating;
}

static bool is_confirmed(const relay_t *relay)
{
	for(size_t i = 0; i < relay->count; i++)
		if(relay->answer[i].confirmed)
			return true;
	return false;
}

static bool refreshes_session(const sip_t *message)
{
	return sip_is(message, S("INVITE")) || sip_is(message, S("UPDATE"));
}

static bool answers_first_invite(const view_t *view, const sip_t *response)
{
	return !view->from_caller && sip_is(response, S("INVITE"))
		   && response->cseq == view->relay->first_cseq;
}

/* RFC 4028 8.1. We ask for timers in any case (6.3.2.1.3), so where the sender
 * has none the other end must do the refreshing. */
static void offer_timer(arena_t *arena, relay_t *relay, sip_t *out)
{
	uint64_t asked;

	relay->interval = interval_for(out);
	relay->sender_has_timer = sip_supports(out, S("timer"));
	if(sip_seconds(out, H_SESSION_EXPIRES, &asked) && asked < relay->interval)
		headers_set(arena, &out->headers, H_MIN_SE,
				text_number(arena, relay->interval));
	interval_set(arena, out, relay->interval,
			relay->sender_has_timer ? interval_refresher(out) : S("uas"));
	sip_add_token(arena, out, H_SUPPORTED, S("timer"));
}

/* RFC 4028 8.2. Returns the interval that now holds. */
static uint64_t settle_timer(
		arena_t *arena, const relay_t *relay, sip_t *response)
{
	uint64_t interval = relay->interval;
	span_t refresher = interval_refresher(response);
	bool stated = sip_seconds(response, H_SESSION_EXPIRES, &interval);

	if(!interval || (!stated && !relay->sender_has_timer))
		return LONGEST_INTERVAL;
	if(relay->sender_has_timer) {
		interval_set(arena, response, interval, span_or(refresher, S("uac")));
		sip_add_token(arena, response, H_REQUIRE, S("timer"));
	} else {
		sip_remove_token(arena, response, H_REQUIRE, S("timer"));
	}
	return interval;
}

/* 6.3.2.1.5 */
static void show_our_identity(
		arena_t *arena, const relay_t *relay, sip_t *message)
{
	if(sip_header(message, H_CONTACT).len
			|| (message->status && sip_is(message, S("INVITE"))))
		headers_set(arena, &message->headers, H_CONTACT,
				CAT(arena, S("<"), relay->identity, S(">" FOCUS_FEATURES)));
}

static span_t new_identity(request_t *r)
{
	return CAT(r->arena, S("sip:"),
			contact_as(role_psi(ROLE_PARTICIPATING)).user, S("@"), r->sip.local,
			S(";gr=" SESSION_MARK), text_random(r->arena));
}

bool relay_start(request_t *r, sip_t *out, relay_t *relay)
{
	ctx_t *ctx = r->ctx;
	span_t id = relay_id(ctx, r->sip.call_id, r->sip.from_tag);
	bool taken;

	if(!accept_request(r))
		return !r->verdict.status;
	relay->identity = new_identity(r);
	relay->caller =
			dialog_accept(r->arena, &r->sip, NO_SPAN, r->script.identity.len);
	relay->first_cseq = r->sip.cseq;
	*(relay->terminating ? &relay->server_flow : &relay->user_flow) =
			r->sip.flow;
	relay->started = ctx->now;
	relay->expires = ctx->now + SETUP_TIME;
	offer_timer(r->arena, relay, out);
	if(relay->terminating)
		show_our_identity(r->arena, relay, out);
	change_begin(ctx, LOCK_SESSION, id);
	taken = alarm_exists(ctx, KIND_RELAY, id);
	if(!taken)
		relay_add(ctx, id, relay);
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
	relay_drop(ctx, id, relay);
	change_end(ctx);
	return false;
}

/* The user knows both tags too, and must not move the server's end. A server
 * that opens a connection of its own comes from another port. */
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

/* Leaves a verdict if the request cannot go on. */
static bool pass_request(request_t *r, const view_t *view, sip_t *out)
{
	relay_t *relay = view->relay;
	bool is_ack = sip_is(&r->sip, S("ACK"));

	if(!view->answer)
		return no_such_dialog(r);
	if(refreshes_session(&r->sip) && !interval_is_long_enough(r))
		return false;
	if(!is_from_user(view)) {
		*out = sip_copy(r->arena, &r->sip);
		show_our_identity(r->arena, relay, out);
	} else if(request_is_readable(r) || is_ack || sip_is(&r->sip, S("BYE"))) {
		*out = vouch_for(r, relay->user);
		/* A call must end whatever its BYE holds, but that goes no further. */
		if(!request_is_readable(r)) {
			out->body = NO_SPAN;
			headers_remove(&out->headers, H_CONTENT_TYPE);
		}
	} else {
		return request_read(r);
	}
	dialog_route(r->arena,
			view->from_caller ? &view->answer->dialog : &relay->caller, out);
	if(is_ack)
		return true;
	if(r->sip.cseq > sender(view)->remote_cseq)
		sender(view)->remote_cseq = r->sip.cseq;
	if(refreshes_session(out)) {
		if(is_from_user(view) || comes_from_server(relay, &r->sip))
			dialog_retarget(sender(view), &r->sip);
		offer_timer(r->arena, relay, out);
	}
	/* Its response ends the relay, so this need not be stored. */
	if(!sip_is(out, S("BYE")))
		relay_put(r->ctx, view->id, relay);
	return true;
}

bool relay_request(request_t *r, span_t id)
{
	sip_t out;
	view_t view;
	bool passed;

	request_is_readable(r);
	view = open_view(r->ctx, id, &r->sip);
	passed = pass_request(r, &view, &out);
	if(!commit(r))
		return false;
	return passed
		   && (port_proxy(r->ctx, &out)
				   || request_fail(
						   r, CAT(r->arena, S("cannot send to "), out.uri)));
}

/* The entries of Record-Route that were added after ours. */
static span_t route_beyond(arena_t *arena, const sip_t *response)
{
	span_t rest = headers_list(arena, &response->headers, H_RECORD_ROUTE),
		   unused;
	buf_t beyond = BUF(arena);

	while(rest.len) {
		span_t entry = value_cut(&rest, ',');

		if(uri_param(value_uri(entry), S(ROUTE_MARK), &unused))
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
			route_beyond(arena, response));
	*(is_from_user(view) ? &relay->user_flow : &relay->server_flow) =
			response->flow;
	view->answer->confirmed = status_is_success(response->status);
	if(view->answer->confirmed)
		note_entry(view);
}

/* Returns the interval, if the response settles one. */
static uint64_t edit_response(const view_t *view, sip_t *response)
{
	arena_t *arena = view->ctx->arena;

	if(is_from_user(view))
		sip_assert(arena, response, role_psi(ROLE_PARTICIPATING));
	else
		show_our_identity(arena, view->relay, response);
	if(!status_is_success(response->status) || !refreshes_session(response))
		return 0;
	if(!is_from_user(view) && answers_first_invite(view, response)) {
		sip_add_token(arena, response, H_SUPPORTED, S("tdialog"));
		sip_add_token(arena, response, H_SUPPORTED, S("norefersub"));
	}
	return settle_timer(arena, view->relay, response);
}

static void end_dialog(const view_t *view)
{
	relay_t *relay = view->relay;
	bool was_confirmed = view->answer->confirmed;

	PULL(relay->answer, relay->count, (size_t)(view->answer - relay->answer));
	if(was_confirmed && !is_confirmed(relay))
		relay_drop(view->ctx, view->id, relay);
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
	view_t view = open_view(ctx, relay_find(ctx, response), response);

	*response = sip_copy(ctx->arena, response);
	return view;
}

void relay_response(ctx_t *ctx, sip_t *response)
{
	const sip_t original = *response;
	view_t view = begin_edit(ctx, response);
	uint64_t interval;

	if(view.relay && response->to_tag.len) {
		if(answers_first_invite(&view, response))
			note_answer(&view, response);
		else if(view.answer && status_is_success(response->status)
				&& refreshes_session(response))
			dialog_retarget(sender(&view), response);
		interval = edit_response(&view, response);
		if(interval && view.answer && view.answer->confirmed)
			view.relay->expires = ctx->now + SECONDS(interval);
		if(view.answer && sip_is(response, S("BYE")) && response->status >= 200)
			end_dialog(&view);
		else if(refreshes_session(response))
			relay_put(ctx, view.id, view.relay);
	}
	end_edit(ctx, response, &original);
}

void relay_late_response(ctx_t *ctx, sip_t *response)
{
	const sip_t original = *response;
	view_t view = begin_edit(ctx, response);

	if(view.answer)
		edit_response(&view, response);
	end_edit(ctx, response, &original);
}

void relay_failure(ctx_t *ctx, const sip_t *response)
{
	view_t view = open_view(ctx, relay_find(ctx, response), response);
	bool challenged = response->status == 401 || response->status == 407;

	if(view.relay && answers_first_invite(&view, response)
			&& !is_confirmed(view.relay))
		relay_drop(ctx, view.id, view.relay);
	else if(view.answer && sip_is(response, S("BYE")) && !challenged)
		end_dialog(&view);
	change_end(ctx);
}

/* Each end hears it in the other's name. */
static void hang_up(ctx_t *ctx, const dialog_t *caller, const dialog_t *callee)
{
	dialog_t up = *caller, down = *callee;
	sip_t bye;

	up.local_tag = callee->remote_tag;
	up.local_cseq = callee->remote_cseq;
	bye = dialog_request(ctx->arena, &up, S("BYE"));
	outbox_request(ctx, &bye);
	down.call_id = caller->call_id;
	down.local = caller->remote;
	down.local_tag = caller->remote_tag;
	down.remote = caller->local;
	down.local_cseq = caller->remote_cseq;
	bye = dialog_request(ctx->arena, &down, S("BYE"));
	outbox_request(ctx, &bye);
}

void relay_alarm(ctx_t *ctx, span_t id)
{
	const relay_t *relay;

	change_begin(ctx, LOCK_SESSION, id);
	relay = relay_get(ctx, id);
	if(relay && relay->expires > ctx->now) {
		relay_put(ctx, id, relay);
	} else {
		for(size_t i = 0; relay && i < relay->count; i++)
			if(relay->answer[i].confirmed)
				hang_up(ctx, &relay->caller, &relay->answer[i].dialog);
		if(relay)
			port_log(SAY_NOTICE,
					CAT(ctx->arena, S("the session of "), relay->user,
							S(" was not refreshed, and has expired")));
		relay_drop(ctx, id, relay);
	}
	change_end(ctx);
}

void mapping_alarm(ctx_t *ctx, span_t token)
{
	record_drop(ctx, &mappings, token);
}
