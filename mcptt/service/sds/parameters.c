/* The defaults and the limits of the parameters of the short data service. */
#include "mcptt/service/sds/parameters.h"

struct sds_parameters sds_parameters;

/* clang-format off */
#define VALUES sds_parameters
const parameters_t sds_parameter_table = {
	ALL_VALUES,
	.numbers = {
		NUMBER_FROM(sds_lifetime, 3600, 1),
		NUMBER_FROM(max_stored_sds, 10000, 1),
		NUMBER_FROM(sds_aggregation, 0, 0),
		NUMBER_FROM(sds_resend, 60000, 0),
	},
};
/* clang-format on */
