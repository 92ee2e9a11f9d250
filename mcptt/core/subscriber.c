/* Starts, refreshes and ends our subscriptions at other servers, and takes
 * their NOTIFYs. */
#include "mcptt/core/subscriber.h"

#include "mcptt/base/port.h"
#include "mcptt/core/check_subscribe.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/core/respond.h"
#include "mcptt/core/steps.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

/* RFC 6665 4.1.2.4: Timer N */
#define ANSWER_TIME SECONDS(32)

typedef enum
{
	GOES_ON,
	ENDED,
	ENDED_FOR_NOW
} fate_t;

static void keep(ctx_t *ctx, subscriber_t *subscriber)
{
	subscriber->due = subscriber->awaiting ? ctx->now + ANSWER_TIME
										   : subscriber->refresh_at;
	record_keep(ctx, &subscribers, subscriber->dialog.local_tag, subscriber,
			subscriber->due);
}

static own_contact_t contact_of(const subscriber_t *subscriber)
{
	own_contact_t contact = contact_as(subscriber->psi);

	contact.params = subscriber->contact_params;
	return contact;
}

static void finish_request(ctx_t *ctx, subscriber_t *subscriber, sip_t *request)
{
	request->contact = contact_of(subscriber);
	headers_add(ctx->arena, &request->headers, H_EXPIRES,
			text_number(ctx->arena, subscriber->stopping || subscriber->fetch
											? 0
											: UINT32_MAX));
	outbox_request(ctx, request);
	subscriber->awaiting = true;
	keep(ctx, subscriber);
}

static void start(ctx_t *ctx, sip_t *subscribe, const listener_t *listener,
		span_t owner, span_t topic, bool fetch)
{
	subscriber_t subscriber = {
			.dialog = dialog_offer(subscribe),
			.listener = listener->name,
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

	finish_request(ctx, &subscriber, subscribe);
}

void subscriber_start(ctx_t *ctx, sip_t *subscribe, const listener_t *listener,
		span_t owner, span_t topic)
{
	start(ctx, subscribe, listener, owner, topic, false);
}

void subscriber_fetch(ctx_t *ctx, sip_t *subscribe, const listener_t *listener,
		span_t owner, span_t topic)
{
	start(ctx, subscribe, listener, owner, topic, true);
}

static void resubscribe(ctx_t *ctx, subscriber_t *subscriber)
{
	sip_t request =
			dialog_request(ctx->arena, &subscriber->dialog, S("SUBSCRIBE"));

	sip_assert(ctx->arena, &request, subscriber->psi);
	headers_add(ctx->arena, &request.headers, H_EVENT, subscriber->event);
	headers_add(ctx->arena, &request.headers, H_ACCEPT, subscriber->accept);
	headers_add(ctx->arena, &request.headers, H_P_ASSERTED_SERVICE,
			subscriber->icsi);
	headers_add(ctx->arena, &request.headers, H_CONTENT_TYPE,
			subscriber->body_type);
	request.body = subscriber->body;
	finish_request(ctx, subscriber, &request);
}

static subscriber_t *open_subscriber(ctx_t *ctx, span_t id)
{
	change_begin(ctx, LOCK_SESSION, id);
	return record_get(ctx, &subscribers, id);
}

/* Ends the change, and returns whether it succeeded. */
static bool close_subscriber(
		ctx_t *ctx, const subscriber_t *subscriber, fate_t fate)
{
	const listener_t *listener =
			subscriber ? listener_named(subscriber->listener) : NULL;

	if(subscriber && fate != GOES_ON)
		record_drop(ctx, &subscribers, subscriber->dialog.local_tag);
	if(listener && listener->forget
			&& (fate != GOES_ON || subscriber->stopping))
		listener->forget(ctx, subscriber);
	return change_end(ctx);
}

static void tell_of_end(ctx_t *ctx, const subscriber_t *subscriber, fate_t fate)
{
	if(!subscriber || fate == GOES_ON || subscriber->stopping)
		return;
	listener_named(subscriber->listener)
			->ended(ctx, subscriber, fate == ENDED_FOR_NOW);
	if(ctx_failed(ctx))
		port_log(SAY_ERROR,
				S("out of memory: the end of a subscription was not told"));
}

bool subscriber_end(ctx_t *ctx, span_t id)
{
	subscriber_t *subscriber = open_subscriber(ctx, id);
	bool established = subscriber && subscriber->dialog.remote_tag.len;

	if(established && !subscriber->stopping) {
		subscriber->stopping = true;
		resubscribe(ctx, subscriber);
	}
	/* With no dialog yet, our 481 to its first NOTIFY ends it. */
	return close_subscriber(ctx, subscriber, established ? GOES_ON : ENDED);
}

void subscriber_stop(ctx_t *ctx, span_t id)
{
	subscriber_end(ctx, id);
}

void subscriber_refresh(ctx_t *ctx, span_t id)
{
	subscriber_t *subscriber = open_subscriber(ctx, id);

	if(subscriber && !subscriber->awaiting)
		resubscribe(ctx, subscriber);
	change_end(ctx);
}

void subscriber_repair(ctx_t *ctx, const subscriber_t *subscriber)
{
	/* Do not ask twice in a row, or a notifier that answers a refresh with
	 * partial state would be asked for ever. */
	if(!subscriber->refreshed)
		outbox_task(ctx, subscriber_refresh, subscriber->dialog.local_tag);
}

bool subscriber_remember(ctx_t *ctx, const subscriber_t *copy)
{
	span_t id = copy->dialog.local_tag;
	subscriber_t *subscriber = open_subscriber(ctx, id);

	if(subscriber) {
		subscriber->state = copy->state;
		subscriber->statuses = copy->statuses;
		subscriber->next_version = copy->next_version;
		record_put(ctx, &subscribers, id, subscriber);
	}
	return change_end(ctx);
}

static void grant(ctx_t *ctx, subscriber_t *subscriber, uint64_t seconds)
{
	uint64_t time = SECONDS(seconds ? seconds : 1);

	subscriber->refresh_at =
			ctx->now + (time > 2 * ANSWER_TIME ? time - ANSWER_TIME : time / 2);
}

void subscriber_response(ctx_t *ctx, const sip_t *response)
{
	subscriber_t *subscriber = open_subscriber(ctx, response->from_tag);
	fate_t fate = GOES_ON;
	uint64_t seconds;

	if(subscriber && response->status >= 300
			&& response->cseq == subscriber->dialog.local_cseq) {
		fate = response->cseq > 1 ? ENDED_FOR_NOW : ENDED;
		subscriber->status = response->status;
		subscriber->reason = sip_header(response, H_WARNING);
	} else if(subscriber && status_is_success(response->status)
			  && !subscriber->stopping) {
		if(!subscriber->dialog.remote_tag.len)
			dialog_answered(ctx->arena, &subscriber->dialog, response,
					headers_list(
							ctx->arena, &response->headers, H_RECORD_ROUTE));
		if(sip_seconds(response, H_EXPIRES, &seconds))
			grant(ctx, subscriber, seconds);
		keep(ctx, subscriber);
	}
	if(close_subscriber(ctx, subscriber, fate))
		tell_of_end(ctx, subscriber, fate);
}

void subscriber_alarm(ctx_t *ctx, span_t id)
{
	subscriber_t *subscriber = open_subscriber(ctx, id);
	fate_t fate = GOES_ON;

	if(!subscriber) {
		alarm_clear(ctx, &subscribers, id);
	} else if(subscriber->due > ctx->now) {
		/* A worker has refreshed it since the alarm rang. */
		alarm_set(ctx, &subscribers, id, subscriber->due);
	} else if(subscriber->awaiting) {
		subscriber->status = 408;
		fate = ENDED;
	} else {
		resubscribe(ctx, subscriber);
	}
	if(close_subscriber(ctx, subscriber, fate))
		tell_of_end(ctx, subscriber, fate);
}

static bool take_notify(request_t *r, subscriber_t *subscriber, fate_t *fate)
{
	span_t state = sip_header(&r->sip, H_SUBSCRIPTION_STATE), value = NO_SPAN;
	uint64_t seconds;

	/* RFC 6665 4.1.2.4: the first NOTIFY can overtake the 200. */
	if(subscriber && !subscriber->dialog.remote_tag.len
			&& span_eq(subscriber->dialog.call_id, r->sip.call_id)) {
		subscriber->dialog.remote_tag = r->sip.from_tag;
		subscriber->dialog.route =
				headers_list(r->arena, &r->sip.headers, H_RECORD_ROUTE);
	}
	if(!subscriber || !dialog_matches(&subscriber->dialog, &r->sip))
		return no_such_dialog(r);
	if(!sip_is(&r->sip, S("NOTIFY")))
		return method_refuse(r, S("NOTIFY"));
	if(!span_is(event_of(&r->sip), subscriber->event))
		return event_refuse(r, subscriber->event);
	if(!state.len)
		return request_malformed(
				r, S("Subscription-State"), "missing", NO_SPAN);
	if(!is_in_order(r, &subscriber->dialog) || !request_read(r))
		return false;
	dialog_retarget(&subscriber->dialog, &r->sip);
	if(span_is(value_token(state), S("terminated"))) {
		value_param(state, S("reason"), &value);
		subscriber->reason = value;
		*fate = span_is(value, S("deactivated")) || span_is(value, S("timeout"))
						? ENDED_FOR_NOW
						: ENDED;
		return true;
	}
	if(value_param(state, S("expires"), &value)
			&& span_number(value, UINT32_MAX, &seconds))
		grant(r->ctx, subscriber, seconds);
	else if(subscriber->refresh_at <= r->ctx->now)
		grant(r->ctx, subscriber, (uint64_t)config.subscription_expires);
	subscriber->refreshed =
			subscriber->awaiting && subscriber->dialog.local_cseq > 1;
	subscriber->awaiting = subscriber->stopping || subscriber->fetch;
	keep(r->ctx, subscriber);
	return true;
}

/* Schedules an early refresh, and returns false if memory ran out. A subscriber
 * that has ended cannot ask, which counts as success. */
static bool ask_again(ctx_t *ctx, span_t id)
{
	subscriber_t *subscriber = open_subscriber(ctx, id);

	port_log(SAY_ERROR, S("out of memory: the state in a NOTIFY was lost"));
	if(subscriber) {
		subscriber->refresh_at = sooner(subscriber->refresh_at,
				ctx->now
						+ SECONDS(config.retry_after ? config.retry_after : 1));
		keep(ctx, subscriber);
	}
	return change_end(ctx);
}

/* The dialog has taken the NOTIFY, and after a 500 the notifier need not repeat
 * it. So if memory ran out while the listener read the state, we fetch it
 * again. */
static bool tell_of_state(request_t *r, const subscriber_t *subscriber)
{
	listener_named(subscriber->listener)->notified(r, subscriber);
	if(ctx_failed(r->ctx))
		request_fail(r, S("out of memory"));
	if(r->verdict.status == 500 && ask_again(r->ctx, r->sip.to_tag))
		r->verdict = (verdict_t){0};
	return !r->verdict.status;
}

bool subscriber_request(request_t *r)
{
	sip_t accepted;
	fate_t fate = GOES_ON;
	subscriber_t *subscriber;
	bool served;

	if(sip_is(&r->sip, S("ACK")) || !accept_request(r))
		return !r->verdict.status;
	request_is_readable(r);
	subscriber = open_subscriber(r->ctx, r->sip.to_tag);
	served = take_notify(r, subscriber, &fate);
	if(!close_subscriber(r->ctx, subscriber, fate))
		return request_fail(r, S("out of memory"));
	accepted = response_to(r, 200);
	if(served)
		accepted.contact = contact_of(subscriber);
	served = served && (subscriber->stopping || tell_of_state(r, subscriber));
	if(served)
		outbox_send_now(r->ctx, &accepted);
	tell_of_end(r->ctx, subscriber, fate);
	return served;
}
