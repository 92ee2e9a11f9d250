/* What the gateway does for a phone's user outside calls. Each function returns
 * NULL, or what is wrong. Lists are comma-separated. */
#ifndef MCPTT_SERVICE_AGENT_H
#define MCPTT_SERVICE_AGENT_H

#include "mcptt/service/watch.h"

/* 0 seconds logs off. `own_address` is a SIP URI at which the host listens. */
const char *agent_sign_on(ctx_t *ctx, span_t identity, span_t user,
		uint64_t seconds, span_t token, span_t own_address);

/* Replaces the groups of a user who was signed on by the above. */
const char *agent_affiliate(ctx_t *ctx, span_t user, span_t groups);

void agent_response(ctx_t *ctx, const sip_t *response);
void agent_alarm(ctx_t *ctx, span_t id);

#endif
