/* The module parameters of the location service. */
#ifndef MCPTT_SERVICE_LOCATION_PARAMETERS_H
#define MCPTT_SERVICE_LOCATION_PARAMETERS_H

#include "mcptt/core/parameter.h"

extern struct location_parameters
{
	int location_interval, location_distance, location_max_age, location_always;
} location_parameters;

extern const parameters_t location_parameter_table;

#endif
