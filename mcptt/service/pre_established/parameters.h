/* The module parameters of pre-established sessions. */
#ifndef MCPTT_SERVICE_PRE_ESTABLISHED_PARAMETERS_H
#define MCPTT_SERVICE_PRE_ESTABLISHED_PARAMETERS_H

#include "mcptt/core/parameter.h"

extern struct pre_established_parameters
{
	identities_t pre_established_psi;
} pre_established_parameters;

extern const parameters_t pre_established_parameter_table;

#endif
