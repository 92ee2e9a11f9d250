/* The module parameters of the short data service. */
#ifndef MCPTT_SERVICE_SDS_PARAMETERS_H
#define MCPTT_SERVICE_SDS_PARAMETERS_H

#include "mcptt/core/parameter.h"

extern struct sds_parameters
{
	int sds_lifetime, max_stored_sds, sds_aggregation, sds_resend;
} sds_parameters;

extern const parameters_t sds_parameter_table;

#endif
