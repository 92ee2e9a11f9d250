/* RPC commands about the cluster. */
#include "mcptt/kamailio/private.h"

#include "mcptt/store/share.h"

static bool has_cluster(rpc_t *rpc, void *c)
{
	if(!cluster_size())
		rpc->fault(c, 404, "There is no cluster");
	return cluster_size();
}

static span_t state_of(const peer_t *peer)
{
	if(!peer->filled)
		return S("refilling");
	return peer->draining ? S("draining") : S("serving");
}

void rpc_nodes(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();

	has_cluster(rpc, c);
	for(size_t node = 0; node < cluster_size(); node++) {
		void *result = rpc_new_struct(rpc, c);
		peer_t peer = peer_get(node);
		bool up = peer_is_up(&ctx, node);

		rpc_text(rpc, result, "node", cluster_uri(node));
		rpc_flag(rpc, result, "self", node == cluster_self());
		rpc_text(rpc, result, "state", up ? state_of(&peer) : S("down"));
		if(node != cluster_self())
			rpc_flag(rpc, result, "in_step", up && peer.level);
	}
	work_end(&ctx);
}

void rpc_owner(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	span_t name = rpc_argument(rpc, c, &ctx);

	if(!span_eq(name, LOCATION_NAME))
		name = uri_key(ctx.arena, name);
	if(!name.len)
		rpc->fault(c, 400, "Expected a group, or location");
	else if(has_cluster(rpc, c))
		rpc_text(rpc, rpc_new_struct(rpc, c), "node",
				cluster_uri(cluster_owner(&ctx, name)));
	work_end(&ctx);
}
