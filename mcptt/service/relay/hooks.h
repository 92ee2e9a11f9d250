/* The hooks that later services give the participating function. */
#ifndef MCPTT_SERVICE_RELAY_HOOKS_H
#define MCPTT_SERVICE_RELAY_HOOKS_H

#include "mcptt/service/relay/check_callee.h"
#include "mcptt/service/relay/lock.h"

/* A handset's pre-established sessions, over which a call can reach it without an
 * INVITE of its own. */
typedef struct
{
	/* The id of the device's idle session for that codec, or empty. */
	span_t (*find)(ctx_t *ctx, span_t user, const device_t *device,
			const speech_t *speech, span_t protocol);
	/* Serves a controlling function's INVITE over the session with that id. */
	bool (*take_call)(request_t *r, span_t id);
	/* Whether a session of the user's has asked for privacy. That also holds for
	 * a call that we choose not to send over the session. */
	bool (*wants_privacy)(ctx_t *ctx, span_t user);
	/* How many sessions all users have together. */
	size_t (*count)(ctx_t *ctx);
} pre_established_hooks_t;

/* For a relay of the gateway, which has a plain SIP phone at the user's end. */
typedef struct
{
	/* These two rewrite a message for the other end. False leaves a verdict. */
	bool (*request)(request_t *r, relay_t *relay, bool from_phone, sip_t *out);
	void (*response)(const locked_relay_t *locked, sip_t *response);
	/* Takes an INFO from the server, which we answer ourselves. */
	bool (*info)(request_t *r, relay_t *relay);
	/* Takes each refusal of the first INVITE. */
	void (*refusal)(const locked_relay_t *locked, const sip_t *response);
	/* These two bring the media in line with the relay. They may be called for
	 * any relay, and must be the last step of its change. */
	void (*update)(ctx_t *ctx, span_t id, const relay_t *relay);
	void (*close)(ctx_t *ctx, span_t id, const gateway_t *gateway);
} phone_hooks_t;

extern const pre_established_hooks_t pre_established_hooks;
extern const phone_hooks_t phone_hooks;

#endif
