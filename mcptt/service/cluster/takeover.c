/* Notices that a node has come or gone, and reviews the groups, users and
 * subscriptions that this moves. */
#include "mcptt/base/port.h"
#include "mcptt/core/bulk.h"
#include "mcptt/core/subscription.h"
#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/cluster/internal.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/location/record.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/service/user/record.h"
#include "mcptt/store/alarm.h"

#define GROUPS S("groups")
#define USERS S("users")

kind_t takeovers = {.name = SPAN_INIT("z")};

static void log_change(ctx_t *ctx, size_t node, bool serves)
{
	port_log(serves ? SAY_NOTICE : SAY_WARNING,
			CAT(ctx->arena, S("the node "), cluster_uri(node),
					serves ? S(" serves") : S(" is lost")));
}

/* A sum that changes whenever a node comes back, even if no beat saw it
 * down. */
static uint64_t comings(void)
{
	uint64_t sum = 0;

	for(size_t node = 0; node < cluster_size(); node++)
		sum += peer_get(node).came;
	return sum;
}

/* The work is left to alarms. Done here it would delay the beats, and every
 * node would seem down. */
void follow_nodes(ctx_t *ctx)
{
	static uint32_t served, took;
	static uint64_t came;
	uint64_t come = comings();
	uint32_t serving = cluster_serving(ctx), self = 1U << cluster_self();
	uint32_t takers = cluster_takers(ctx);
	bool has_remote_groups = user_parameters.group_homes.count
							 || !role_is_ours(ROLE_CONTROLLING);

	if(serving == served && takers == took && come == came)
		return;
	alarm_set(ctx, &takeovers, GROUPS, ctx->now);
	if(!cluster_gives_us(ctx, LOCATION_NAME))
		alarm_set(ctx, &takeovers, LOCATION_NAME, ctx->now);
	/* When this node starts to serve, the users that it read from the database
	 * have not yet been checked against the documents. */
	if(has_remote_groups || (port_is_durable() && serving & ~served & self))
		alarm_set(ctx, &takeovers, USERS, ctx->now);
	if(ctx_failed(ctx))
		return;
	for(size_t node = 0; node < cluster_size(); node++)
		if(((serving ^ served) & ~self) >> node & 1)
			log_change(ctx, node, serving >> node & 1);
	served = serving;
	took = takers;
	came = come;
}

void takeover_alarm(ctx_t *ctx, span_t id)
{
	alarm_clear(ctx, &takeovers, id);
	if(span_eq(id, GROUPS)) {
		groups_settle(ctx);
	} else if(span_eq(id, USERS)) {
		recheck_all(ctx, &users);
	} else {
		recheck_all(ctx, &subscriptions);
		trackings_remove();
	}
}
