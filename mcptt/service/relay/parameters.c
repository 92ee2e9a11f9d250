/* The defaults and the limits of the parameters of the relay service. */
#include "mcptt/service/relay/parameters.h"

struct relay_parameters relay_parameters;

/* clang-format off */
#define VALUES relay_parameters
const parameters_t relay_parameter_table = {
	ALL_VALUES,
	.texts = {
		{"user_home", add_home, &VALUES.user_homes, NULL},
	},
	.numbers = {
		NUMBER_FROM(rejoin_time, 3600, 0),
	},
};
/* clang-format on */
