/* What the gateway does for a phone's user outside calls. Each function returns
 * NULL, or what is wrong. Lists are comma-separated. */
#ifndef MCPTT_SERVICE_GATEWAY_GATEWAY_H
#define MCPTT_SERVICE_GATEWAY_GATEWAY_H

#include "mcptt/core/subscriber.h"

/* 0 seconds logs off. `own_address` is a SIP URI at which the host listens. */
const char *gateway_sign_on(ctx_t *ctx, span_t identity, span_t user,
		uint64_t seconds, span_t token, span_t own_address);

/* Ends the user's sign-on with a token, if it has one. False if memory ran out. */
bool gateway_log_off(ctx_t *ctx, span_t user);

/* Replaces the groups of a user who was signed on by the above. */
const char *gateway_affiliate(ctx_t *ctx, span_t user, span_t groups);

typedef enum
{
	WISH_SUBSCRIBE, /* or refresh, if the same three have a subscription */
	WISH_FETCH,
	WISH_UNSUBSCRIBE
} wish_t;

/* `event` is conference or location. The result comes as the script's events. */
const char *gateway_subscribe(
		ctx_t *ctx, wish_t wish, span_t identity, span_t event, span_t targets);

extern const listener_t gateway_listener;

void publisher_response(ctx_t *ctx, const sip_t *response);
void publisher_alarm(ctx_t *ctx, span_t id);

/* The sign-ons with a token, which we keep up by PUBLISH. */
extern kind_t publishers;

#endif
