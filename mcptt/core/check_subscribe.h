/* The steps of RFC 6665 that every event package shares. */
#ifndef MCPTT_CORE_CHECK_SUBSCRIBE_H
#define MCPTT_CORE_CHECK_SUBSCRIBE_H

#include "mcptt/core/request.h"

#define MAX_SUBSCRIPTIONS_PER_USER 64

span_t event_of(const sip_t *message);

/* Leaves the verdict 489, with those events in Allow-Events. */
bool event_refuse(request_t *r, span_t allowed);

/* Checks Contact, Expires, Accept and how many subscriptions the user has, and
 * leaves a verdict of its own. */
bool subscription_is_acceptable(
		request_t *r, span_t type, span_t user, size_t limit);

/* Checks only the number of subscriptions, for the user with that key. */
bool subscription_fits(request_t *r, span_t subscriber);

/* The time to grant; false, with a verdict, if Expires is malformed. */
bool subscription_seconds(request_t *r, uint64_t *seconds);

/* The name of the index that lists the subscriptions of the user with that
 * key. */
span_t subscriptions_of(ctx_t *ctx, span_t key);

#endif
