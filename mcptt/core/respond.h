/* Functions that accept, answer or refuse the request that is being served. */
#ifndef MCPTT_CORE_RESPOND_H
#define MCPTT_CORE_RESPOND_H

#include "mcptt/core/request.h"

/* Makes the request's transaction. Call it before changing anything, so that a
 * retransmission does not repeat the change. False without a verdict means that
 * this request is a retransmission, and has been answered. */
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

/* Makes a SIP-ETag. It starts with the service's name, as a refreshing PUBLISH
 * has no body to tell the service by. */
span_t entity_tag_new(const request_t *r);

#endif
