/* The procedures of the call service. */
#ifndef MCPTT_SERVICE_CALL_SERVICE_H
#define MCPTT_SERVICE_CALL_SERVICE_H

#include "mcptt/core/request.h"

extern const procedure_t private_procedure, group_procedure;

/* A procedure's `meets_by`, for a request that names its group in request-uri. */
span_t requested_group(request_t *r);

#endif
