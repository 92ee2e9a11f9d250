/* The procedures of the service of pre-established sessions. */
#ifndef MCPTT_SERVICE_PRE_ESTABLISHED_SERVICE_H
#define MCPTT_SERVICE_PRE_ESTABLISHED_SERVICE_H

#include "mcptt/core/request.h"

extern const procedure_t pre_established_procedure, carried_call_procedure;

#endif
