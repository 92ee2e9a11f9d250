/* The defaults and the limits of the parameters of merged calls. */
#include "mcptt/service/merge/parameters.h"

struct merge_parameters merge_parameters;

/* clang-format off */
#define VALUES merge_parameters
const parameters_t merge_parameter_table = {
	ALL_VALUES,
	.texts = {
		TEXT_BY(mutual_aid, add_identity, NULL),
		{"constituent_home", add_home, &VALUES.constituent_homes, NULL},
	},
};
/* clang-format on */
