/* The subscriber of RFC 6665: it subscribes, refreshes, and hands each NOTIFY to
 * a watcher. */
#ifndef MCPTT_CORE_SUBSCRIBER_H
#define MCPTT_CORE_SUBSCRIBER_H

#include "mcptt/core/request.h"
#include "mcptt/core/subscription.h"

/* Neither is called under a lock, nor after watch_stop. */
typedef struct
{
	span_t name; /* as stored */
	/* It may leave a verdict, which then answers the NOTIFY. */
	void (*notified)(request_t *notify, const subscriber_t *subscriber);
	/* `try_again`: a new subscription is likely to succeed at once. */
	void (*ended)(ctx_t *ctx, const subscriber_t *subscriber, bool try_again);
	/* Part of the change that stops or drops the watch, so it cannot be lost; or NULL. */
	void (*forget)(ctx_t *ctx, const subscriber_t *subscriber);
} listener_t;

/* Sends the SUBSCRIBE, whose From tag is of KIND_WATCH and becomes the watch's
 * id. Its Contact, if it has one, gives only the URI's parameters. It may be part
 * of any open change. */
void subscriber_start(ctx_t *ctx, sip_t *subscribe, const listener_t *listener,
		span_t owner, span_t topic);

/* The same with Expires 0: it ends after the present state. */
void subscriber_fetch(ctx_t *ctx, sip_t *subscribe, const listener_t *listener,
		span_t owner, span_t topic);

/* De-subscribes, in a change of its own. False if memory ran out. */
bool subscriber_end(ctx_t *ctx, span_t id);

/* Tasks. One does that; the other refreshes, unless a NOTIFY is due. */
void subscriber_stop(ctx_t *ctx, span_t id);
void subscriber_refresh(ctx_t *ctx, span_t id);

/* For a watcher whose NOTIFY builds on one that it has missed: asks for the whole
 * state, once no lock is held. */
void subscriber_repair(ctx_t *ctx, const subscriber_t *subscriber);

/* Keeps the state, statuses and next version of that copy of a watch, for the
 * watcher's next call. False if memory ran out. */
bool subscriber_remember(ctx_t *ctx, const subscriber_t *copy);

bool subscriber_request(request_t *r);
void subscriber_response(ctx_t *ctx, const sip_t *response);
void subscriber_alarm(ctx_t *ctx, span_t id);

#endif
