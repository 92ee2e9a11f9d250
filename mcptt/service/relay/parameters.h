/* The module parameters of the relay service. */
#ifndef MCPTT_SERVICE_RELAY_PARAMETERS_H
#define MCPTT_SERVICE_RELAY_PARAMETERS_H

#include "mcptt/core/parameter.h"

extern struct relay_parameters
{
	homes_t user_homes;
	int rejoin_time;
} relay_parameters;

extern const parameters_t relay_parameter_table;

#endif
