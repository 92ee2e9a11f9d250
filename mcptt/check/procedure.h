/* Which procedure a request is for (TS 24.379 6.3.1). */
#ifndef MCPTT_CHECK_PROCEDURE_H
#define MCPTT_CHECK_PROCEDURE_H

#include "mcptt/check/request.h"

/* Starts the gr parameter of every session identity of ours. */
#define SESSION_MARK "mc-"

/* The parameter that marks our Record-Route entries. */
#define ROUTE_MARK "mcptt"

procedure_t request_procedure(request_t *r);

/* As the script sees it; empty for traffic that is not ours. */
span_t procedure_name(procedure_t procedure);

/* What follows SESSION_MARK in a session identity of ours, else empty. */
span_t session_token(span_t uri);

/* Leaves the verdict for a request to us that nothing serves. */
bool procedure_refuse(request_t *r);

#endif
