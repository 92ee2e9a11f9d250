/* Accepts, refreshes and ends subscriptions to us, and sends their NOTIFYs. */
#include "mcptt/core/notifier.h"

#include "mcptt/base/port.h"
#include "mcptt/core/bulk.h"
#include "mcptt/core/check_subscribe.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/core/hooks.h"
#include "mcptt/core/respond.h"
#include "mcptt/core/steps.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/durable.h"
#include "mcptt/store/record.h"

/* Only a safety net: tm gives up on a NOTIFY sooner. */
#define NOTIFY_TIME SECONDS(40)

/* So many subscribers are told of a change at once, however short memory is. */
#define FIRST_TOLD 32

/* Added to the CSeq after a restart. The row is written at SUBSCRIBE only, so
 * its CSeq is old, but no dialog sends this many NOTIFYs. */
#define CSEQ_LEAP 1000000000

static own_contact_t contact_of(
		arena_t *arena, const subscription_t *subscription)
{
	return subscription->call.len ? contact_as_focus(
				   arena, subscription->psi, subscription->call)
								  : contact_as(subscription->psi);
}

static void await_row(ctx_t *ctx, span_t id)
{
	durable_await(ctx, &subscriptions, id);
}

static void set_indexes(ctx_t *ctx, const subscription_t *subscription,
		void (*set)(ctx_t *, span_t, span_t))
{
	span_t id = subscription->dialog.local_tag;

	set(ctx, subscriptions_of(ctx, subscription->subscriber), id);
	LIST_EACH(resource, subscription->resources)
		set(ctx, resource, id);
}

static void drop(ctx_t *ctx, const subscription_t *subscription)
{
	set_indexes(ctx, subscription, index_remove);
	record_drop(ctx, &subscriptions, subscription->dialog.local_tag);
	durable_owe(ctx, &subscriptions, subscription->dialog.local_tag);
}

/* Whether the NOTIFY that is owed only tells of changes, and so keeps its distance
 * from the last one. */
static bool is_paced(const subscription_t *subscription)
{
	return subscription->owed && subscription->not_before && !subscription->full
		   && !subscription->ending.len && !subscription->due.len;
}

static void keep(ctx_t *ctx, const subscription_t *subscription)
{
	uint64_t deadline = sooner(subscription->expires,
			is_paced(subscription) ? subscription->not_before : 0);

	record_keep(ctx, &subscriptions, subscription->dialog.local_tag,
			subscription,
			subscription->in_flight ? ctx->now + NOTIFY_TIME : deadline);
}

static sip_t new_notify(
		ctx_t *ctx, subscription_t *subscription, const package_t *package)
{
	sip_t notify =
			dialog_request(ctx->arena, &subscription->dialog, S("NOTIFY"));

	notify.contact = contact_of(ctx->arena, subscription);
	sip_assert(ctx->arena, &notify, subscription->psi);
	headers_add(ctx->arena, &notify.headers, H_EVENT,
			CAT(ctx->arena, package->event,
					subscription->event_id.len ? S(";id=") : NO_SPAN,
					subscription->event_id));
	return notify;
}

/* Ends a subscription whose state is too large to send, or the subscriber would
 * wait for it in vain. */
static void give_up(ctx_t *ctx, subscription_t *subscription, span_t cause)
{
	port_log(SAY_WARNING, CAT(ctx->arena, S("the "), subscription->package,
								  S(" state is too large for a NOTIFY to "),
								  subscription->subscriber, S(": it "), cause));
	subscription->stateless = true;
	subscription->ending = S("probation");
}

static span_t state_of(
		ctx_t *ctx, const subscription_t *subscription, span_t ending)
{
	if(ending.len)
		return CAT(ctx->arena, S("terminated;reason="), ending);
	return CAT(ctx->arena, S("active;expires="),
			text_number(ctx->arena,
					subscription->expires > ctx->now
							? (subscription->expires - ctx->now + 999)
									  / SECONDS(1)
							: 0));
}

/* Sends the NOTIFY that is owed, if it can go now, and stores the result. */
static void advance(ctx_t *ctx, subscription_t *subscription)
{
	const package_t *package = package_named(subscription->package);
	span_t ending = NO_SPAN;
	sip_t notify;

	if(subscription->expires <= ctx->now)
		subscription->ending = span_or(subscription->ending, S("timeout"));
	if(subscription->in_flight
			|| (!subscription->owed && !subscription->ending.len)
			|| (is_paced(subscription)
					&& ctx->now < subscription->not_before)) {
		keep(ctx, subscription);
		return;
	}
	notify = new_notify(ctx, subscription, package);
	if(!subscription->stateless)
		ending = package->render(ctx, subscription, &notify);
	subscription->owed = false;
	if(span_eq(ending, UNCHANGED)) {
		subscription->dialog.local_cseq--;
		keep(ctx, subscription);
		return;
	}
	if(notify.body.len > (size_t)config.max_notify_size) {
		give_up(ctx, subscription, S("is larger than max_notify_size"));
		headers_remove(&notify.headers, H_CONTENT_TYPE);
		notify.body = ending = NO_SPAN;
	}
	if(subscription->stateless && package->conclude)
		package->conclude(ctx, subscription, &notify);
	/* A fetch lasts until it has all of the state. */
	if(!subscription->fetch || !subscription->due.len
			|| subscription->stateless)
		ending = span_or(ending, subscription->ending);
	headers_add(ctx->arena, &notify.headers, H_SUBSCRIPTION_STATE,
			state_of(ctx, subscription, ending));
	outbox_request(ctx, &notify);
	subscription->version++;
	subscription->in_flight = true;
	subscription->full = false;
	/* A last NOTIFY may prove too large for the transport. Then the record must
	 * still be there, to send one without the state. */
	subscription->ending = span_or(ending, subscription->ending);
	subscription->lingers = ending.len && notify.body.len > MIME_MAX_SIZE;
	if(ending.len && !subscription->lingers)
		drop(ctx, subscription);
	else
		keep(ctx, subscription);
}

/* Answers a first or a later SUBSCRIBE. */
static void grant(request_t *r, subscription_t *subscription, uint64_t seconds)
{
	sip_t response = response_granting(r, seconds);

	response.to_tag = subscription->dialog.local_tag;
	response.contact = contact_of(r->arena, subscription);
	sip_assert(r->arena, &response, subscription->psi);
	if(seconds)
		durable_owe(r->ctx, &subscriptions, response.to_tag);
	/* Write the row before the 200, so that after a crash we can still tell the
	 * peer that its subscription has ended. */
	if(seconds && r->deferred)
		outbox_task(r->ctx, await_row, response.to_tag);
	outbox_response(r->ctx, &response);
	subscription->expires = r->ctx->now + SECONDS(seconds);
	subscription->owed = subscription->full = true;
	advance(r->ctx, subscription);
}

static span_t event_id(const sip_t *message)
{
	span_t id = NO_SPAN;

	value_param(sip_header(message, H_EVENT), S("id"), &id);
	return id;
}

/* Checks the limit again and adds the subscription to its indexes, as another
 * worker may have reached the limit since the first check. */
static bool index_if_fits(request_t *r, const subscription_t *subscription)
{
	uint64_t hash = span_hash(subscription->subscriber, 0);
	bool fits;

	port_lock(LOCK_BINDING, hash);
	fits = subscription_fits(r, subscription->subscriber);
	if(fits)
		set_indexes(r->ctx, subscription, index_add);
	port_unlock(LOCK_BINDING, hash);
	return fits;
}

bool subscription_start(
		request_t *r, const package_t *package, subscription_t *subscription)
{
	span_t id = tag_new(r->arena, &subscriptions);
	uint64_t seconds;
	bool fits;

	if(!subscription_seconds(r, &seconds) || !accept_request(r))
		return !r->verdict.status;
	subscription->dialog =
			dialog_accept(r->arena, &r->sip, id, r->script.identity.len);
	subscription->party = EXTENSION(sender_hooks)->party_of(r);
	subscription->package = package->name;
	subscription->fetch = !seconds;
	subscription->event_id = event_id(&r->sip);
	subscription->service = r->service->name;
	subscription->psi = span_or(subscription->psi, role_psi(r->role));
	change_begin(r->ctx, LOCK_SESSION, id);
	fits = index_if_fits(r, subscription);
	if(fits)
		grant(r, subscription, seconds);
	return commit(r) && fits;
}

static bool refresh(request_t *r, subscription_t *subscription)
{
	const service_t *service;
	const package_t *package;
	span_t user;
	uint64_t seconds;

	if(!subscription || subscription->ending.len
			|| !dialog_matches(&subscription->dialog, &r->sip))
		return no_such_dialog(r);
	service = user_key_split(subscription->subscriber, &user);
	if(!EXTENSION(sender_hooks)
					->is_party(r, service, user, &subscription->party))
		return false;
	if(!sip_is(&r->sip, S("SUBSCRIBE")))
		return method_refuse(r, S("SUBSCRIBE"));
	package = package_named(subscription->package);
	if(!span_is(event_of(&r->sip), package->event))
		return event_refuse(r, package->event);
	if(!span_eq(event_id(&r->sip), subscription->event_id))
		return no_such_dialog(r);
	if(!is_in_order(r, &subscription->dialog)
			|| !subscription_seconds(r, &seconds))
		return false;
	if(seconds && package->renew && !package->renew(r, subscription))
		return false;
	dialog_retarget(&subscription->dialog, &r->sip);
	grant(r, subscription, seconds);
	return true;
}

bool subscription_request(request_t *r)
{
	bool served;

	if(sip_is(&r->sip, S("ACK")) || !accept_request(r))
		return !r->verdict.status;
	change_begin(r->ctx, LOCK_SESSION, r->sip.to_tag);
	served = refresh(r, record_get(r->ctx, &subscriptions, r->sip.to_tag));
	return commit(r) && served;
}

/* RFC 6665 4.2.2: these say that the subscriber is gone; 408 is our time-out. */
static bool ends_subscription(int status)
{
	return status == 404 || status == 405 || status == 408 || status == 410
		   || status == 416 || (status >= 480 && status <= 485) || status == 489
		   || status == 501 || status == 604;
}

void subscription_response(ctx_t *ctx, const sip_t *response)
{
	subscription_t *subscription;

	if(response->status < 200)
		return;
	change_begin(ctx, LOCK_SESSION, response->from_tag);
	subscription = record_get(ctx, &subscriptions, response->from_tag);
	if(subscription && subscription->in_flight
			&& response->cseq == subscription->dialog.local_cseq) {
		subscription->in_flight = false;
		subscription->full |= response->status >= 300;
		/* After a refusal the remaining items wait, or we would start over
		 * without end. */
		subscription->fetch &= response->status < 300;
		subscription->owed |= subscription->due.len && response->status < 300;
		if((response->status == 413 || response->status == 513)
				&& !subscription->stateless) {
			give_up(ctx, subscription, S("does not fit the transport"));
			advance(ctx, subscription);
		} else if(ends_subscription(response->status) || response->unsent
				  || subscription->lingers) {
			drop(ctx, subscription);
		} else {
			advance(ctx, subscription);
		}
	}
	change_end(ctx);
}

void subscription_alarm(ctx_t *ctx, span_t id)
{
	subscription_t *subscription;

	change_begin(ctx, LOCK_SESSION, id);
	subscription = record_get(ctx, &subscriptions, id);
	if(!subscription) {
		alarm_clear(ctx, &subscriptions, id);
	} else {
		/* If a NOTIFY is still in flight, its response was lost to a failed
		 * change. Send the state again. */
		bool again = subscription->in_flight
					 || (subscription->expires > ctx->now
							 && !is_paced(subscription));

		subscription->owed |= again;
		subscription->full |= again;
		subscription->in_flight = false;
		advance(ctx, subscription);
	}
	change_end(ctx);
}

static void report_loss(const ctx_t *ctx)
{
	if(ctx_failed(ctx))
		port_log(SAY_ERROR, S("out of memory: a change was not notified"));
}

/* Whether a review calls for a NOTIFY. An end is recorded at once, though its
 * NOTIFY may have to wait until the one in flight is answered. */
static bool must_change(ctx_t *ctx, subscription_t *subscription)
{
	subscription_t trial = *subscription;
	const package_t *package = package_named(trial.package);
	span_t ending = package->render(ctx, &trial, &(sip_t){0});
	bool ends = ending.len && !span_eq(ending, UNCHANGED);

	if(ends)
		subscription->ending = span_or(subscription->ending, ending);
	return ends || trial.revealed != subscription->revealed
		   || (package->follows_documents && !ending.len);
}

typedef enum
{
	TELL_NOW,
	TELL_LATER, /* as bulk work */
	TELL_IF_ENDING
} telling_t;

static bool touch(ctx_t *ctx, span_t id, span_t item, telling_t telling)
{
	subscription_t *subscription;

	change_begin(ctx, LOCK_SESSION, id);
	subscription = record_get(ctx, &subscriptions, id);
	if(subscription) {
		if(item.len && !subscription->ending.len
				&& !uri_list_has(ctx->arena, subscription->due, item))
			subscription->due = list_with(ctx->arena, subscription->due, item);
		subscription->owed |=
				telling != TELL_IF_ENDING || must_change(ctx, subscription);
		if(telling == TELL_LATER && !subscription->in_flight)
			record_keep(ctx, &subscriptions, id, subscription, ctx->now);
		else if(subscription->owed)
			advance(ctx, subscription);
	}
	if(change_end(ctx))
		return true;
	alarm_set(ctx, &subscriptions, id, ctx->now + SECONDS(1));
	report_loss(ctx);
	return false;
}

bool subscription_review(ctx_t *ctx, span_t id)
{
	return touch(ctx, id, NO_SPAN, TELL_IF_ENDING);
}

/* Tells one of many subscribers, who is the `number`th. */
static void notify_one(ctx_t *parent, span_t id, span_t item, size_t number)
{
	ctx_t ctx = ctx_child(parent);

	touch(&ctx, id, item,
			number < FIRST_TOLD || bulk_has_room() ? TELL_NOW : TELL_LATER);
	outbox_flush(&ctx);
	ctx_end(&ctx);
}

static void notify_all(ctx_t *ctx, span_t resource)
{
	keys_t ids = index_keys(ctx, resource);

	for(size_t i = 0; i < ids.count; i++)
		notify_one(ctx, ids.items[i], NO_SPAN, i);
	report_loss(ctx);
}

void subscriptions_notify(ctx_t *ctx, span_t resource)
{
	if(index_count(ctx, resource))
		outbox_task(ctx, notify_all, resource);
}

/* The list holds the item that is due, followed by the resources. */
static void notify_all_of(ctx_t *ctx, span_t list)
{
	span_t item = span_cut(&list, LIST_SEPARATOR);
	buf_t ids = BUF(ctx->arena);
	size_t number = 0;

	LIST_EACH(resource, list) {
		keys_t keys = index_keys(ctx, resource);

		for(size_t i = 0; i < keys.count; i++)
			buf_item(&ids, S("|"), keys.items[i]);
	}
	LIST_EACH(id, list_distinct(ctx->arena, buf_span(&ids)))
		notify_one(ctx, id, item, number++);
	report_loss(ctx);
}

void subscriptions_notify_of(ctx_t *ctx, span_t resources, span_t uri)
{
	if(resources.len)
		outbox_task(ctx, notify_all_of,
				CAT(ctx->arena, uri_key(ctx->arena, uri), S("|"), resources));
}

bool subscription_restore(ctx_t *ctx, span_t id, span_t value)
{
	subscription_t *subscription =
			codec_read(ctx->arena, subscriptions.schema, value);

	if(!subscription || !package_named(subscription->package)
			|| !span_eq(id, subscription->dialog.local_tag))
		return false;
	subscription->dialog.local_cseq += CSEQ_LEAP;
	subscription->in_flight = false;
	/* After a restart we no longer have the state, so the last NOTIFY carries
	 * none. */
	subscription->stateless = true;
	subscription->ending = S("deactivated");
	record_keep(ctx, &subscriptions, id, subscription, ctx->now);
	return !ctx_failed(ctx);
}

bool subscription_waits_for_row(request_t *r)
{
	(void)r;
	return !port_is_stalled();
}

span_t subscription_user(ctx_t *ctx, span_t id)
{
	const subscription_t *subscription = record_get(ctx, &subscriptions, id);
	span_t user;

	return subscription && user_key_split(subscription->subscriber, &user)
				   ? user
				   : NO_SPAN;
}
