/* The module parameters of the document server. */
#ifndef MCPTT_SERVICE_XCAP_PARAMETERS_H
#define MCPTT_SERVICE_XCAP_PARAMETERS_H

#include "mcptt/core/parameter.h"

extern struct xcap_parameters
{
	int xcap, xcap_diff_interval;
	span_t xcap_root; /* ends in a slash, unless it is empty */
	span_t idms_auth_endpoint, idms_token_endpoint;
} xcap_parameters;

extern const parameters_t xcap_parameter_table;

#endif
