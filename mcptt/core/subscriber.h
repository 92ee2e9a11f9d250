/* The subscriber of RFC 6665: our end of a subscription at another server. It
 * subscribes, refreshes, and hands each NOTIFY to a listener. */
#ifndef MCPTT_CORE_SUBSCRIBER_H
#define MCPTT_CORE_SUBSCRIBER_H

#include "mcptt/core/request.h"
#include "mcptt/core/subscription.h"

/* What a service does with its subscriptions. `notified` and `ended` are never
 * called under a lock, nor after subscriber_end. */
typedef struct
{
	span_t name; /* as stored */
	/* It may leave a verdict, which then answers the NOTIFY. */
	void (*notified)(request_t *notify, const subscriber_t *subscriber);
	/* `try_again`: a new subscription is likely to succeed at once. */
	void (*ended)(ctx_t *ctx, const subscriber_t *subscriber, bool try_again);
	/* Runs within the change that stops or drops the subscriber, so it cannot
	 * be lost. It may be NULL. */
	void (*forget)(ctx_t *ctx, const subscriber_t *subscriber);
} listener_t;

/* Sends the SUBSCRIBE. Its From tag must be of the kind `subscribers`, and
 * becomes the subscriber's id. Of its Contact, if it has one, only the URI's
 * parameters are used. This may be part of any open change. */
void subscriber_start(ctx_t *ctx, sip_t *subscribe, const listener_t *listener,
		span_t owner, span_t topic);

/* The same with Expires 0: it ends after the present state. */
void subscriber_fetch(ctx_t *ctx, sip_t *subscribe, const listener_t *listener,
		span_t owner, span_t topic);

/* De-subscribes, in a change of its own. False if memory ran out. */
bool subscriber_end(ctx_t *ctx, span_t id);

/* Tasks for the outbox. The first is subscriber_end. The second refreshes,
 * unless a NOTIFY is awaited. */
void subscriber_stop(ctx_t *ctx, span_t id);
void subscriber_refresh(ctx_t *ctx, span_t id);

/* For a listener whose NOTIFY builds on one that it has missed: asks for the
 * whole state, once no lock is held. */
void subscriber_repair(ctx_t *ctx, const subscriber_t *subscriber);

/* Stores `state`, `statuses` and `next_version` from the listener's copy of a
 * subscriber, for the next NOTIFY. False if memory ran out. */
bool subscriber_remember(ctx_t *ctx, const subscriber_t *copy);

/* The core's descriptor has these as the rules for `subscribers`. */
bool subscriber_request(request_t *r);
void subscriber_response(ctx_t *ctx, const sip_t *response);
void subscriber_alarm(ctx_t *ctx, span_t id);

#endif
