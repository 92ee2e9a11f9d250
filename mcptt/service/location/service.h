/* The procedures of the location service. */
#ifndef MCPTT_SERVICE_LOCATION_SERVICE_H
#define MCPTT_SERVICE_LOCATION_SERVICE_H

#include "mcptt/core/request.h"

extern const procedure_t location_procedure, location_report_procedure;

#endif
