/* The module parameters of the conference service. */
#ifndef MCPTT_SERVICE_CONFERENCE_PARAMETERS_H
#define MCPTT_SERVICE_CONFERENCE_PARAMETERS_H

#include "mcptt/core/parameter.h"

extern struct conference_parameters
{
	span_t conference_reveal;
} conference_parameters;

extern const parameters_t conference_parameter_table;

#endif
