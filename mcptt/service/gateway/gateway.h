/* What the gateway does for a phone's user outside calls. Each function returns
 * NULL, or what is wrong. Lists are comma-separated. */
#ifndef MCPTT_SERVICE_GATEWAY_GATEWAY_H
#define MCPTT_SERVICE_GATEWAY_GATEWAY_H

#include "mcptt/core/subscriber.h"

/* Signs the user on for `seconds`; 0 logs it off. `own_address` is a SIP URI at
 * which the host listens. */
const char *gateway_sign_on(ctx_t *ctx, span_t identity, span_t user,
		uint64_t seconds, span_t token, span_t own_address);

/* Logs the user off if it was signed on with a token. False if memory ran
 * out. */
bool gateway_log_off(ctx_t *ctx, span_t user);

/* Replaces the affiliations of a user whom gateway_sign_on has signed on. */
const char *gateway_affiliate(ctx_t *ctx, span_t user, span_t groups);

typedef enum
{
	/* This refreshes a subscription with the same identity, event and
	 * targets. */
	WISH_SUBSCRIBE,
	WISH_FETCH,
	WISH_UNSUBSCRIBE
} wish_t;

/* Starts, fetches or ends a subscription. `event` is "conference" or
 * "location". The script gets the results as events. */
const char *gateway_subscribe(
		ctx_t *ctx, wish_t wish, span_t identity, span_t event, span_t targets);

/* Receives the NOTIFYs of those subscriptions. */
extern const listener_t gateway_listener;

void publisher_response(ctx_t *ctx, const sip_t *response);
void publisher_alarm(ctx_t *ctx, span_t id);

/* The sign-ons with a token, which we keep up by PUBLISH. */
extern kind_t publishers;

#endif
