/* The module parameters of merged calls. */
#ifndef MCPTT_SERVICE_MERGE_PARAMETERS_H
#define MCPTT_SERVICE_MERGE_PARAMETERS_H

#include "mcptt/core/parameter.h"

extern struct merge_parameters
{
	identities_t mutual_aid;
	homes_t constituent_homes;
} merge_parameters;

extern const parameters_t merge_parameter_table;

#endif
