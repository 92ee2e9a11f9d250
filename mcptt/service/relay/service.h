/* The procedures of the relay service. */
#ifndef MCPTT_SERVICE_RELAY_SERVICE_H
#define MCPTT_SERVICE_RELAY_SERVICE_H

#include "mcptt/core/request.h"

extern const procedure_t terminating_procedure;

#endif
