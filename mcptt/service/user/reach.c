/* Chooses the next hop, or the contacts and connections, that lead to a client. */
#include "mcptt/service/user/reach.h"

#include "mcptt/base/uri.h"
#include "mcptt/core/config.h"

static bool is_contact_of(
		arena_t *arena, const location_t *at, const client_t *client)
{
	return (at->instance.len && span_find(client->contact, at->instance))
		   || span_eq(uri_key(arena, at->uri), client->contact);
}

bool contacts_differ_only_in_port(span_t a, span_t b)
{
	uri_parts_t one, other;

	return uri_split(a, &one) && uri_split(b, &other)
		   && span_eq(one.user, other.user) && span_eq(one.host, other.host);
}

bool client_may_have_moved(const client_t *client, span_t contact)
{
	return client->flow.len && !span_starts(client->socket, S("udp:"))
		   && contacts_differ_only_in_port(client->contact, contact);
}

static const client_t *owner_of(
		arena_t *arena, const location_t *at, const user_t *user)
{
	CLIENTS_EACH(client, user)
		if(is_contact_of(arena, at, client))
			return client;
	return NULL;
}

static bool needs_connection(span_t uri)
{
	span_t transport;

	return span_starts(uri, S("sips:"))
		   || (uri_param(uri, S("transport"), &transport)
				   && !span_is(transport, S("udp")));
}

static bool have_same_host(span_t a, span_t b)
{
	network_t one, other;

	return network_of_uri(a, &one) && network_of_uri(b, &other)
		   && network_has(&one, other.address, other.size);
}

static bool have_same_port(span_t a, span_t b)
{
	uri_parts_t one, other;

	return uri_split(a, &one) && uri_split(b, &other)
		   && span_eq(one.port, other.port);
}

/* From the best to the worst. */
typedef enum
{
	WAY_OPEN,
	WAY_RECONNECT, /* it needs a new connection, which may fail */
	WAY_NONE
} way_rank_t;

/* The way to a contact whose connection has closed. tm would not learn that a new
 * connection fails, and would wait for its timer. So we make one only to a
 * Contact that looks like a listener outside any NAT. */
static way_rank_t after_close(
		ctx_t *ctx, location_t *at, const client_t *client)
{
	span_t origin = span_or(at->flow, client->flow);

	at->flow = NO_SPAN;
	if(origin.len && !have_same_host(origin, at->uri))
		return WAY_NONE;
	/* RFC 3261 18.1.1: the client takes UDP, and used TCP only for its large
	 * REGISTER. */
	if(!needs_connection(at->uri))
		return WAY_OPEN;
	return have_same_port(origin, at->uri)
						   || port_refuses_connections(ctx->now, at->uri)
				   ? WAY_NONE
				   : WAY_RECONNECT;
}

/* Ranks the way to the contact, and sets the flow that leads to it. */
static way_rank_t judge(ctx_t *ctx, location_t *at, const client_t *client)
{
	if(at->path.len)
		return WAY_OPEN;
	if(at->flow.len)
		return port_flow_is_open(ctx->arena, at->flow)
					   ? WAY_OPEN
					   : after_close(ctx, at, client);
	if(!needs_connection(at->uri))
		return WAY_OPEN;
	/* A connection that matches neither may be a proxy's. */
	if(span_eq(at->connection, client->flow)
			|| have_same_host(at->connection, at->uri))
		at->flow = at->connection;
	return at->disconnected ? after_close(ctx, at, client) : WAY_OPEN;
}

static void add(arena_t *arena, reach_t *reach, location_t at)
{
	if(PUSH(arena, reach->at, reach->count))
		reach->at[reach->count - 1] = at;
}

/* The client's own contacts, with those that it may have moved to. If it has
 * none, the contacts that belong to no client. */
static reach_t contacts_of(
		arena_t *arena, const user_t *user, const client_t *client)
{
	reach_t own = {0}, unclaimed = {0};
	location_t *all;
	size_t count = port_locate(arena, client->identity, &all);

	for(const location_t *at = all; at && at < all + count; at++)
		if(is_contact_of(arena, at, client))
			add(arena, &own, *at);
		else if(!owner_of(arena, at, user))
			add(arena,
					!at->instance.len && client_may_have_moved(client, at->uri)
							? &own
							: &unclaimed,
					*at);
	return own.count ? own : unclaimed;
}

/* Those of the client's contacts that have the best way. */
static reach_t located(ctx_t *ctx, const user_t *user, const client_t *client)
{
	reach_t all = contacts_of(ctx->arena, user, client), reach = {0};
	way_rank_t best = WAY_RECONNECT;

	for(size_t i = 0; i < all.count; i++) {
		way_rank_t rank = judge(ctx, &all.at[i], client);

		if(rank < best) {
			best = rank;
			reach = (reach_t){0};
		}
		if(rank == best)
			add(ctx->arena, &reach, all.at[i]);
	}
	return reach;
}

reach_t client_reach(ctx_t *ctx, const user_t *user, const client_t *client)
{
	reach_t reach = {.hop = span_or(config.next_hop, client->route)};
	location_t at = {.uri = span_or(client->called, client->identity)};

	if(!reach.hop.len) {
		reach = located(ctx, user, client);
		if(reach.count)
			return reach;
		reach.hop = client->source;
	}
	if(!reach.hop.len) {
		at.flow = client->flow;
		at.socket = client->socket;
		if(at.flow.len ? !port_flow_is_open(ctx->arena, at.flow)
					   : port_has_locations())
			return reach;
	}
	add(ctx->arena, &reach, at);
	return reach;
}
