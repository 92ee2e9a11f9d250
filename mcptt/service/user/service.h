/* The procedures of the users' service. */
#ifndef MCPTT_SERVICE_USER_SERVICE_H
#define MCPTT_SERVICE_USER_SERVICE_H

#include "mcptt/core/request.h"

extern const procedure_t register_procedure, settings_procedure,
		affiliation_procedure, affiliation_status_procedure;

#endif
