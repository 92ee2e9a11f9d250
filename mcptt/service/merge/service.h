/* The procedures of the service of merged calls. */
#ifndef MCPTT_SERVICE_MERGE_SERVICE_H
#define MCPTT_SERVICE_MERGE_SERVICE_H

#include "mcptt/core/request.h"

extern const procedure_t merge_procedure;

#endif
