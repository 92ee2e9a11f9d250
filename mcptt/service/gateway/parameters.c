/* The defaults and the limits of the parameters of the gateway. */
#include "mcptt/service/gateway/parameters.h"

struct gateway_parameters gateway_parameters;

static const char *set_keys(void *at, span_t value)
{
	bool sound = value.len == 2;

	for(size_t i = 0; sound && i < value.len; i++)
		sound = span_chr(S("0123456789*#ABCD"), value.s[i]);
	return sound ? set_text(at, value)
				 : "two DTMF keys, to talk and to stop, such as *#";
}

/* clang-format off */
#define VALUES gateway_parameters
const parameters_t gateway_parameter_table = {
	ALL_VALUES,
	.texts = {
		TEXT_BY(client_psi, set_hop, NULL),
		TEXT_BY(client_keys, set_keys, "*#"),
	},
};
/* clang-format on */
