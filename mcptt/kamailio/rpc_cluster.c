/* RPC commands about the cluster. */
#include "mcptt/kamailio/rpc.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/cluster/record.h"
#include "mcptt/service/location/record.h"

static bool has_cluster(command_t *command)
{
	return cluster_size()
		   || command_fault(command, 404, S("There is no cluster"));
}

static span_t state_of(const peer_t *peer)
{
	if(!peer->filled)
		return S("refilling");
	return peer->draining ? S("draining") : S("serving");
}

static void show_node(listing_t *listing, ctx_t *ctx, size_t node)
{
	peer_t peer = peer_get(node);
	bool up = peer_is_up(ctx, node);
	row_t row = ROW(ctx);

	row_text(&row, "node", cluster_uri(node));
	row_flag(&row, "self", node == cluster_self());
	row_text(&row, "state", up ? state_of(&peer) : S("down"));
	if(node != cluster_self())
		row_flag(&row, "in_step", up && peer.level);
	listing_add(listing, &row);
}

void rpc_nodes(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	listing_t listing;

	if(listing_begin(&listing, &command, NULL, 0) && has_cluster(&command))
		for(size_t node = 0; node < cluster_size(); node++)
			show_node(&listing, &command.ctx, node);
	command_end(&command);
}

static void show_owner(command_t *command, span_t name)
{
	ctx_t *ctx = &command->ctx;
	row_t row = ROW(ctx);

	if(!span_eq(name, LOCATION_NAME))
		name = uri_key(ctx->arena, name);
	if(!name.len) {
		command_fault(command, 400, S("Expected a group, or location"));
	} else if(has_cluster(command)) {
		row_text(&row, "node", cluster_uri(cluster_owner(ctx, name)));
		row_send(command, NULL, &row);
	}
}

void rpc_owner(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	span_t name;

	if(command_texts(&command, TEXTS(&name)))
		show_owner(&command, name);
	command_end(&command);
}
