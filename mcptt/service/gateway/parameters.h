/* The module parameters of the gateway. */
#ifndef MCPTT_SERVICE_GATEWAY_PARAMETERS_H
#define MCPTT_SERVICE_GATEWAY_PARAMETERS_H

#include "mcptt/core/parameter.h"

extern struct gateway_parameters
{
	span_t client_psi, client_keys;
} gateway_parameters;

extern const parameters_t gateway_parameter_table;

#endif
