/* The descriptor of the cluster. */
#include "mcptt/core/descriptor.h"
#include "mcptt/core/hooks.h"
#include "mcptt/service/call/hooks.h"
#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/cluster/internal.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/cluster/parameters.h"
#include "mcptt/service/sds/hooks.h"

static bool is_ours(ctx_t *ctx, span_t name)
{
	return cluster_owner(ctx, name) == cluster_self();
}

static bool is_other_node(arena_t *arena, span_t uri)
{
	size_t node;

	return cluster_find(arena, uri, &node) && node != cluster_self();
}

/* clang-format off */
/* Without a cluster_node parameter, these hooks say that this node serves
 * everything. */
static const placement_hooks_t among_nodes = {
	.has_state = cluster_is_filled,
	.falls_to_us = cluster_gives_us,
	.is_ours = is_ours,
	.is_elsewhere = is_other_node,
	.route_by_name = cluster_route_by_name,
	.route_by_address = cluster_route_by_address,
	.tell_changes = cluster_tell,
};

static const call_hooks_t for_calls = {.on_group_state = shared_state_follow};

static const regroup_hooks_t for_regroups = {shared_state_set_regroup};

const descriptor_t cluster_service = {
	.records = {
		{&shared_states, .alarm = shared_state_alarm,
			.export = shared_state_export, .import = shared_state_import},
		{&takeovers, .alarm = takeover_alarm},
	},
	.parameters = &cluster_parameter_table,
	.extensions = {
		EXTENDS(placement_hooks, among_nodes),
		EXTENDS(call_hooks, for_calls),
		EXTENDS(regroup_hooks, for_regroups),
	},
	.stop = cluster_destroy,
};
/* clang-format on */
