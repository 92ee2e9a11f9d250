/* The defaults and the limits of the parameters of the conference service. */
#include "mcptt/service/conference/parameters.h"

struct conference_parameters conference_parameters;

/* clang-format off */
#define VALUES conference_parameters
const parameters_t conference_parameter_table = {
	ALL_VALUES,
	.texts = {
		TEXT_BY(conference_reveal, set_optional, NULL),
	},
};
/* clang-format on */
