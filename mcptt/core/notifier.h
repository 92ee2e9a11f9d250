/* The notifier of RFC 6665, for every event package. A dialog has one NOTIFY in
 * flight; changes that come meanwhile are joined in the next. */
#ifndef MCPTT_CORE_NOTIFIER_H
#define MCPTT_CORE_NOTIFIER_H

#include "mcptt/core/request.h"
#include "mcptt/core/subscription.h"

/* A package's `render` returns this if nothing has changed since the last
 * NOTIFY. */
#define UNCHANGED S("unchanged")

typedef struct
{
	span_t name; /* as stored */
	span_t event;
	/* Puts the present state in the NOTIFY. Returns the reason if the
	 * subscription ends with it, UNCHANGED, or else empty. It runs under the
	 * subscription's lock. */
	span_t (*render)(ctx_t *ctx, subscription_t *subscription, sip_t *notify);
	/* Completes a last NOTIFY that carries no state. It may be NULL. */
	void (*conclude)(
			ctx_t *ctx, const subscription_t *subscription, sip_t *notify);
	/* Reads the body of a SUBSCRIBE that refreshes the subscription. False leaves a
	 * verdict. It may be NULL. */
	bool (*renew)(request_t *r, subscription_t *subscription);
	/* Its state is that of the documents, so a review notifies unless `render`
	 * returns UNCHANGED. */
	bool follows_documents;
} package_t;

/* Accepts an allowed SUBSCRIBE. The caller has set subscriber, resources and
 * what its package needs. */
bool subscription_start(
		request_t *r, const package_t *package, subscription_t *subscription);

/* Once no lock is held, notifies all who subscribe to the resource. */
void subscriptions_notify(ctx_t *ctx, span_t resource);

/* Likewise for a list of resources, adding the URI to what is due. A package
 * takes from `due` what fits; the rest follows in further NOTIFYs. */
void subscriptions_notify_of(ctx_t *ctx, span_t resources, span_t uri);

/* Ends the subscription if its package now says so. False if memory ran out. */
bool subscription_review(ctx_t *ctx, span_t id);

/* The core's descriptor has these as the rules for `subscriptions`. */
bool subscription_request(request_t *r);
void subscription_response(ctx_t *ctx, const sip_t *response);
void subscription_alarm(ctx_t *ctx, span_t id);

/* Takes a row of the database at start-up, to tell the subscriber to start anew. */
bool subscription_restore(ctx_t *ctx, span_t id, span_t value);

/* For a procedure's `waits_for_database`. A subscription works without its row, so
 * its 200 need not wait for a database that is stalled. */
bool subscription_waits_for_row(request_t *r);

/* The user who holds that subscription, or empty. */
span_t subscription_user(ctx_t *ctx, span_t id);

#endif
