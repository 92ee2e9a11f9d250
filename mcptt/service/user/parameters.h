/* The module parameters of the users' service. */
#ifndef MCPTT_SERVICE_USER_PARAMETERS_H
#define MCPTT_SERVICE_USER_PARAMETERS_H

#include "mcptt/core/parameter.h"

extern struct user_parameters
{
	identities_t token_keys; /* paths */
	span_t token_algorithms, token_issuer, token_audience;
	span_t token_jwks, token_jwks_ca;
	int token_jwks_refresh, token_jwks_pause, token_jwks_timeout;
	int token_leeway, max_expires, max_user_calls;
	homes_t group_homes;
	span_t location_table, default_answer_mode;
} user_parameters;

extern const parameters_t user_parameter_table;

#endif
