/* Shared by the files of this folder only. */
#ifndef MCPTT_SERVICE_GATEWAY_INTERNAL_H
#define MCPTT_SERVICE_GATEWAY_INTERNAL_H

#include "mcptt/core/request.h"
#include "mcptt/core/subscription.h"
#include "mcptt/service/relay/view.h"

#define EVENT_CONFERENCE S("conference")
#define EVENT_LOCATION S("location")

#define NO_MEMORY "out of memory"
#define NOT_SIGNED_ON "the gateway has not signed that user on"

/* request.c. A client's first request to its server, by way of next_hop. */
sip_t phone_request(arena_t *arena, span_t method, const kind_t *kind,
		span_t identity, span_t event);

/* Makes a list of comma-separated URIs. False if one is not valid. */
bool gateway_list(arena_t *arena, span_t text, span_t *list);

/* publish.c: a sign-on with a token. 0 seconds ends it, if there is one. */
const char *publisher_sign_on(ctx_t *ctx, span_t identity, span_t user,
		uint64_t seconds, span_t token);
const char *publisher_affiliate(ctx_t *ctx, span_t user, span_t groups);

/* subscribe.c: for a watch that is stopped, or has ended. */
void gateway_forget(ctx_t *ctx, const subscriber_t *subscriber);

/* dialog.c. The first two change a message for the other end. */
bool gateway_request(request_t *r, relay_t *relay, bool from_phone, sip_t *out);
void gateway_response(const view_t *view, sip_t *response);

/* Takes an INFO of the server, which is ours to answer. */
bool gateway_info(request_t *r, relay_t *relay);
void gateway_refusal(const view_t *view, const sip_t *response);

/* sdp.c. Gives the SDP for the other end, or returns what is wrong. */
const char *gateway_describe(ctx_t *ctx, gateway_t *gateway, bool from_phone,
		const sip_t *message, const description_t *sdp, span_t *out);
extern const char no_media_port[];

/* orders.c. Each must be the last step of its change. */
void gateway_update(ctx_t *ctx, span_t id, const relay_t *relay);
void gateway_close(ctx_t *ctx, span_t id, const gateway_t *gateway);

#endif
