/* Shared by the files of this folder only. */
#ifndef MCPTT_SERVICE_GATEWAY_INTERNAL_H
#define MCPTT_SERVICE_GATEWAY_INTERNAL_H

#include "mcptt/service/gateway/check.h"
#include "mcptt/service/gateway/gateway.h"
#include "mcptt/core/outbox.h"
#include "mcptt/service/user/change.h"

#define EVENT_CONFERENCE S("conference")
#define EVENT_LOCATION S("location")

#define NO_MEMORY "out of memory"
#define NOT_SIGNED_ON "the gateway has not signed that user on"

/* request.c. A client's first request to its server, by way of next_hop. */
sip_t phone_request(arena_t *arena, span_t method, char kind, span_t identity,
		span_t event);

/* Makes a list of comma-separated URIs. False if one is not valid. */
bool gateway_list(arena_t *arena, span_t text, span_t *list);

/* publish.c: a sign-on with a token. 0 seconds ends it, if there is one. */
const char *publisher_sign_on(ctx_t *ctx, span_t identity, span_t user,
		uint64_t seconds, span_t token);
const char *publisher_affiliate(ctx_t *ctx, span_t user, span_t groups);

/* subscribe.c: for a watch that is stopped, or has ended. */
void gateway_forget(ctx_t *ctx, const subscriber_t *subscriber);

#endif
