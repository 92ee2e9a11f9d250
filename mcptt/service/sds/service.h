/* The procedures of the short data service. */
#ifndef MCPTT_SERVICE_SDS_SERVICE_H
#define MCPTT_SERVICE_SDS_SERVICE_H

#include "mcptt/core/request.h"

extern const procedure_t sds_procedure;

#endif
