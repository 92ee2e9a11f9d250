#include "mcptt/core/subscriber.h"

#include "mcptt/base/port.h"
#include "mcptt/core/check_subscribe.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/core/respond.h"

/* RFC 6665 4.1.2.4: Timer N */
#define ANSWER_TIME SECONDS(32)

typedef enum
{
	GOES_ON,
	ENDED,
	ENDED_FOR_NOW
} fate_t;

static void keep(ctx_t *ctx, watch_t *watch)
{
	watch->due = watch->awaiting ? ctx->now + ANSWER_TIME : watch->refresh_at;
	record_keep(ctx, &watches, watch->dialog.local_tag, watch, watch->due);
}

static own_contact_t contact_of(const watch_t *watch)
{
	own_contact_t contact = contact_as(watch->psi);

	contact.params = watch->contact_params;
	return contact;
}

static void finish_request(ctx_t *ctx, watch_t *watch, sip_t *request)
{
	request->contact = contact_of(watch);
	headers_add(ctx->arena, &request->headers, H_EXPIRES,
			text_number(ctx->arena,
					watch->stopping || watch->fetch ? 0 : UINT32_MAX));
	outbox_request(ctx, request);
	watch->awaiting = true;
	keep(ctx, watch);
}

static void start(ctx_t *ctx, sip_t *subscribe, const watcher_t *watcher,
		span_t owner, span_t topic, bool fetch)
{
	watch_t watch = {
			.dialog = dialog_offer(subscribe),
			.watcher = watcher->name,
			.owner = owner,
			.topic = topic,
			.event = sip_header(subscribe, H_EVENT),
			.accept = sip_header(subscribe, H_ACCEPT),
			.psi = sip_asserted(ctx->arena, subscribe),
			.icsi = sip_header(subscribe, H_P_ASSERTED_SERVICE),
			.body_type = sip_header(subscribe, H_CONTENT_TYPE),
			.body = subscribe->body,
			.contact_params = subscribe->contact.params,
			.fetch = fetch,
	};

	finish_request(ctx, &watch, subscribe);
}

void watch_start(ctx_t *ctx, sip_t *subscribe, const watcher_t *watcher,
		span_t owner, span_t topic)
{
	start(ctx, subscribe, watcher, owner, topic, false);
}

void watch_fetch(ctx_t *ctx, sip_t *subscribe, const watcher_t *watcher,
		span_t owner, span_t topic)
{
	start(ctx, subscribe, watcher, owner, topic, true);
}

static void resubscribe(ctx_t *ctx, watch_t *watch)
{
	sip_t request = dialog_request(ctx->arena, &watch->dialog, S("SUBSCRIBE"));

	sip_assert(ctx->arena, &request, watch->psi);
	headers_add(ctx->arena, &request.headers, H_EVENT, watch->event);
	headers_add(ctx->arena, &request.headers, H_ACCEPT, watch->accept);
	headers_add(
			ctx->arena, &request.headers, H_P_ASSERTED_SERVICE, watch->icsi);
	headers_add(ctx->arena, &request.headers, H_CONTENT_TYPE, watch->body_type);
	request.body = watch->body;
	finish_request(ctx, watch, &request);
}

static watch_t *open_watch(ctx_t *ctx, span_t id)
{
	change_begin(ctx, LOCK_SESSION, id);
	return record_get(ctx, &watches, id);
}

/* Returns whether the change holds. */
static bool close_watch(ctx_t *ctx, const watch_t *watch, fate_t fate)
{
	const watcher_t *watcher = watch ? watcher_named(watch->watcher) : NULL;

	if(watch && fate != GOES_ON)
		record_drop(ctx, &watches, watch->dialog.local_tag);
	if(watcher && watcher->forget && (fate != GOES_ON || watch->stopping))
		watcher->forget(ctx, watch);
	return change_end(ctx);
}

static void tell_of_end(ctx_t *ctx, const watch_t *watch, fate_t fate)
{
	if(!watch || fate == GOES_ON || watch->stopping)
		return;
	watcher_named(watch->watcher)->ended(ctx, watch, fate == ENDED_FOR_NOW);
	if(ctx_failed(ctx))
		port_log(SAY_ERROR,
				S("out of memory: the end of a subscription was not told"));
}

bool watch_end(ctx_t *ctx, span_t id)
{
	watch_t *watch = open_watch(ctx, id);
	bool established = watch && watch->dialog.remote_tag.len;

	if(established && !watch->stopping) {
		watch->stopping = true;
		resubscribe(ctx, watch);
	}
	/* With no dialog yet, our 481 to its first NOTIFY ends it. */
	return close_watch(ctx, watch, established ? GOES_ON : ENDED);
}

void watch_stop(ctx_t *ctx, span_t id)
{
	watch_end(ctx, id);
}

void watch_refresh(ctx_t *ctx, span_t id)
{
	watch_t *watch = open_watch(ctx, id);

	if(watch && !watch->awaiting)
		resubscribe(ctx, watch);
	change_end(ctx);
}

void watch_repair(ctx_t *ctx, const watch_t *watch)
{
	/* A notifier that answers a refresh with a part would be asked for ever. */
	if(!watch->refreshed)
		outbox_task(ctx, watch_refresh, watch->dialog.local_tag);
}

bool watch_remember(ctx_t *ctx, const watch_t *copy)
{
	span_t id = copy->dialog.local_tag;
	watch_t *watch = open_watch(ctx, id);

	if(watch) {
		watch->state = copy->state;
		watch->statuses = copy->statuses;
		watch->next_version = copy->next_version;
		record_put(ctx, &watches, id, watch);
	}
	return change_end(ctx);
}

static void grant(ctx_t *ctx, watch_t *watch, uint64_t seconds)
{
	uint64_t time = SECONDS(seconds ? seconds : 1);

	watch->refresh_at =
			ctx->now + (time > 2 * ANSWER_TIME ? time - ANSWER_TIME : time / 2);
}

void watch_response(ctx_t *ctx, const sip_t *response)
{
	watch_t *watch = open_watch(ctx, response->from_tag);
	fate_t fate = GOES_ON;
	uint64_t seconds;

	if(watch && response->status >= 300
			&& response->cseq == watch->dialog.local_cseq) {
		fate = response->cseq > 1 ? ENDED_FOR_NOW : ENDED;
		watch->status = response->status;
		watch->reason = sip_header(response, H_WARNING);
	} else if(watch && status_is_success(response->status)
			  && !watch->stopping) {
		if(!watch->dialog.remote_tag.len)
			dialog_answered(ctx->arena, &watch->dialog, response,
					headers_list(
							ctx->arena, &response->headers, H_RECORD_ROUTE));
		if(sip_seconds(response, H_EXPIRES, &seconds))
			grant(ctx, watch, seconds);
		keep(ctx, watch);
	}
	if(close_watch(ctx, watch, fate))
		tell_of_end(ctx, watch, fate);
}

void watch_alarm(ctx_t *ctx, span_t id)
{
	watch_t *watch = open_watch(ctx, id);
	fate_t fate = GOES_ON;

	if(!watch) {
		alarm_clear(ctx, KIND_WATCH, id);
	} else if(watch->due > ctx->now) {
		/* A worker has refreshed it since the alarm rang. */
		alarm_set(ctx, KIND_WATCH, id, watch->due);
	} else if(watch->awaiting) {
		watch->status = 408;
		fate = ENDED;
	} else {
		resubscribe(ctx, watch);
	}
	if(close_watch(ctx, watch, fate))
		tell_of_end(ctx, watch, fate);
}

static bool take_notify(request_t *r, watch_t *watch, fate_t *fate)
{
	span_t state = sip_header(&r->sip, H_SUBSCRIPTION_STATE), value = NO_SPAN;
	uint64_t seconds;

	/* RFC 6665 4.1.2.4: it can overtake the 200. */
	if(watch && !watch->dialog.remote_tag.len
			&& span_eq(watch->dialog.call_id, r->sip.call_id)) {
		watch->dialog.remote_tag = r->sip.from_tag;
		watch->dialog.route =
				headers_list(r->arena, &r->sip.headers, H_RECORD_ROUTE);
	}
	if(!watch || !dialog_matches(&watch->dialog, &r->sip))
		return no_such_dialog(r);
	if(!sip_is(&r->sip, S("NOTIFY")))
		return method_refuse(r, S("NOTIFY"));
	if(!span_is(event_of(&r->sip), watch->event))
		return event_refuse(r, watch->event);
	if(!state.len)
		return request_malformed(
				r, S("Subscription-State"), "missing", NO_SPAN);
	if(!is_in_order(r, &watch->dialog) || !request_read(r))
		return false;
	dialog_retarget(&watch->dialog, &r->sip);
	if(span_is(value_token(state), S("terminated"))) {
		value_param(state, S("reason"), &value);
		watch->reason = value;
		*fate = span_is(value, S("deactivated")) || span_is(value, S("timeout"))
						? ENDED_FOR_NOW
						: ENDED;
		return true;
	}
	if(value_param(state, S("expires"), &value)
			&& span_number(value, UINT32_MAX, &seconds))
		grant(r->ctx, watch, seconds);
	else if(watch->refresh_at <= r->ctx->now)
		grant(r->ctx, watch, (uint64_t)config.subscription_expires);
	watch->refreshed = watch->awaiting && watch->dialog.local_cseq > 1;
	watch->awaiting = watch->stopping || watch->fetch;
	keep(r->ctx, watch);
	return true;
}

/* Returns whether that is settled. A watch that has ended cannot ask. */
static bool ask_again(ctx_t *ctx, span_t id)
{
	watch_t *watch = open_watch(ctx, id);

	port_log(SAY_ERROR, S("out of memory: the state in a NOTIFY was lost"));
	if(watch) {
		watch->refresh_at = sooner(watch->refresh_at,
				ctx->now
						+ SECONDS(config.retry_after ? config.retry_after : 1));
		keep(ctx, watch);
	}
	return change_end(ctx);
}

/* The dialog has taken the NOTIFY, and after a 500 the notifier need not repeat
 * it. So a state that memory did not suffice for is fetched anew. */
static bool tell_of_state(request_t *r, const watch_t *watch)
{
	watcher_named(watch->watcher)->notified(r, watch);
	if(ctx_failed(r->ctx))
		request_fail(r, S("out of memory"));
	if(r->verdict.status == 500 && ask_again(r->ctx, r->sip.to_tag))
		r->verdict = (verdict_t){0};
	return !r->verdict.status;
}

bool watch_request(request_t *r)
{
	sip_t accepted;
	fate_t fate = GOES_ON;
	watch_t *watch;
	bool served;

	if(sip_is(&r->sip, S("ACK")) || !accept_request(r))
		return !r->verdict.status;
	request_is_readable(r);
	watch = open_watch(r->ctx, r->sip.to_tag);
	served = take_notify(r, watch, &fate);
	if(!close_watch(r->ctx, watch, fate))
		return request_fail(r, S("out of memory"));
	accepted = response_to(r, 200);
	if(served)
		accepted.contact = contact_of(watch);
	served = served && (watch->stopping || tell_of_state(r, watch));
	if(served)
		outbox_send_now(r->ctx, &accepted);
	tell_of_end(r->ctx, watch, fate);
	return served;
}
