/* The module parameters of the call service. */
#ifndef MCPTT_SERVICE_CALL_PARAMETERS_H
#define MCPTT_SERVICE_CALL_PARAMETERS_H

#include "mcptt/core/parameter.h"

extern struct call_parameters
{
	int max_calls, max_private_calls, reserved_ports, ack_timeout;
	int initiator_ends_call, keep_lone_chat;
	/* How a call keeps and announces its roster. */
	int conference_partial, conference_delay;
} call_parameters;

extern const parameters_t call_parameter_table;

#endif
