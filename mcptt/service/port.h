/* What the services need from their host: SIP transactions. None of these is
 * called while a lock is held. */
#ifndef MCPTT_SERVICE_PORT_H
#define MCPTT_SERVICE_PORT_H

#include "mcptt/format/sip.h"
#include "mcptt/store/ctx.h"

/* Makes the server transaction of the request being routed, so that its
 * retransmissions are not served again. False if it is one itself, or if the
 * work has failed. */
bool port_accept(ctx_t *ctx, sip_t *request);

/* Starts a client transaction; an ACK needs none. */
bool port_request(ctx_t *ctx, const sip_t *request);

/* Answers in that server transaction; if it is 0, the request being routed. */
bool port_respond(ctx_t *ctx, const sip_t *response);

/* Proxies the request being routed, changed to be like `request`. An initial
 * one is record-routed. Its responses pass through relay_response. */
bool port_proxy(ctx_t *ctx, const sip_t *request);

/* Adds its headers and body to the response that the script will send. */
bool port_prepare_response(ctx_t *ctx, const sip_t *response);

#endif
