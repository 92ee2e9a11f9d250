/* The defaults and the limits of the parameters of the cluster. */
#include "mcptt/service/cluster/parameters.h"

#include "mcptt/core/config.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/store/stamp.h"

struct cluster_parameters cluster_parameters;

static const char *add_node(void *at, span_t value)
{
	const identities_t *nodes = at;
	span_t uri = address_uri(config.arena, value);

	if(!uri.len || !span_starts(value, S("sip:")) || span_chr(value, '@')
			|| span_chr(value, ';'))
		return "sip:, an IP address and a port, such as sip:192.0.2.11:5060";
	if(identities_have(config.arena, nodes, uri))
		return "a node that is not listed already";
	return nodes->count < MAX_NODES ? add_text(at, uri) : "one of at most 16";
}

/* clang-format off */
#define VALUES cluster_parameters
const parameters_t cluster_parameter_table = {
	ALL_VALUES,
	.texts = {
		{"cluster_node", add_node, &VALUES.cluster_nodes, NULL},
	},
	.numbers = {
		NUMBER_WITHIN(node_timeout, 3000, 100, 30000),
	},
};
/* clang-format on */
