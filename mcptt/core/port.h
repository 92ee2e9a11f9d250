/* What the services need from their host: SIP transactions. None of these is
 * called while a lock is held. */
#ifndef MCPTT_CORE_PORT_H
#define MCPTT_CORE_PORT_H

#include "mcptt/format/sip.h"
#include "mcptt/store/ctx.h"

/* Makes the server transaction of the request being routed, so that its
 * retransmissions are not served again. Returns false if the request is itself
 * a retransmission, or if the work has failed. */
bool port_accept(ctx_t *ctx, sip_t *request);

/* Keeps that transaction open after the script has ended. Returns the header
 * lines that the script has added for its response. */
span_t port_hold(ctx_t *ctx);

/* Tells the processes that call dispatch_deferred of a new request. */
void port_wake_deferred(void);

/* Starts a client transaction; an ACK needs none. */
bool port_request(ctx_t *ctx, const sip_t *request);

/* Answers in that server transaction; if it is 0, the request being routed. */
bool port_respond(ctx_t *ctx, const sip_t *response);

/* Proxies the request being routed, changed to be like `request`. An initial
 * one is record-routed. The host passes its responses to the service that
 * proxies. */
bool port_proxy(ctx_t *ctx, const sip_t *request);

/* Adds its headers and body to the response that the script will send. */
bool port_prepare_response(ctx_t *ctx, const sip_t *response);

/* A response with a To tag can be sent later, and from any process. After its
 * 100 the transaction waits for us, and a CANCEL leads to dispatch_unanswered.
 * A 2xx to an INVITE is repeated until this function is called. */
void port_acknowledged(uint64_t transaction);

/* Cancels an INVITE of ours, by the transaction that a 1xx named. */
void port_cancel(uint64_t transaction);

/* Whether the script has a route for that event; and running it. The facts are
 * lines of name=value. */
bool port_has_event(span_t name);
void port_event(span_t name, span_t facts);

/* For the statistics. `warning` is the number that is sent, or 0. */
void port_count_refusal(int status, int warning);

/* Tells that media process that it has an order. */
void port_wake_media(uint64_t process);

#endif
