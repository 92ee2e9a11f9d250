/* The defaults and the limits of the parameters of pre-established sessions. */
#include "mcptt/service/pre_established/parameters.h"

struct pre_established_parameters pre_established_parameters;

/* clang-format off */
#define VALUES pre_established_parameters
const parameters_t pre_established_parameter_table = {
	ALL_VALUES,
	.texts = {
		TEXT_BY(pre_established_psi, add_identity, NULL),
	},
};
/* clang-format on */
