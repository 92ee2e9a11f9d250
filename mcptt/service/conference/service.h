/* The procedures of the conference service. */
#ifndef MCPTT_SERVICE_CONFERENCE_SERVICE_H
#define MCPTT_SERVICE_CONFERENCE_SERVICE_H

#include "mcptt/core/request.h"

extern const procedure_t conference_procedure;

#endif
