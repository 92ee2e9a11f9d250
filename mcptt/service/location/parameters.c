/* The defaults and the limits of the parameters of the location service. */
#include "mcptt/service/location/parameters.h"

struct location_parameters location_parameters;

/* clang-format off */
#define VALUES location_parameters
const parameters_t location_parameter_table = {
	ALL_VALUES,
	.numbers = {
		NUMBER_FROM(location_interval, 30, 0),
		NUMBER_FROM(location_distance, 0, 0),
		NUMBER_FROM(location_max_age, 60, 1),
		SWITCH(location_always),
	},
};
/* clang-format on */
