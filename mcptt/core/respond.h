/* Answering the request that is being routed. */
#ifndef MCPTT_CORE_RESPOND_H
#define MCPTT_CORE_RESPOND_H

#include "mcptt/core/request.h"

/* Call it before changing anything, so that a retransmission changes nothing
 * again. False without a verdict: it was one, and has been answered. */
bool accept_request(request_t *r);

sip_t response_to(const request_t *r, int status);
/* A 200 with that Expires. */
sip_t response_granting(const request_t *r, uint64_t seconds);

/* Puts a bare response in the outbox. */
void respond(request_t *r, int status);

/* Logs the request's verdict, and puts its response in the outbox. */
void refuse(request_t *r);

/* Ends the open change. If it failed, leaves a verdict. */
bool commit(request_t *r);

/* A SIP-ETag. It starts with the service's name, as a refresh has no body. */
span_t entity_tag_new(const request_t *r);

#endif
