/* What follows when a node comes or goes. */
#include "mcptt/service/cluster/internal.h"

#include "mcptt/core/bulk.h"
#include "mcptt/base/port.h"
#include "mcptt/service/call/call.h"
#include "mcptt/core/notifier.h"
#include "mcptt/service/user/change.h"
#include "mcptt/service/location/record.h"

#define GROUPS S("groups")
#define USERS S("users")

static void log_change(ctx_t *ctx, size_t node, bool serves)
{
	port_log(serves ? SAY_NOTICE : SAY_WARNING,
			CAT(ctx->arena, S("the node "), cluster_uri(node),
					serves ? S(" serves") : S(" is lost")));
}

/* Changes when a node comes back, even if no beat saw it down. */
static uint64_t comings(void)
{
	uint64_t sum = 0;

	for(size_t node = 0; node < cluster_size(); node++)
		sum += peer_get(node).came;
	return sum;
}

/* The work is left to alarms: while beats wait, every node seems down. */
void follow_nodes(ctx_t *ctx)
{
	static uint32_t served, took;
	static uint64_t came;
	uint64_t come = comings();
	uint32_t serving = cluster_serving(ctx), self = 1U << cluster_self();
	uint32_t takers = cluster_takers(ctx);
	bool has_remote_groups =
			config.group_homes.count || !role_is_ours(ROLE_CONTROLLING);

	if(serving == served && takers == took && come == came)
		return;
	alarm_set(ctx, KIND_TAKEOVER, GROUPS, ctx->now);
	if(!cluster_gives_us(ctx, LOCATION_NAME))
		alarm_set(ctx, KIND_TAKEOVER, LOCATION_NAME, ctx->now);
	/* The database's users have not yet been held against the documents. */
	if(has_remote_groups || (port_is_durable() && serving & ~served & self))
		alarm_set(ctx, KIND_TAKEOVER, USERS, ctx->now);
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
	alarm_clear(ctx, KIND_TAKEOVER, id);
	if(span_eq(id, GROUPS)) {
		groups_settle(ctx);
	} else if(span_eq(id, USERS)) {
		recheck_all(ctx, KIND_USER);
	} else {
		recheck_all(ctx, KIND_SUBSCRIPTION);
		trackings_remove();
	}
}
