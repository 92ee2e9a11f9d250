/* The module parameters of the cluster. */
#ifndef MCPTT_SERVICE_CLUSTER_PARAMETERS_H
#define MCPTT_SERVICE_CLUSTER_PARAMETERS_H

#include "mcptt/core/parameter.h"

extern struct cluster_parameters
{
	identities_t cluster_nodes; /* as address_uri writes them */
	int node_timeout;
} cluster_parameters;

extern const parameters_t cluster_parameter_table;

#endif
