/* Which procedure a request is for (TS 24.379 6.3.1). */
#ifndef MCPTT_CORE_PROCEDURE_H
#define MCPTT_CORE_PROCEDURE_H

#include "mcptt/core/request.h"

procedure_t request_procedure(request_t *r);
/* Whether a trusted server sends it, and not as one of our users. */
bool request_is_from_server(request_t *r);
/* Whether a controlling function sends it to one of our users. */
bool request_is_for_user(request_t *r);

/* As the script sees it; empty for traffic that is not ours. */
span_t procedure_name(procedure_t procedure);

/* Whether it is an OPTIONS that asks what one of our PSIs can do. */
bool is_capability_query(request_t *r);
/* The event packages that the role which it addresses takes a SUBSCRIBE for. */
span_t events_served(const request_t *r);

/* Leaves the verdict for a request to us that nothing serves. */
bool procedure_refuse(request_t *r);

#endif
