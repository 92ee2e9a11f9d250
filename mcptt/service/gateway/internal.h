/* What the gateway's files share: building a client's requests, and the hooks
 * by which a relay becomes a phone's call. */
#ifndef MCPTT_SERVICE_GATEWAY_INTERNAL_H
#define MCPTT_SERVICE_GATEWAY_INTERNAL_H

#include "mcptt/core/request.h"
#include "mcptt/core/subscription.h"
#include "mcptt/service/relay/lock.h"

#define EVENT_CONFERENCE S("conference")
#define EVENT_LOCATION S("location")

#define NO_MEMORY "out of memory"
#define NOT_SIGNED_ON "the gateway has not signed that user on"

/* request.c: a request outside any dialog, from a client to its server by way
 * of next_hop. */
sip_t phone_request(arena_t *arena, span_t method, const kind_t *kind,
		span_t identity, span_t event);

/* Turns comma-separated URIs into a list without repeats. False if one is not
 * valid. */
bool gateway_list(arena_t *arena, span_t text, span_t *list);

/* publish.c: sign-on with a token, and affiliation after it. 0 seconds logs
 * off. Both return NULL, or what is wrong. */
const char *publisher_sign_on(ctx_t *ctx, span_t identity, span_t user,
		uint64_t seconds, span_t token);
const char *publisher_affiliate(ctx_t *ctx, span_t user, span_t groups);

/* subscribe.c: takes a subscriber that was stopped, or has ended, out of its
 * index. */
void gateway_forget(ctx_t *ctx, const subscriber_t *subscriber);

/* dialog.c: these two rewrite a message for the other end of the call. */
bool gateway_request(request_t *r, relay_t *relay, bool from_phone, sip_t *out);
void gateway_response(const locked_relay_t *locked, sip_t *response);

/* Answers an INFO from the server. The phone never sees it. */
bool gateway_info(request_t *r, relay_t *relay);
/* Ends the user's emergency state if a failure response says so. */
void gateway_refusal(const locked_relay_t *locked, const sip_t *response);

/* sdp.c: sets `out` to the SDP for the other end. Returns NULL, or what is
 * wrong; that is `no_media_port` itself if no port is free. */
const char *gateway_describe(ctx_t *ctx, gateway_t *gateway, bool from_phone,
		const sip_t *message, const description_t *sdp, span_t *out);
extern const char no_media_port[];

/* orders.c: these update and close the call's media. An order cannot be taken
 * back, so each must be the last step of its change. */
void gateway_update(ctx_t *ctx, span_t id, const relay_t *relay);
void gateway_close(ctx_t *ctx, span_t id, const gateway_t *gateway);

#endif
