/* The defaults and the limits of the parameters of the call service. */
#include "mcptt/service/call/parameters.h"

struct call_parameters call_parameters;

/* clang-format off */
#define VALUES call_parameters
const parameters_t call_parameter_table = {
	ALL_VALUES,
	.numbers = {
		NUMBER_FROM(max_calls, 0, 0),
		NUMBER_FROM(max_private_calls, 0, 0),
		NUMBER_WITHIN(reserved_ports, 10, 0, 50),
		NUMBER_FROM(ack_timeout, 32, 1),
		SWITCH(initiator_ends_call),
		SWITCH(keep_lone_chat),
		SWITCH(conference_partial),
		NUMBER_FROM(conference_delay, 100, 0),
	},
};
/* clang-format on */
